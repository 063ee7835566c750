import numpy as np
import pytest
from scipy.integrate import trapezoid

import steadyhand
from bridge.dynamics import stepping
from bridge.dynamics.column_loops import LoopedColumn
from steadyhand.checks.closed_loop import simulate

BTX = {
    "flowsheet": {
        "thermo": "peng-robinson",
        "feeds": {
            "aromatics": {
                "flows": {"benzene": "3000 kg/h", "toluene": "3000 kg/h", "p-xylene": "4000 kg/h"},
                "pressure": "1.5 bar",
                "vapor_fraction": 0,
            }
        },
        "units": {
            "splitter": {
                "type": "column",
                "stages": 30,
                "condenser": "total",
                "pressure": {"top": "1.1 bar", "bottom": "1.3 bar"},
                "feeds": {"aromatics": 15},
                "products": {"distillate": "benzene_cut", "bottoms": "heavies"},
                "specs": {"reflux_ratio": 2.5, "distillate": "2990 kg/h"},
            }
        },
    },
    "disturbances": {"light": {"scale": "aromatics.benzene"}, "all": {"scale": "aromatics"}},
    "scenarios": {"richer": {"light": "10 %"}},
    "closed_loop": {"steps": [{"to": "richer"}]},
}
UNIT = "flowsheet.units.splitter"


def first_test(result):
    return result.to_json()["subjects"][0]["tests"][0]


@pytest.mark.parametrize(
    ("held", "changes"),
    [
        (["T30", "reflux"], {}),
        (["T27", "T9"], {}),  # plain SIMC settings make these two loops unstable
        (["T16", "bottoms/feed"], {f"{UNIT}.efficiency": 0.7}),
        (
            ["T18", "reflux/feed"],
            {
                f"{UNIT}.condenser": "partial",
                f"{UNIT}.products": {"vent": "top", "bottoms": "heavies"},
                f"{UNIT}.specs": {"reflux": "7500 kg/h", "vent": "2990 kg/h"},
            },
        ),
        (
            ["T28"],
            {
                f"{UNIT}.condenser": "none",
                f"{UNIT}.feeds": {"aromatics": 1},
                f"{UNIT}.products": {"vent": "top", "bottoms": "heavies"},
                f"{UNIT}.specs": {"vent": "4500 kg/h"},
            },
        ),
    ],
)
def test_a_column_settles_at_the_steady_inverse(held, changes):
    study = steadyhand.load(BTX, changes)
    result = simulate(study, {"splitter": held})
    path = result.values("splitter.temperatures")["splitter.temperatures"]
    steady = steadyhand.evaluate(study, {"splitter": held}).scenario("richer").value("splitter.temperatures")
    assert result.passed
    assert np.abs(path.iloc[-1] - steady).max() < 0.01 < np.abs(path.iloc[0] - steady).max()


def test_the_train_settles_at_the_steady_inverse():
    hold = {
        "depentanizer": ["T1", "T20", "reflux/feed"],
        "dehexanizer": ["T40", "reflux/feed"],
        "rerun": ["T23", "reflux"],
    }
    changes = {
        "control": {"rerun": {"min_temperatures": 1}},
        "closed_loop": {"duration": "20 h", "steps": [{"to": "C5+ C6- C7+ heavy-"}]},
    }
    result = simulate(steadyhand.load("pygas-train", changes), hold)
    assert result.passed
    assert first_test(result)["temperature_gap"] < 0.01 < first_test(result)["errors"]["rerun.T23"]["largest"]


def test_a_reactive_column_with_a_manipulated_feed_settles_at_the_steady_inverse():
    study = steadyhand.load(
        "etbe-column", {"closed_loop": {"steps": [{"isobutene": "-10 %"}], "watch": "column.alcohol"}}
    )
    result = simulate(study, {"column": ["T8", "T20", "reflux_ratio"]})
    alcohol = first_test(result)["watched"]["column.alcohol"]
    assert result.passed and first_test(result)["temperature_gap"] < 0.01
    assert alcohol["end"] == pytest.approx(alcohol["perfect"], rel=1e-5)
    assert alcohol["end"] != pytest.approx(alcohol["start"], rel=1e-3)


