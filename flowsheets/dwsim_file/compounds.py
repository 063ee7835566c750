"""A file's compounds, with its own constants and correlations.

Which equation a set of coefficients belongs to, and in what unit, depends on the database that it came from.
"""

import math
import re
from xml.etree.ElementTree import Element

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry import estimates
from flowsheets.chemistry.compounds import GRID, Compound, Groups, correlation, ln_vapor_pressure_curve
from flowsheets.dwsim_file.markup import flag, number, text, to_number
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import StudyError
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression
from flowsheets.naming.parser import Parser
from flowsheets.naming.variables import Role, Variable

_CONSTANTS = ("Molar_Weight", "Critical_Temperature", "Critical_Pressure")
_OWN = ("DWSIM", "")  # its coefficients come with no equation number
_BY_MASS = ("ChEDL Thermo", "CoolProp", "Biodiesel")  # their heats are in kJ/kg
# DWSIM's numbers for the original UNIFAC subgroups, where they are not the published ones.
UNIFAC_NUMBERS = {9: 70, 109: 118, 110: 119} | {number: number - 1 for number in range(10, 71)}
_LAST_UNIFAC_NUMBER = 110


def read_compound(element: Element) -> Compound:
    """Raises `UnsupportedError` if its data do not describe a fluid."""
    name = text(element, "Name")
    grams, tc, pc = (number(element, key, 0.0) for key in _CONSTANTS)
    omega = number(element, "Acentric_Factor", 0.0)
    if not (0.5 < grams < 1e7 and 1 < tc < 1e5 and 1 < pc < 1e10 and -1 < omega < 3.4):
        raise UnsupportedError(f"'{name}' has no usable molar mass or critical constants in the file.")
    if any(flag(element, key) for key in ("IsIon", "IsSalt", "IsBlackOil", "IsSolid")):
        raise UnsupportedError(f"'{name}' is an ion, a salt, a solid or a black oil.")
    curves = _Curves(element, grams, tc, pc, omega)
    try:
        with np.errstate(all="ignore"):
            volume = curves.liquid_volume()
            heat_capacity, latent_heat = _bounded(curves.heat_capacity()), _bounded(curves.latent_heat())
            ln_pressure = _ln_pressure(curves.vapor_pressure(), tc)
    except (StudyError, ArithmeticError) as error:
        raise UnsupportedError(f"A correlation of '{name}' cannot be used. {error}") from None
    standard_volume = np.interp(estimates.standard_temperature(tc), GRID, volume)
    unifac = _groups(element, "UNIFACGroups")
    formation = number(element, "IG_Enthalpy_of_Formation_25C") * grams
    return Compound(
        name=name,
        cas=text(element, "CAS_Number"),
        molar_mass=grams / 1000,
        critical_temperature=tc,
        critical_pressure=pc,
        acentric_factor=omega,
        heat_capacity=heat_capacity,
        ln_vapor_pressure=ln_pressure,
        heat_of_vaporization=latent_heat,
        standard_density=999.0 * number(element, "PF_SG", 0.0) or float(grams / 1000 / standard_volume),
        liquid_volume=volume,
        is_customised=True,
        formula=text(element, "Formula"),
        formation_enthalpy=None if math.isnan(formation) else formation,
        uniquac_r=max(number(element, "UNIQUAC_R", 0.0), 0.0) or None,
        uniquac_q=max(number(element, "UNIQUAC_Q", 0.0), 0.0) or None,
        unifac_groups=unifac
        and tuple(
            (UNIFAC_NUMBERS.get(n, n) if n <= _LAST_UNIFAC_NUMBER else -n, count) for n, count in unifac
        ),
        dortmund_groups=_groups(element, "MODFACGroups"),
    )


