"""Numbers with units: from what people type to SI, and back to what they read."""

import math
import re
from enum import Enum
from functools import cache
from typing import TYPE_CHECKING

from flowsheets.errors import StudyError, suggest

if TYPE_CHECKING:
    import pint

ATMOSPHERE = 101325.0  # Pa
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
_GAUGE = {"barg": "bar", "psig": "psi", "kPag": "kPa", "MPag": "MPa"}
_COMMON_UNITS = (
    *("K", "degC", "degF", "Pa", "kPa", "MPa", "bar", "mbar", "atm", "psi", "mmHg", *_GAUGE),
    *("kg/s", "kg/h", "t/h", "lb/h", "mol/s", "kmol/h", "lbmol/h", "W", "kW", "MW", "kJ/h", "MMBtu/h"),
    *("kg/kmol", "kg/m3", "%", "ppm"),
)
_SPELLINGS = {"C": "degC", "°C": "degC", "ºC": "degC", "F": "degF", "°F": "degF", "ºF": "degF"}
_LONGEST_UNIT = 40


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    registry: pint.UnitRegistry = pint.UnitRegistry()
    for definition in (
        "lbmol = 453.59237 * mol",
        "MMBtu = 1e6 * Btu",
        "bara = bar",
        "psia = psi",
        "USD = [currency]",
    ):
        registry.define(definition)
    return registry


@cache
def _conversion(unit: str) -> tuple[float, float, str]:
    """The factor and offset that turn a number in `unit` into SI, and the unit's dimension."""
    if unit in _GAUGE:
        factor, _, dimension = _conversion(_GAUGE[unit])
        return factor, ATMOSPHERE, dimension
    spelt = re.sub(r"(?<=[A-Za-z])\^?([23])\b", r"**\1", _SPELLINGS.get(unit, unit).replace("$", "USD"))
    try:
        # pint works out powers of numbers, which could take for ever.
        if len(unit) > _LONGEST_UNIT or re.search(r"[\d^]|\*\*", re.sub(r"\*\*[23]", "", spelt)):
            raise ValueError(unit)
        zero, one = (_registry().Quantity(number, spelt).to_base_units() for number in (0.0, 1.0))
    except Exception:  # noqa: BLE001 - pint's parser raises many unrelated types
        raise StudyError(f"Unknown unit '{unit}'. {suggest(unit, _COMMON_UNITS)}") from None
    factor = float(f"{one.magnitude - zero.magnitude:.12g}" if zero.magnitude else one.magnitude)
    return factor, float(zero.magnitude), str(sorted(one.dimensionality.items()))


def split(typed: object) -> tuple[float, str]:
    """The number and the unit in '3 bar'. The unit of a bare number is empty."""
    text = str(typed).strip().replace("\N{MINUS SIGN}", "-")
    match = re.fullmatch(rf"([-+]?{NUMBER})\s*(.*)", text)
    if isinstance(typed, bool) or match is None or not math.isfinite(float(match[1])):
        raise StudyError(f"'{typed}' is not a number. Write a number, then its unit if it has one.")
    if re.match(r"[,.]?\d", match[2]):
        raise StudyError(f"'{typed}' is ambiguous. Write a decimal point and no thousands separator.")
    return float(match[1]), match[2]


def to_si(typed: object) -> float:
    """A number with any unit, in SI."""
    number, unit = split(typed)
    factor, offset, _ = _conversion(unit)
    return number * factor + offset


def measures(unit: str, kind: Kind) -> bool:
    """Whether `unit` has the dimension of `kind`."""
    return _conversion(unit)[2] == _conversion(kind.si_unit)[2]


def parse_either(typed: object, *kinds: Kind, difference: bool = False) -> tuple[float, Kind]:
    """The SI value of `typed`, and which of `kinds` it is. A difference ignores the unit's zero point."""
    number, unit = split(typed)
    factor, offset, _ = _conversion(unit)
    for kind in kinds:
        if measures(unit, kind):
            is_difference = difference or kind is Kind.TEMPERATURE_DIFFERENCE
            return number * factor + (0.0 if is_difference else offset), kind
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


def show(value: float, kind: Kind | None) -> str:
    """An SI value as text with an engineer's unit, in a form that a study file accepts."""
    kind = kind or Kind.NUMBER
    number = shown_number(value, kind)
    if kind is Kind.TEMPERATURE:
        return f"{number:.2f} degC"
    digits = ".0f" if 1e4 <= abs(number) < 1e9 else ".5g"
    return f"{number:{digits}} {kind.shown_unit}".strip()
