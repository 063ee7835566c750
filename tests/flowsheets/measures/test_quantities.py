"""Numbers and units as engineers write them. Expected values come from the units' definitions."""

import pytest

from flowsheets.errors import StudyError
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind

PSI, POUND, BTU = 6894.757293168, 0.45359237, 1055.056
SPELLINGS = [
    (
        Kind.PRESSURE,
        2e5,
        "2 bar|2bar|2 BAR|2 bara|2 bar(a)|2 bar abs|200 KPA|0.2 Mpa|0.2 MPA|2000 MBAR|2,0 bar",
    ),
    (
        Kind.PRESSURE,
        301325,
        "2 barg|2 BARG|2 bar g|2 bar(g)|2 bar (g)|2 barG|2 bar gauge|200 kPag|200 kPa(g)",
    ),
    (Kind.PRESSURE, 30 * PSI + 101325, "30 psig|30 PSIG|30 psi(g)"),
    (Kind.PRESSURE, 30 * PSI, "30 psi|30 psia|30 PSIA"),
    (Kind.PRESSURE, 98066.5 + 101325, "1 kg/cm2g|1 kgf/cm²(g)"),
    (
        Kind.PRESSURE,
        101325,
        "760 mmHg|760 MMHG|760 Torr|1 ATM|0 barg|101,325.0 Pa|101 325 Pa|101'325 Pa|101.325,0 Pa",
    ),
    (Kind.PRESSURE, 51325, "-0.5 barg|\N{MINUS SIGN}0,5 barg"),
    (
        Kind.TEMPERATURE,
        373.15,
        "100 degC|100 °C|100°C|100 ºC|100 C|100 c|100 deg C|100 DEGC|100 ℃|100 oC|100 ° C",
    ),
    (
        Kind.TEMPERATURE,
        373.15,
        "212 degF|212 °F|212 F|212 deg. F|671.67 R|671.67 °R|373.15 k|373.15 °K|100 Celsius",
    ),
    (
        Kind.MASS_FLOW,
        1,
        "3600 kg/h|3600 kg/hr|3600 KG/HR|3.6 t/h|3.6 T/H|3.6 tph|3.6 tonne/h|3.6 MT/h|86.4 t/d",
    ),
    (
        Kind.MASS_FLOW,
        1,
        "3600 kg per hour|3600 kg h-1|3600 kg·h⁻¹|3600 kg.h^-1|3600 kg / h|3.6E3 Kg/h|3,600e3 kg/h",
    ),
    (Kind.MASS_FLOW, POUND, "3600 lb/h|3600 lbs/hr|3600 lbm/h|3.6 klb/h"),
    (Kind.MOLAR_FLOW, 1, "3.6 kmol/h|3.6 kgmol/h|3.6 kgmole/hr|3.6 KMOL/H|3.6 kg-mol/h|60 gmol/min"),
    (Kind.MOLAR_FLOW, 1000 * POUND, "3600 lbmol/h|3600 lbmole/hr|3600 lb-mol/h|3600 lb mol/h|3600 LBMOL/HR"),
    (Kind.MOLAR_FLOW, 1000 / 22.41397, "3600 Nm3/h|3600 Nm³/h|3600 NM3/HR"),
    (Kind.MOLAR_FLOW, 1e6 / 379.4841 * 1000 * POUND / 86400, "1 MMSCFD"),
    (Kind.POWER, 1e6 * BTU, "3600 MMBtu/h|3600 MMBTU/hr|3600 mmbtu/h|1e6 BTU/s"),
    (Kind.POWER, 2e6, "2 MW|2 mw|2000 KW|2000 kw|7.2 GJ/h|2e9 mW"),
    (Kind.CONDUCTANCE, 1.8 * BTU, "3600 Btu/(h degF)|3600 Btu/(h °F)|3600 Btu/(h degR)|3600 BTU/[h.F]"),
    (
        Kind.FRACTION,
        0.05,
        "5 %|5%|5 wt%|5 wt %|5 WT%|5 wt.%|5 % w/w|5 mol%|5 mass %|50000 ppmw|0,05|.05|5 percent",
    ),
    (Kind.NUMBER, 0.125, "0,125|0.125|1,25e-1"),
]


@pytest.mark.parametrize(("kind", "expected", "spellings"), SPELLINGS)
def test_each_spelling_gives_the_same_value(kind, expected, spellings):
    found = {typed: quantities.parse(typed, kind) for typed in spellings.split("|")}
    assert found == pytest.approx(dict.fromkeys(found, expected), rel=1e-6)


def test_a_difference_has_no_zero_point():
    assert quantities.parse("9 °F", Kind.TEMPERATURE, difference=True) == pytest.approx(5)
    assert quantities.parse("0.1 barg", Kind.PRESSURE, difference=True) == pytest.approx(1e4)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,500 kg/h", "may be 1.5 or 1500"),
        ("1.2.3 kg/h", "ambiguous"),
        ("3 ton/h", "short, long or metric"),
        ("3 MBtu/h", "a thousand or a million"),
        ("3 Sm3/h", "standard conditions"),
        ("3 vol%", "by volume"),
        ("3 kg/hh", "Unknown unit"),
        ("3 kg/h # or so", "Unknown unit"),
        ("3 m**9**9**9", "Unknown unit"),
        ("1e308 t/s", "too large"),
        ("1e999 kg/s", "not a number"),
        ("nan", "not a number"),
    ],
)
def test_what_has_two_meanings_or_none_is_refused_with_its_cause(typed, cause):
    with pytest.raises(StudyError, match=cause):
        quantities.parse(typed, Kind.MASS_FLOW)
