"""Compounds both ways: ours as DWSIM's, and DWSIM's as ours."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from DWSIM.Thermodynamics.BaseClasses import ConstantProperties

from flowsheets.chemistry.activity_tables import assigned_groups
from flowsheets.chemistry.compounds import GRID, Compound
from flowsheets.chemistry.estimates import ln_vapor_pressure_or_wilson, standard_temperature
from flowsheets.dwsim_file.compounds import UNIFAC_NUMBERS
from flowsheets.measures.quantities import ATMOSPHERE, GAS_CONSTANT

_THEIR_SUBGROUPS = {ours: theirs for theirs, ours in UNIFAC_NUMBERS.items()}
_FIRST_ID = 900_000  # DWSIM caches constants by this number; none of its own is as high


def add_compounds(automation: Any, flowsheet: Any, compounds: Sequence[Compound]) -> list[str]:
    """Add DWSIM's own where its main databank has the CAS number, else a new one. Returns their names there.

    Its other databanks lack some correlations, or need a native library.
    """
    known = {c.CAS_Number: c for c in automation.AvailableCompounds.Values if c.OriginalDB == "ChemSep"}
    known.pop("", None)
    selected = flowsheet.SelectedCompounds
    for index, compound in enumerate(compounds):
        own = None if compound.is_customised else known.pop(compound.cas, None)
        constants = own.__implementation__.Clone() if own else _created(compound, _FIRST_ID + index)
        # The study's mass flows must mean the same on both sides.
        constants.Molar_Weight = compound.molar_mass * 1e3
        while selected.ContainsKey(constants.Name):
            constants.Name += "'"
        selected.Add(constants.Name, constants)
    return list(selected.Keys)


def read_compound(constants: Any, package: Any) -> Compound:
    """As `package` sees it, whichever databank or correlation it came from."""
    name, grams, tc = constants.Name, constants.Molar_Weight, constants.Critical_Temperature
    pc, omega = constants.Critical_Pressure, constants.Acentric_Factor

    def sampled(curve: Any, highest: float) -> Any:
        values = [float(curve(name, t)) if t < highest else 0.0 for t in GRID.tolist()]
        return np.nan_to_num(values, posinf=0.0, neginf=0.0)

    density = package.AUX_LIQDENSi(constants, standard_temperature(tc))
    return Compound(
        name=name,
        cas=constants.CAS_Number or "",
        molar_mass=grams / 1e3,
        critical_temperature=tc,
        critical_pressure=pc,
        acentric_factor=omega,
        heat_capacity=np.clip(sampled(package.AUX_CPi, np.inf) * grams, 0.0, 1e4),
        ln_vapor_pressure=ln_vapor_pressure_or_wilson(sampled(package.AUX_PVAPi, tc), tc, pc, omega),
        heat_of_vaporization=np.clip(sampled(package.AUX_HVAPi, tc) * grams, 0.0, 1e6),
        standard_density=density if 0 < density < np.inf else np.nan,
    )


def _created(compound: Compound, number: int) -> Any:
    """A user compound, with DIPPR equations 100, 101, 105 and 106 fitted to our curves."""
    tc, pc, omega = compound.critical_temperature, compound.critical_pressure, compound.acentric_factor
    made = ConstantProperties()
    made.Name, made.CAS_Number, made.Formula, made.ID = compound.name, compound.cas, compound.formula, number
    made.OriginalDB = made.CurrentDB = "User"
    made.Critical_Temperature, made.Critical_Pressure, made.Acentric_Factor = tc, pc, omega
    made.Critical_Compressibility = made.Z_Rackett = 0.29056 - 0.08775 * omega  # Yamada and Gunn (1973)
    made.Critical_Volume = made.Z_Rackett * GAS_CONSTANT * tc / pc * 1e3
    boiling = float(np.interp(np.log(ATMOSPHERE), np.maximum.accumulate(compound.ln_vapor_pressure), GRID))
    made.Normal_Boiling_Point = boiling
    made.IG_Enthalpy_of_Formation_25C = (compound.formation_enthalpy or 0.0) / compound.molar_mass / 1e3
    made.UNIQUAC_R, made.UNIQUAC_Q = compound.uniquac_r or 0.0, compound.uniquac_q or 0.0
    for subgroup, count in compound.unifac_groups or assigned_groups("unifac", compound.cas):
        made.UNIFACGroups.Add(str(_THEIR_SUBGROUPS.get(subgroup, subgroup)), str(count))
    for subgroup, count in compound.dortmund_groups or assigned_groups("unifac-dortmund", compound.cas):
        made.MODFACGroups.Add(str(subgroup), str(count))

    def store(equation_key: str, equation: int, prefix: str, coefficients: Sequence[float]) -> None:
        setattr(made, equation_key, str(equation))
        for letter, value in zip("ABCDE", coefficients, strict=False):
            setattr(made, f"{prefix}_{letter}", float(value))

    warm = (min(250.0, 0.6 * tc) <= GRID) & (max(900.0, 1.2 * tc) >= GRID)
    quartic = np.polynomial.polynomial.polyfit(GRID[warm], compound.heat_capacity[warm] * 1e3, 4)
    store("IdealgasCpEquation", 100, "Ideal_Gas_Heat_Capacity_Const", list(quartic))
    liquid = np.flatnonzero((0.4 * tc <= GRID) & (0.97 * tc >= GRID))
    if len(liquid) >= 4:  # else DWSIM estimates the rest
        t, reduced = GRID[liquid], GRID[liquid] / tc
        terms = [np.ones_like(t), 1 / t, np.log(t), reduced**6]
        a, b, c, d = np.linalg.lstsq(np.transpose(terms), compound.ln_vapor_pressure[liquid], rcond=None)[0]
        store("VaporPressureEquation", 101, "Vapor_Pressure_Constant", (a, b, c, d / tc**6, 6))
        terms = [np.ones_like(t), *(np.log(1 - reduced) * reduced**power for power in range(3))]
        ln_heat = np.log(np.maximum(compound.heat_of_vaporization[liquid], 1.0) * 1e3)
        a, b, c, d = np.linalg.lstsq(np.transpose(terms), ln_heat, rcond=None)[0]
        store("VaporizationEnthalpyEquation", 106, "HVap", (np.exp(a), b, c, d))
    # Rackett's form through the standard density, in kg/m3: DWSIM's own compounds have kmol/m3 here.
    at = standard_temperature(tc) / tc
    scale = compound.standard_density * made.Z_Rackett ** (1 + (1 - at) ** (2 / 7))
    store("LiquidDensityEquation", 105, "Liquid_Density_Const", (scale, made.Z_Rackett, tc, 2 / 7))
    return made
