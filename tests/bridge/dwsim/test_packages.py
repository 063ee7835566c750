"""Each activity model of a study, set up in real DWSIM."""

import pytest

import steadyhand

pytestmark = pytest.mark.dwsim

STUDY = {
    "flowsheet": {
        "thermo": "nrtl",
        "components": ["methanol", "ethanol", "water"],
        "feeds": {
            "beer": {
                "flows": {"methanol": "1 mol/s", "ethanol": "2 mol/s", "water": "7 mol/s"},
                "pressure": "1 bar",
                "temperature": "340 K",
            }
        },
        "units": {
            "still": {
                "type": "column",
                "stages": 8,
                "condenser": "total",
                "pressure": {"top": "1 bar"},
                "feeds": {"beer": 5},
                "products": {"distillate": "spirit", "bottoms": "lees"},
                "specs": {"reflux_ratio": 2, "bottoms": "7 mol/s"},
            }
        },
    }
}
ALCOHOLS = ["methanol", "ethanol"]


@pytest.mark.parametrize(
    ("thermo", "properties"),
    [
        ("nrtl", None),
        ("uniquac", None),
        ("unifac", None),
        ("unifac-dortmund", None),
        ("nrtl", {"nrtl": [{"pair": ALCOHOLS, "alpha": 0}]}),
        ("uniquac", {"uniquac": [{"pair": ALCOHOLS}]}),
    ],
)
def test_both_engines_agree_and_a_pair_of_zeros_is_not_taken_for_a_missing_one(thermo, properties):
    changes = {"flowsheet.thermo": thermo, "flowsheet.properties": properties}
    theirs, ours = (
        steadyhand.solve(steadyhand.load(STUDY, changes | {"engine": engine})).to_json()
        for engine in ("dwsim", "embedded")
    )
    assert theirs["converged"], theirs
    found, expected = theirs["columns"]["still"], ours["columns"]["still"]
    assert found["T"] == pytest.approx(expected["T"], abs=0.5)
    assert found["reboiler_duty"] == pytest.approx(expected["reboiler_duty"], rel=0.02)
