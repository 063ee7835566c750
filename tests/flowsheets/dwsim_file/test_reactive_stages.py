"""A file's reactions on its column's stages: toluene disproportionation, with made-up constants."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import steadyhand
from flowsheets.errors import StudyError

FORMATION = {"Benzene": 1061.0, "Toluene": 544.5, "P-xylene": 169.8}  # kJ/kg
REACTION = """<Reaction><ID>{0}</ID><Name>{0}</Name><BaseReactant>Toluene</BaseReactant>
<ReactionBasis>MolarFrac</ReactionBasis><ReactionPhase>Liquid</ReactionPhase>{1}<Compounds>
<Compound Name="Benzene" StoichCoeff="1" DirectOrder="0" ReverseOrder="1"/>
<Compound Name="Toluene" StoichCoeff="-2" DirectOrder="2" ReverseOrder="0"/>
<Compound Name="P-xylene" StoichCoeff="1" DirectOrder="0" ReverseOrder="1"/></Compounds></Reaction>"""
CATALYTIC = """<ReactionType>Heterogeneous_Catalytic</ReactionType><VelUnit>kmol/[kg.h]</VelUnit>
<RateEquationNumerator>{}</RateEquationNumerator><RateEquationDenominator>1+2*P2</RateEquationDenominator>"""
LAWS = {
    "power": """<ReactionType>Kinetic</ReactionType><VelUnit>mol/[m3.s]</VelUnit>
        <A_Forward>300</A_Forward><E_Forward>16628</E_Forward><A_Reverse>0.5</A_Reverse>""",
    "catalytic": CATALYTIC.format("2.5E1*Exp(-2000/T)*R1^2-1e-2*p1"),
    "odd": CATALYTIC.format("Tanh(T)"),
}


@pytest.fixture
def placed(tmp_path):
    root = ElementTree.parse(Path(__file__).with_name("two-columns.dwxml")).getroot()
    for compound in root.iterfind("Compounds/Compound"):
        value = FORMATION[compound.findtext("Name")]
        ElementTree.SubElement(compound, "IG_Enthalpy_of_Formation_25C").text = str(value)
    reactions = "".join(REACTION.format(name, law) for name, law in LAWS.items())
    root.append(ElementTree.fromstring(f"<Reactions>{reactions}</Reactions>"))
    path = tmp_path / "plant.dwxml"
    path.write_bytes(ElementTree.tostring(root))
    return lambda **zone: {"flowsheet": {"file": str(path), "reactive": {"T-1": {"stages": "3..6"} | zone}}}


def test_both_kinds_of_rate_are_per_mole_of_the_base_reactant(placed):
    result = steadyhand.solve(placed(reactions=["power", "catalytic"], holdup="2 m3", catalyst="30 kg"))
    column = result.to_json()["columns"]["T-1"]
    (benzene, toluene, xylene), t = np.array(column["x"][2:6]).T, np.array(column["T"][2:6])
    forward = np.exp(-2000 / t) * toluene**2
    assert column["extents"]["power"][2:6] == pytest.approx(2 * (300 * forward - 0.5 * benzene * xylene) / 2)
    catalytic = 30 * (25 * forward - 0.01 * benzene) / (1 + 2 * xylene) / 3.6 / 2
    assert column["extents"]["catalytic"][2:6] == pytest.approx(catalytic)


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ({"reactions": ["powr"]}, "Did you mean 'power'"),
        ({"holdup": "1 m3"}, "uses 'Tanh'"),
        ({"reactions": ["power"]}, "per holdup"),
        ({"reactions": ["power"], "holdup": "1 m3", "stages": "5..400"}, "reactive zone"),
    ],
)
def test_faults_are_explained(placed, zone, message):
    with pytest.raises(StudyError, match=message):
        steadyhand.load(placed(**zone))
