"""Units as engineers write them, respelt as pint knows them."""

import re
import unicodedata
from typing import Literal, NamedTuple

from flowsheets.errors import StudyError

DEFINITIONS = (
    "lbmol = 453.59237 * mol",
    "MMBtu = 1e6 * Btu",
    "Nm3 = 101325 / (8.31446261815324 * 273.15) * mol",  # ideal gas at 0 degC and 1 atm
    "scf = 101325 * 0.3048 ** 3 / (8.31446261815324 * 288.70555555555555) * mol",  # at 60 degF and 1 atm
    "MMscf = 1e6 * scf",
    "USD = [currency]",
)
_ANY_CASE = (
    "K degC degF degR Pa kPa MPa hPa bar mbar atm psi mmHg inHg torr mmH2O inH2O kg g t kt lb klb mol kmol "
    "lbmol s min h d "
    "year W kW MW GW J kJ MJ GJ kWh MWh cal kcal Gcal Btu MMBtu hp m cm mm km ft L Nm3 scf MMscf USD ppm"
)
_ALIASES = {
    "degC": "c celsius centigrade",
    "degF": "f fahrenheit",
    "degR": "r rankine",
    "K": "degk kelvin",
    "h": "hr hrs hour hours",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "d": "day days",
    "year": "y yr yrs years a",
    "t": "te tonne tonnes mt",
    "lb": "lbs lbm",
    "mol": "mole moles gmol gmole",
    "kmol": "kmole kgmol kgmole",
    "lbmol": "lbmole",
    "bar": "bars",
    "Gcal": "mmkcal",
    "t/h": "tph",
    "t/d": "tpd",
    "lb/h": "pph",
    "MMscf/d": "mmscfd",
    "scf/h": "scfh",
    "scf/min": "scfm",
}
_WORDS = {word.lower(): word for word in _ANY_CASE.split()} | {
    alias: word for word, aliases in _ALIASES.items() for alias in aliases.split()
}
_AS_WRITTEN = ("mW", "mPa", "mJ", "Mg", "Mmol")  # not the same as in other case
_AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons"), "a ton may be short, long or metric. Write 't' for 1000 kg"),
    **dict.fromkeys(("mbtu", "mlb"), "M may mean a thousand or a million. Write kBtu, MMBtu or klb"),
    "sm3": "standard conditions vary. Write Nm3 (0 degC, 1 atm) or kmol",
}
_PRESSURE = re.compile(
    r"(m?bar|psi|[km]?pa|atm|mmhg|kgf?/cm\^?2)[ _]?(?:[(\[]?(?:(g|gauge|gage)|a|abs|absolute)\.?[)\]]?)?",
    re.IGNORECASE,
)
_BASES: dict[Literal["mass", "molar"], str] = {
    "mass": r"wt|weight|mass|w/w|w|m/m",
    "molar": r"mol/mol|molar|mole|mol",
}


class Spelling(NamedTuple):
    unit: str
    is_gauge: bool = False
    basis: Literal["mass", "molar"] | None = None  # of a share such as wt%


def respell(typed: str) -> Spelling:
    """Raises `StudyError` for a unit that has two meanings."""
    # The degree sign as Windows, DOS and Macintosh files have it, or as it is typed without one.
    unit = re.sub(r"^(?:[°º˚ø¡o]|deg(?:rees?)?\.?)\s*([CFKR])$", r"deg\1", typed.strip(), flags=re.IGNORECASE)
    unit = (
        unicodedata.normalize("NFKC", unit.replace("º", "°"))
        .replace("\N{MINUS SIGN}", "-")
        .replace("°", " deg")
    )
    unit = re.sub(r"(?i)[ _]per[ _]", "/", unit).replace("$", "USD").replace("·", " ").strip()
    share = _share(re.sub(r"[\s.()-]|\bby\b", "", unit.lower()).replace("percent", "%").replace("pct", "%"))
    if share:
        return share
    pressure = _PRESSURE.fullmatch(unit)
    if pressure:
        unit = "kgf/cm2" if "/" in pressure[1] else pressure[1]
    unit = re.sub(r"(?i)\b(lb|kg|g)[ ._-](mole?)\b", r"\1\2", unit).replace("[", "(").replace("]", ")")
    unit = re.sub(r"[ .*]+([A-Za-z]+)\^?-([123])\b", r"/\1\2", unit)
    unit = re.sub(r"(?<=[A-Za-z])\.(?=[A-Za-z])", " ", unit).rstrip(".")
    return Spelling(
        re.sub(r"([A-Za-z]+(?:2[Oo])?)(?:(?:\^|\*\*)?([123])\b)?", _word, unit),
        bool(pressure and pressure[2]),
    )


def _share(unit: str) -> Spelling | None:
    for size in ("%", "ppm"):
        label = unit.replace(size, "", 1)
        if size in unit:
            for basis, labels in _BASES.items():
                if re.fullmatch(labels, label):
                    return Spelling(size, basis=basis)
            if not label:
                return Spelling(size)
            if re.fullmatch(r"v|vol|v/v|lv", label):
                raise StudyError("A share by volume depends on the phase. Give it by mass or by moles.")
    return None


def _word(match: re.Match[str]) -> str:
    word, power = match[1], match[2] or ""
    for written in (f"{word}{power}".lower(), word.lower()):
        if written in _AMBIGUOUS:
            raise StudyError(f"'{match[0]}' is ambiguous: {_AMBIGUOUS[written]}.")
    if f"{word}{power}".lower() == "nm3":
        return "Nm3"
    known = word if word in _AS_WRITTEN else _WORDS.get(word.lower(), word)
    return f"{known}**{power}" if power in ("2", "3") else known
