"""Against Baldea, Araujo, Daoutidis and Skogestad (2008)."""

from dataclasses import replace
from math import inf

import pytest

from optim.self_optimizing.time_scales import time_scales

# Table 5: nominal, then D1 to D6, with the tolerance of each row. Its W of 140.37 in D2 is a misprint.
OPTIMA = {
    "cost": ([-98.29, -116.80, -88.84, -97.01, -98.87, -97.18, -98.39], {"abs": 0.015}),
    "Ps": ([540094, 453815, 599573, 546729, 770258, 340234, 553578], {"rel": 0.003}),
    "L": ([96.84, 115.70, 87.33, 96.23, 97.08, 96.38, 96.89], {"abs": 0.02}),
    "P": ([3.16, 4.30, 2.67, 3.77, 2.92, 3.62, 3.11], {"abs": 0.02}),
    "R": ([771.21, 1169.62, 626.16, 854.74, 604.46, 1000.46, 767.69], {"rel": 0.04}),
    "F": ([871.21, 1289.62, 716.16, 954.74, 704.46, 1100.46, 867.69], {"rel": 0.04}),
    "W": ([171.96, 291.20, 130.37, 189.08, 105.92, 296.32, 168.45], {"rel": 0.04}),
    "yAR": ([0.2625, 0.3140, 0.2366, 0.2610, 0.2496, 0.2751, 0.2564], {"abs": 0.001}),
    "yA": ([0.2792, 0.3323, 0.2515, 0.2758, 0.2620, 0.2934, 0.2724], {"abs": 0.001}),
    "yI": ([0.6234, 0.5518, 0.6608, 0.6280, 0.6730, 0.5447, 0.6326], {"abs": 0.001}),
    "yIR": ([0.5542, 0.5023, 0.5803, 0.5647, 0.5803, 0.4970, 0.5620], {"abs": 0.003}),
}
# Table 6; inf is infeasible.
LOSSES = {
    ("R", "strict"): [0.07558, 0.00730, 0.00263, 0.00813, 0.02706, 0.00005],
    ("zF", "strict"): [0.07967, 0.00740, 0.00266, 0.00512, 0.02170, 0.00007],
    ("W", "strict"): [0.13227, 0.01391, 0.00241, 0.03465, 0.13660, 0.00006],
    ("yIR", "strict"): [inf, 0.01265, 0.00456, 0.00939, inf, 0.00199],
    ("yA", "strict"): [inf, 0.22442, 0.01111, 0.12012, inf, 0.02979],
    ("yI", "strict"): [inf, 0.22490, 0.01116, 0.37894, inf, 0.02979],
    ("yAR", "relaxed"): [inf, 0.36661, 0.02890, 0.17707, inf, 0.09963],
    ("Ps", "relaxed"): [inf, 0.13732, 0.01110, 0.56009, inf, 0.02906],
    ("zP", "relaxed"): [inf, 0.30234, inf, 0.54822, inf, 0.02980],
}


@pytest.fixture(scope="module")
def analysis(analysed):
    return analysed("reactor-separator", {"self_optimizing.candidates": [name for name, _ in LOSSES]})


@pytest.mark.parametrize("name", OPTIMA)
def test_the_seven_optima(analysis, name):
    points = [analysis.optimum.point, *(minimum.point for _, minimum in analysis.trial.minima)]
    published, tolerance = OPTIMA[name]
    assert [point.solution.values[name] for point in points] == pytest.approx(published, **tolerance)


def test_pressure_and_purity_are_always_active_and_nothing_else_ever(analysis):
    constraints = zip(analysis.trial.operation.settings.constraints, analysis.activity, strict=True)
    active = {limit.subject.text: kind for (limit, _), kind in constraints if kind[0] != "never"}
    assert active == {"plant.Pr": ("always", 6), "plant.xB": ("always", 6)}


@pytest.mark.parametrize(("name", "mode"), LOSSES)
def test_the_loss_in_each_disturbance(analysis, name, mode):
    [entry] = (entry for entry in analysis.ranking if entry.structure.name == name)
    found = [outcome.loss if outcome.status == "ok" else inf for outcome in getattr(entry, mode).scenarios]
    assert found == pytest.approx(LOSSES[name, mode], rel=0.03, abs=0.0003)


def test_the_ranking(analysis):
    feasible = [(e.structure.name, e.strict.objective) for e in analysis.ranking if not e.strict.faults]
    published = [("zF", 0.0194), ("R", 0.0201), ("W", 0.0533)]
    assert feasible == [(name, pytest.approx(loss, rel=0.03)) for name, loss in published]


def test_relaxing_never_loses_more(analysis):
    pairs = [
        pair for e in analysis.ranking for pair in zip(e.strict.scenarios, e.relaxed.scenarios, strict=True)
    ]
    gains = [strict.loss - relaxed.loss for strict, relaxed in pairs if strict.status == "ok"]
    assert min(gains) > -1e-8 < 0.9 < max(gains)


def test_time_scales_give_the_final_configuration(analysis):
    scales = analysis.time_scales
    assert (scales.feed_to_recycle, scales.purge_to_feed) == pytest.approx((0.13, 0.032), rel=0.02)
    assert scales.inputs == {"zF": "fast", "W": "fast", "L": "intermediate", "zP": "slow"}
    assert [name for name, scale in scales.outputs.items() if scale == "slow"] == ["R", "yIR"]
    assert {p.output: p.input for p in scales.pairings} == {
        "Pr": "zF",
        "Ps": "W",
        "ML": "L",
        "xB": "Ps",
        "R": "zP",
    }


@pytest.mark.parametrize(
    ("pairings", "warning"),
    [
        ({"Pr": "zF", "Ps": "W", "xB": "Pr", "yIR": "zP"}, "Pr, which is an active constraint"),
        ({"Pr": "zF", "R": "W", "xB": "zP"}, "xB is intermediate but is paired with zP"),
        ({"ML": "W"}, "takes an input from a faster one"),
        ({"Pr": "zF", "Ps": "W", "ML": "L", "xB": "Ps", "R": "zP"}, None),
    ],
)
def test_a_pairing_across_scales_is_warned_of(analysis, pairings, warning):
    settings = replace(analysis.trial.operation.settings.time_scales, pairings=pairings)
    found = time_scales(settings, analysis.optimum.point, {"Pr"}).warnings
    assert [warning in text for text in found] == [True] * bool(warning)


def test_an_output_that_the_purge_hardly_moves_is_not_slow(analysed):
    overrides = {"self_optimizing.candidates": ["R"], "self_optimizing.time_scales.outputs.N": "vapour"}
    assert analysed("reactor-separator", overrides).time_scales.outputs["N"] == "intermediate"