class _Curves:
    """One compound's properties on `GRID`, in SI."""

    def __init__(self, element: Element, grams: float, tc: float, pc: float, omega: float) -> None:
        self._element, self._grams, self._tc, self._pc, self._omega = element, grams, tc, pc, omega
        self._database = text(element, "OriginalDB")
        self._is_fraction = flag(element, "IsPF")

    def vapor_pressure(self) -> Floats:
        implied = {"DWSIM": "101", "": "101", "CheResources": "10"}.get(self._database)
        equation = implied or text(self._element, "VaporPressureEquation")
        if (
            self._is_fraction
            or equation in ("", "0")
            or not any(self._coefficients("Vapor_Pressure_Constant_"))
        ):
            return estimates.lee_kesler_vapor_pressure(self._tc, self._pc, self._omega)
        pascals = {"CheResources": 133.322368, "Biodiesel": 1e3}.get(self._database, 1.0)
        return pascals * self._curve(equation, "Vapor_Pressure_Constant_")

    def heat_capacity(self) -> Floats:
        if self._is_fraction:
            watson = number(self._element, "PF_Watson_K")
            return self._grams * estimates.petroleum_heat_capacity(watson, self._omega)
        prefix, equation = "Ideal_Gas_Heat_Capacity_Const_", text(self._element, "IdealgasCpEquation")
        if self._database in (*_OWN, "CheResources"):
            values = self._curve("100", prefix) * (1.0 if self._database in _OWN else 4.1868)
        elif equation in ("", "0"):
            values = np.zeros_like(GRID)
        else:
            scale = self._grams if self._database in _BY_MASS else 1e-3 if equation.isdecimal() else 1.0
            values = scale * self._curve(equation, prefix)
        return values if values.any() else np.full_like(GRID, 3.5 * 8.314)  # as DWSIM does

    def latent_heat(self) -> Floats:
        equation = text(self._element, "VaporizationEnthalpyEquation")
        if self._database in _OWN:
            equation = "" if self._is_fraction or flag(self._element, "IsHYPO") else "106"
        if equation.isdecimal() and equation != "0" and self._database not in ("CoolProp", "KDB"):
            scale = self._grams if self._database in _BY_MASS else 1e-3
            return np.where(self._tc > GRID, scale * self._curve(equation, "HVap_"), 0.0)
        boiling = number(self._element, "HVap_B" if self._database == "KDB" else "Normal_Boiling_Point", 0.0)
        boiling = boiling if 0 < boiling < self._tc else 0.7 * self._tc
        at_boiling = number(self._element, "HVap_A", 0.0) * self._grams
        return estimates.watson_latent_heat(at_boiling, boiling, self._tc, self._pc)

    def liquid_volume(self) -> Floats:
        """It only makes small corrections, so an estimate stands in for a correlation that fails."""
        rackett = number(self._element, "Z_Rackett", 0.0)
        volume = estimates.rackett_volume(self._tc, self._pc, self._omega, rackett)
        equation = text(self._element, "LiquidDensityEquation")
        if equation.isdecimal() and equation != "0":
            by_mass = self._database in ("CoolProp", "User", "ChEDL Thermo")
            own = (self._grams if by_mass else 1.0) / 1000 / self._curve(equation, "Liquid_Density_Const_")
            usable = (own > 0.3 * volume) & (own < 3 * volume) & (self._tc > GRID)
            if usable.any():
                return np.interp(GRID, GRID[usable], own[usable])
        return volume

    def _coefficients(self, prefix: str) -> list[float]:
        return [number(self._element, prefix + letter, 0.0) for letter in "ABCDE"]

    def _curve(self, equation: str, prefix: str) -> Floats:
        if re.fullmatch(r"[0-9]{1,4}", equation):
            return correlation(int(equation), self._coefficients(prefix), self._tc)
        return _formula(equation, self._coefficients(prefix))


def _formula(written: str, coefficients: list[float]) -> Floats:
    """Text such as 'ln(P) = A + B/T where P in kPa and T in K'. It is parsed, and never run."""
    equation, _, units = written.rstrip(". ").partition(" where ")
    left, _, right = equation.rpartition("=")
    constants = {
        letter: Expression(letter, value)
        for letter, value in zip("abcdefgh", [*coefficients, 0.0, 0.0, 0.0], strict=True)
    }
    parser = Parser({"t": Variable("t", "", Kind.TEMPERATURE, Role.OTHER)}, constants)
    values = parser.expression(right.lower()).evaluate(lambda _: GRID) * np.ones_like(GRID)
    factor = 1.0
    for symbol, unit in re.findall(r"(\w+) in ([^\s,]+)", units):
        if symbol.upper() == "T" and unit != "K":
            raise StudyError(f"Its formula takes T in {unit}, not K.")
        if symbol.upper() != "T" and quantities.measures(unit, Kind.PRESSURE):
            factor = quantities.to_si(f"1 {unit}")
        elif symbol.upper() != "T" and re.sub(r"\W", "", unit.lower()) not in ("kjkmolk", "jmolk"):
            raise StudyError(f"Its formula gives a result in {unit}.")
    return np.asarray(factor * (np.exp(values) if left.strip().lower().startswith("ln") else values))


def _ln_pressure(pressures: Floats, tc: float) -> Floats:
    """DWSIM uses a correlation above the critical point too; it is followed for as long as it is sane."""
    is_sane = np.diff(pressures, prepend=0.0) > 0
    is_sane &= pressures < 1e15
    beyond = GRID[(tc < GRID) & ~is_sane]
    return ln_vapor_pressure_curve(pressures, beyond[0] - 1 if len(beyond) else GRID[-1])


def _bounded(values: Floats) -> Floats:
    """Far from its data a correlation may overflow; its last usable value is kept there."""
    usable = np.abs(values) < 1e7
    if not usable.any():
        raise StudyError("It has no finite values.")
    return np.interp(GRID, GRID[usable], values[usable])


def _groups(element: Element, key: str) -> Groups | None:
    """None where the file has no numbered groups, so that the databank is asked."""
    items = [
        (item.get("GroupID", ""), to_number(item.get("Value"), key, 0.0))
        for item in element.iterfind(f"{key}/*")
    ]
    if not all(re.fullmatch(r"[1-9][0-9]{0,3}", group) for group, _ in items):
        return None
    return tuple((int(group), round(count)) for group, count in items if 1 <= count < 1e4) or None
