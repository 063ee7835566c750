"""Numbers with units: from what people type to SI, and back to what they read."""

import math
import re
from enum import Enum
from functools import cache
from typing import TYPE_CHECKING, Any

from flowsheets.errors import StudyError, suggest
from flowsheets.measures.numerals import split_number
from flowsheets.measures.unit_spellings import DEFINITIONS, respell
from flowsheets.remembering import remembered

if TYPE_CHECKING:
    import pint

ATMOSPHERE = 101325.0  # Pa
GAS_CONSTANT = 8.31446261815324  # J/(mol K)
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}  # in each unit of time
NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class Kind(Enum):
    """What a number measures: its description, its SI unit, and the unit in which it is shown."""

    TEMPERATURE = ("a temperature", "K", "degC")
    TEMPERATURE_DIFFERENCE = ("a temperature difference", "K", "K")
    PRESSURE = ("a pressure", "Pa", "bar")
    MASS_FLOW = ("a mass flow", "kg/s", "kg/h")
    MOLAR_FLOW = ("a molar flow", "mol/s", "kmol/h")
    POWER = ("a duty", "W", "kW")
    MOLAR_MASS = ("a molar mass", "kg/mol", "kg/kmol")
    DENSITY = ("a density", "kg/m3", "kg/m3")
    MASS = ("a mass", "kg", "kg")
    LENGTH = ("a length", "m", "m")
    AREA = ("an area", "m2", "m2")
    VOLUME = ("a volume", "m3", "m3")
    MOLAR_ENERGY = ("an energy per mole", "J/mol", "kJ/mol")
    CONCENTRATION = ("a concentration", "mol/m3", "kmol/m3")
    RATE_PER_MASS = ("a rate per mass of catalyst", "mol/(kg s)", "mol/(kg s)")
    RATE_PER_VOLUME = ("a rate per volume", "mol/(m3 s)", "mol/(m3 s)")
    CONDUCTANCE = ("a heat flow per degree", "W/K", "kW/K")
    MONEY = ("a sum of money", "USD", "USD")
    MONEY_FLOW = ("a cost per time", "USD/s", "USD/year")
    FRACTION = ("a fraction", "", "")
    NUMBER = ("a plain number", "", "")

    def __init__(self, description: str, si_unit: str, shown_unit: str) -> None:
        self.description = description
        self.si_unit = si_unit
        self.shown_unit = shown_unit


FLOWS = (Kind.MASS_FLOW, Kind.MOLAR_FLOW)
_SHOWN_PER_SI = {
    "bar": 1e-5,
    "kg/h": 3600.0,
    "kmol/h": 3.6,
    "kW": 1e-3,
    "kW/K": 1e-3,
    "kg/kmol": 1e3,
    "kJ/mol": 1e-3,
    "kmol/m3": 1e-3,
    "USD/year": 365.25 * 86400,
}
_COMMON_UNITS = (
    *("K", "degC", "degF", "Pa", "kPa", "MPa", "bar", "mbar", "atm", "psi", "mmHg", "barg", "psig", "kPag"),
    *("kg/s", "kg/h", "t/h", "lb/h", "mol/s", "kmol/h", "lbmol/h", "W", "kW", "MW", "kJ/h", "MMBtu/h"),
    *("kg/kmol", "kg/m3", "%", "ppm"),
)
_LONGEST_UNIT = 40


@cache
def _registry(definitions: tuple[str, ...]) -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry()
    for definition in definitions:
        registry.define(definition)
    return registry


@cache
def _conversion(unit: str) -> tuple[float, float, str]:
    """The factor and offset that turn a number in `unit` into SI, and the unit's dimension."""
    unknown = StudyError(f"Unknown unit '{unit[:60]}'. {suggest(unit[:60], _COMMON_UNITS)}")
    if len(unit) > _LONGEST_UNIT:
        raise unknown
    spelt, is_gauge, _ = respell(unit)
    # pint works out powers of numbers, which could take for ever, and skips characters that it does not know.
    if re.search(r"[^A-Za-zµμ%_/*() ]|\*\s*\*", re.sub(r"\*\*[23](?!\s*\*\*)|H2O|Nm3", "x", spelt)):
        raise unknown
    if re.search(r"\b([a-z](h|hr|min)|dd)\b", spelt):  # pint would take a slip such as hh for 100 hours
        raise unknown
    measured = _measure(spelt, tuple(DEFINITIONS))
    if measured is None:
        raise unknown
    factor, zero, dimension = measured
    return factor, ATMOSPHERE if is_gauge else zero, dimension


