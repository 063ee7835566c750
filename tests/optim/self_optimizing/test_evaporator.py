"""Variant A, against Cao (2005)."""

import numpy as np
import pytest

from flowsheets.scenarios import BASE, scenario_at
from optim.self_optimizing.analysis import trial_on
from optim.self_optimizing.linearising import Reduction
from optim.self_optimizing.losses import overrides

# Table 1. Its F3 of 23.05 is a misprint.
OPTIMUM = {
    **{"F2": 1.41, "F3": 27.997, "F4": 8.59, "F5": 8.59, "X2": 35.5, "T2": 91.22, "T3": 83.61, "P2": 56.42},
    **{
        "F100": 10.02,
        "T100": 151.52,
        "P100": 400,
        "Q100": 366.63,
        "F200": 230.54,
        "T201": 45.5,
        "Q200": 330.77,
    },
}
# Table 2: F1, X1, T1, T200, error.
SENSITIVITIES = {
    "T201-T200": [0.0124, 0.0167, 0.0005, 0.0064, 0.2426],
    "F200/F1": [0.0124, 0.0231, 0.0005, 0.0064, 0.2426],
    "T201": [0.0124, 0.0167, 0.0005, 0.2895, 0.5385],
    "F200": [0.2550, 0.0231, 0.0005, 0.0064, 0.2426],
    "P2": [1.1324, 0.2044, 0.0005, 0.5854, 0.6772],
    "F3": [1.9840, 0.3753, 0.0878, 0.5854, 0.8516],
    "F100": [12.326, 1.8600, 0.8544, 0.5854, 11.1936],
}


@pytest.fixture(scope="module")
def analysis(analysed):
    return analysed("evaporator", {"self_optimizing.candidates": list(SENSITIVITIES)[:5]})


def test_the_optimum_and_its_constraints(analysis):
    point = analysis.optimum.point
    assert point.cost == pytest.approx(6178.2, abs=0.1)
    assert {name: point.solution.values[name] for name in OPTIMUM} == pytest.approx(OPTIMUM, abs=0.01)
    constraints = zip(point.operation.settings.constraints, analysis.activity, strict=True)
    assert {limit.text: kind for (limit, _), (kind, _) in constraints if kind != "never"} == {
        "plant.P100 <= 400": "always",
        "plant.X2 >= 35.5": "always",
        "plant.P2 >= 40": "sometimes",
        "plant.P2 <= 80": "sometimes",
    }


@pytest.mark.parametrize("F200", [180, 230.5, 300])
def test_the_reduced_gradient_is_the_published_formula(analysis, F200):
    start = analysis.optimum.point
    point = start.operation.at(np.array([35.5, 400, F200]) / start.operation.scale, BASE, start)
    gradient = Reduction.of(analysis.optimum).gains(point, [point.operation.cost])[0]
    assert gradient == pytest.approx([point.solution.values["G"]], abs=2e-4)


def test_the_35_sensitivities(analysed):
    ranking = analysed("evaporator", {"scenarios.sample": 2}).ranking
    found = {e.structure.name: [*e.screening.per_disturbance, e.screening.per_error] for e in ranking}
    assert found == {name: pytest.approx(row, abs=2e-4, rel=5e-4) for name, row in SENSITIVITIES.items()}


def test_the_static_costs_above_gradient_control(analysis):
    above = {e.structure.name: e.strict.objective - analysis.gradient.objective for e in analysis.ranking}
    assert 0 < above.pop("T201-T200") < 0.05
    assert 0 < above.pop("F200/F1") < 0.05
    assert above == pytest.approx({"F200": 1.28, "T201": 2.62, "P2": 22.8}, rel=0.25)
    assert analysis.gradient.objective == pytest.approx(0, abs=1e-6)


def test_the_cascade_rests_on_the_limit_and_has_the_published_signs(analysis):
    entries = {entry.structure.name: entry for entry in analysis.ranking}
    resting = [
        o.point.solution.values["P2"] for o in entries["F200/F1"].strict.scenarios if o.cascade is not None
    ]
    assert {round(pressure, 6) for pressure in resting} == {40, 80}
    clipped = [
        o.point.solution.values["F200"] for o in entries["P2"].strict.scenarios if o.cascade is not None
    ]
    assert clipped == pytest.approx([400] * len(clipped))
    assert len(clipped) / len(analysis.trial.minima) == pytest.approx(0.3, abs=0.05)
    # The first override is P2 >= 40, whose gain is -dP2/dc: the sign of the outer loop's.
    signs = {name: np.sign(overrides(analysis.optimum, entries[name].structure)[0].gain) for name in entries}
    assert signs == {"F200/F1": 1, "F200": 1, "T201-T200": -1, "T201": -1, "P2": -1}


def test_the_corner_in_which_the_plant_cannot_run_is_left_out(analysis):
    study = analysis.trial.operation.study
    corner = scenario_at("corner", study.disturbances, [0.2, -0.2, 0, 0.2], 1.0)
    trial = trial_on(analysis.optimum, [corner, study.scenarios[0]])
    assert [(scenario.name, failure.cause) for scenario, failure in trial.left_out] == [
        ("corner", "infeasible")
    ]
    assert trial.likelihoods.tolist() == [1.0]


def test_back_off_moves_the_optimum_and_costs_its_price(analysis, optimised):
    backed = optimised("evaporator", {"self_optimizing.back_off": {"X2": 0.05, "P100": "0.1 %"}})
    assert backed.point.inputs[:2] * backed.point.operation.scale[:2] == pytest.approx([35.55, 399.6])
    amounts = [back_off for _, back_off in backed.point.operation.settings.constraints]
    assert backed.point.cost - analysis.optimum.point.cost == pytest.approx(
        backed.multipliers @ amounts, rel=0.01
    )
