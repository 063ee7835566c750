"""The numbers that DWSIM offers on its objects, under plain names and in SI."""

import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from DWSIM.Interfaces.Enums import PropertyType
from DWSIM.SharedClasses.SystemsOfUnits import SI
from System import Double, Int32

from bridge.dwsim.file_flowsheet import Property
from bridge.dwsim.inside.sheet import Sheet, kind_of
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError
from flowsheets.measures.quantities import Kind

_DWSIM_SI = SI()
_KINDS = {
    "K": (Kind.TEMPERATURE, 1.0),
    "K.": (Kind.TEMPERATURE_DIFFERENCE, 1.0),
    "Pa": (Kind.PRESSURE, 1.0),
    "kg/s": (Kind.MASS_FLOW, 1.0),
    "mol/s": (Kind.MOLAR_FLOW, 1.0),
    "kW": (Kind.POWER, 1e3),
    "kg/kmol": (Kind.MOLAR_MASS, 1e-3),
    "kg/m3": (Kind.DENSITY, 1.0),
    "%": (Kind.FRACTION, 1e-2),
}
_PREFIXED = {"kJ": ("J", 1e3), "kW": ("W", 1e3), "kmol": ("mol", 1e3), "mm": ("m", 1e-3)}
_OF_MODELLED_COLUMNS = ("Estimated Height", "Estimated Diameter")  # the rest have names of our own
_READ_BACK = 1e-6


def list_properties(sheet: Sheet, modelled: Collection[str]) -> dict[str, Property]:
    """DWSIM's own lists of what is writable are unreliable, so every number of a unit may be tried."""
    found: dict[str, Property] = {}
    for tag, item in sheet.objects.items():
        is_stream, is_modelled = kind_of(item) == "MaterialStream", tag in modelled
        is_computed = kind_of(item) == "EnergyStream" and any(
            (*sheet.neighbours(item, True), *(name in modelled for name in sheet.neighbours(item, False)))
        )
        dynamic = {entry.Key for entry in item.ExtraPropertiesDescriptions}
        for key in dict.fromkeys(item.GetProperties(PropertyType.ALL)):
            value = _get(item, key)
            if value is None or key in dynamic or (is_modelled and key not in _OF_MODELLED_COLUMNS):
                continue
            kind, to_si, unit = _measure(item.GetPropertyUnit(key, _DWSIM_SI) or "")
            name = f"{tag}.{_plain_name(sheet, key)}"
            name += f"_{_slug(key)}" if name in found else ""
            saved = value if isinstance(value, int) and not unit and kind is Kind.NUMBER else value * to_si
            is_input = math.isfinite(saved) and not (is_stream or is_modelled or is_computed)
            found[name] = Property(tag, key, kind, to_si, unit, saved, is_input)
    return found


def read_properties(sheet: Sheet, offered: Mapping[str, Property]) -> Floats:
    return np.array([_read(sheet, offer) for offer in offered.values()], dtype=float)


def write_property(sheet: Sheet, name: str, offer: Property, value: float) -> None:
    """DWSIM reports success for a write that it ignores, so each is read back."""
    number = Int32(round(value)) if isinstance(offer.saved, int) else Double(value / offer.to_si)
    try:
        sheet.objects[offer.tag].SetPropertyValue(offer.key, number, _DWSIM_SI)
        is_written = _has(sheet, offer, value)
    except Exception:  # noqa: BLE001 - .NET's exceptions share no narrower type
        is_written = False
    if not is_written:
        raise StudyError(
            f"'{name}' cannot be written: DWSIM only reports it. Choose an input of '{offer.tag}'."
        )


def check_kept(sheet: Sheet, name: str, offer: Property, value: float) -> None:
    if not _has(sheet, offer, value):
        raise StudyError(
            f"'{name}' cannot be written: DWSIM computes it again in each solve. In DWSIM, set '{offer.tag}' "
            "to a mode that takes it as an input, and remove any Spec or Adjust block that sets it."
        )


def _has(sheet: Sheet, offer: Property, value: float) -> bool:
    return math.isclose(_read(sheet, offer), value, rel_tol=_READ_BACK, abs_tol=1e-12)


def _read(sheet: Sheet, offer: Property) -> float:
    value = _get(sheet.objects[offer.tag], offer.key)
    return math.nan if value is None else value * offer.to_si


def _get(item: Any, key: str) -> float | None:
    try:
        value = item.GetPropertyValue(key, _DWSIM_SI)
    except Exception:  # noqa: BLE001 - some getters fail on an object that has not been solved
        return None
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None


def _measure(unit: str) -> tuple[Kind, float, str]:
    """DWSIM's SI has kilojoules, kilowatts, kilomoles and millimetres. Ours has no prefix but in kg."""
    if unit in _KINDS:
        return *_KINDS[unit], ""
    factor = 1.0

    def strip(match: re.Match[str]) -> str:
        nonlocal factor
        plain, size = _PREFIXED[match[1]]
        factor *= size ** (int(match[2] or 1) * (-1 if "/" in unit[: match.start()] else 1))
        return plain + match[2]

    plain = re.sub(rf"\b({'|'.join(_PREFIXED)})(\d?)\b", strip, unit)
    return Kind.NUMBER, factor, plain


def _plain_name(sheet: Sheet, key: str) -> str:
    """PROP_HT_2 is 'Outlet Temperature', so outlet_temperature. After a slash comes a compound's name."""
    code, _, compound = key.partition("/")
    label = sheet.flowsheet.GetTranslatedString(code) if code.startswith("PROP_") else code
    return _slug(label) + (f".{compound}" if compound else "")


def _slug(label: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", label))).lower()