def test_what_goes_in_and_does_not_come_out_is_in_the_holdups():
    """With a tenth more of every flow, the weirs and the level loops say how much more is held."""
    study = steadyhand.load(BTX, {"closed_loop.steps": [{"all": "10 %"}], "closed_loop.duration": "4 h"})
    result = simulate(study, {"splitter": ["T20", "reflux/feed"]})
    surplus = result.values("aromatics.molar_flow - benzene_cut.molar_flow - heavies.molar_flow").iloc[:, 0]
    base = steadyhand.solve(study)
    liquid, top, bottom = (
        base.profile("splitter")["L"].to_numpy(),
        base.value("benzene_cut.molar_flow"),
        base.value("heavies.molar_flow"),
    )
    on_trays = 10 * liquid[1:-1].sum() * (1.1 ** (2 / 3) - 1) / 2
    in_vessels = 300 * 0.1 * (top + bottom) / 2
    assert trapezoid(surplus, surplus.index) == pytest.approx(on_trays + in_vessels, rel=5e-3)


def test_a_tighter_tolerance_does_not_change_the_response(monkeypatch):
    study = steadyhand.load(BTX, {"closed_loop.duration": "1 h"})
    usual = simulate(study, {"splitter": ["T20", "reflux"]}).values("splitter.T20", "splitter.T12")
    monkeypatch.setattr(stepping, "TOLERANCE", stepping.TOLERANCE / 20)
    finer = simulate(study, {"splitter": ["T20", "reflux"]}).values("splitter.T20", "splitter.T12")
    assert 0 < np.abs(usual - finer).max(axis=None) < 0.01 * np.ptp(finer["splitter.T20"])


def test_a_column_that_stops_boiling_gives_no_numbers():
    """With the wrong sign, a stage that cools gets less steam."""
    loops = [{"hold": "T20", "gain": -3e4, "integral_time": "5 min"}]
    result = simulate(steadyhand.load(BTX, {"closed_loop.loops": loops}), {"splitter": ["T20", "reflux"]})
    assert not result.passed
    assert first_test(result).keys() == {"name", "status", "reason", "settled"}
    assert "splitter: no vapour rises from stage" in first_test(result)["reason"]
    with pytest.raises(RuntimeError, match="no response"):
        result.values("splitter.T20")


def test_random_steps_move_a_column_and_are_repeatable():
    changes = {
        "disturbances.light.by": "5 %",
        "closed_loop": {"duration": "1 h", "random": {"light": {"every": "20 min", "lag": "2 min"}}},
    }
    paths = [
        simulate(steadyhand.load(BTX, changes), {"splitter": ["T20", "reflux"]}).values(
            "aromatics.mass_flow", "splitter.T20"
        )
        for _ in range(2)
    ]
    assert paths[0].equals(paths[1])
    feed = paths[0]["aromatics.mass_flow"] * 3600
    assert 10 < np.abs(feed - 10_000).max() <= 150 and np.ptp(paths[0]["splitter.T20"]) > 0.01


def test_a_guess_with_no_finite_rates_ends_the_test_with_a_reason(monkeypatch):
    usual = LoopedColumn.slopes

    def overflowing(system, unknowns, feed):
        return usual(system, unknowns, feed * np.nan)

    tuned = {"closed_loop.loops": [{"hold": "T20", "gain": 1e4}]}
    monkeypatch.setattr(LoopedColumn, "slopes", overflowing)
    test = first_test(simulate(steadyhand.load(BTX, tuned), {"splitter": ["T20", "reflux"]}))
    assert (test["settled"], "broke down" in test["reason"]) == (False, True)