@remembered
def _measure(unit: str, definitions: tuple[str, ...]) -> list[Any] | None:
    """Factor, zero point and dimension. They are kept on disk, because loading pint takes a second."""
    registry = _registry(definitions)
    try:
        # Units are parsed apart from the number, so that degF in 'Btu/(h degF)' is a difference.
        parsed = registry.parse_units(unit)
        zero, one = (registry.Quantity(number, parsed).to_base_units() for number in (0.0, 1.0))
    except Exception:  # noqa: BLE001 - pint's parser raises many unrelated types
        return None
    factor = float(f"{one.magnitude - zero.magnitude:.12g}" if zero.magnitude else one.magnitude)
    powers = sorted((name, complex(power).real) for name, power in one.dimensionality.items())
    return [factor, float(zero.magnitude), str(powers)]


def split(typed: object) -> tuple[float, str]:
    """The number and the unit in '3 bar'. The unit of a bare number is empty."""
    found = split_number(str(typed))
    if found is None or not math.isfinite(found[0]):
        raise StudyError(f"'{str(typed)[:60]}' is not a number. Write a number, then its unit if it has one.")
    return found


@cache
def basis_of(unit: str) -> str | None:
    """'mass' for a unit such as wt%, 'molar' for mol%, and else None."""
    return respell(unit).basis if "%" in unit or re.search("(?i)ppm|pct|percent", unit) else None


def check_basis(typed: object, name: str) -> None:
    """Refuse wt% for what `name` says is by moles, and mol% for what is by mass."""
    basis = basis_of(split(typed)[1])
    other = {"mass": "mole_fraction|vapor_fraction", "molar": "mass_fraction"}.get(basis or "")
    if other and re.search(other, name):
        raise StudyError(f"'{typed}' is a {basis} share, but '{name}' is not. Change the one or the other.")


def to_si(typed: object) -> float:
    """A number with any unit, in SI."""
    number, unit = split(typed)
    factor, offset, _ = _conversion(unit)
    if not math.isfinite(number * factor):
        raise StudyError(f"'{typed}' is too large. Check its exponent.")
    return number * factor + offset


def measures(unit: str, kind: Kind) -> bool:
    """Whether `unit` has the dimension of `kind`."""
    return _conversion(unit)[2] == _conversion(kind.si_unit)[2]


def is_like(typed: object, example: str) -> bool:
    """Whether `typed` has a unit of the same dimension as the unit `example`."""
    unit = split(typed)[1]
    return bool(unit) and _conversion(unit)[2] == _conversion(example)[2]


def parse_either(typed: object, *kinds: Kind, difference: bool = False) -> tuple[float, Kind]:
    """The SI value of `typed`, and which of `kinds` it is. A difference ignores the unit's zero point."""
    number, unit = split(typed)
    factor, _, _ = _conversion(unit)
    value = to_si(typed)
    for kind in kinds:
        if measures(unit, kind):
            is_difference = difference or kind is Kind.TEMPERATURE_DIFFERENCE
            return number * factor if is_difference else value, kind
    wanted = " or ".join(kind.description for kind in kinds)
    found = next((f"is {kind.description}" for kind in Kind if measures(unit, kind)), "has another dimension")
    example = f"{number:g} {kinds[0].shown_unit}".strip()
    raise StudyError(
        f"'{typed}' {found if unit else 'has no unit'}, but {wanted} is needed, such as '{example}'."
    )


def parse(typed: object, kind: Kind, *, difference: bool = False) -> float:
    """The SI value of `typed`, which must be of `kind`."""
    return parse_either(typed, kind, difference=difference)[0]


def shown_number(value: float, kind: Kind) -> float:
    """An SI value in `kind.shown_unit`."""
    return value - 273.15 if kind is Kind.TEMPERATURE else value * _SHOWN_PER_SI.get(kind.shown_unit, 1.0)


def of_difference(kind: Kind | None) -> Kind:
    """What a change in it measures: degrees Celsius would add their offset."""
    return Kind.TEMPERATURE_DIFFERENCE if kind is Kind.TEMPERATURE else kind or Kind.NUMBER


def show(value: float, kind: Kind | None) -> str:
    """An SI value as text with an engineer's unit, in a form that a study file accepts."""
    kind = kind or Kind.NUMBER
    number = shown_number(value, kind)
    if kind is Kind.TEMPERATURE:
        return f"{number:.2f} degC"
    digits = ".0f" if 1e4 <= abs(number) < 1e9 else ".5g"
    return f"{number:{digits}} {kind.shown_unit}".strip()
