"""Against Sharifzadeh (2012), Tables 6.5 to 6.7."""

from functools import cache

import numpy as np
import pytest

from bridge.dynamics.designer import designer_for
from bridge.studies import load_study

STRUCTURES = {
    1: ("counter-current", "T2"),
    2: ("counter-current", "T1"),
    5: ("co-current", "T2"),
    6: ("co-current", "T1"),
}


@cache
def designer(structure):
    study = load_study("series-reactors", ["dynamic_design.starts=1", "dynamic_design.elements=20"])
    coolant, name = STRUCTURES[structure]
    held = [study.variables[f"plant.{name}"], study.variables["plant.Qc"]]
    free = [*study.design[1:], study.sections["dynamic_design"].setpoints[held[0]]]
    return designer_for(study, held, {"parameters.coolant": coolant}, free)


def built(structure, first, second, setpoint):
    volumes = {"parameters.V1": first, "parameters.V2": second, "parameters.Vc1": 50, "parameters.Vc2": 50}
    return designer(structure).at(volumes | {f"plant.setpoints.{STRUCTURES[structure][1]}": setpoint})


@pytest.mark.parametrize(
    ("weight", "structure", "first", "second", "setpoint", "published"),
    [
        (1e-3, 2, 971, 782, 500, 3.8650),
        (1e-3, 5, 2297, 1686, 470.2, 5.3060),
        (1e-3, 6, 968, 780, 500, 3.855),
        (1e-6, 1, 2700, 2700, 458.086, 1.0958),
        (1e-6, 2, 2700, 2700, 500, 1.0251),
        (1e-6, 5, 2694, 2700, 461.421, 1.0558),
        (1e-6, 6, 2700, 2700, 500, 1.0147),
    ],
)
def test_the_objective_at_the_published_designs(weight, structure, first, second, setpoint, published):
    result = built(structure, first, second, setpoint)
    assert not result.violations
    assert result.objective(weight) == pytest.approx(published, rel=2e-3)


@pytest.mark.parametrize(
    ("weight", "first", "second", "control", "objective"),
    [
        (1e-6, 2700, 2700, 1.00915, 1.0147),
        (1e-3, 970, 783, 1.9527, 3.8553),
        (3e-3, 571, 551, 3.0588, 6.8721),
        (5e-3, 450, 462, 3.8637, 9.1727),
        (1e-2, 450, 450, 3.9241, 14.4241),
    ],
)
@pytest.mark.parametrize("strategy", ["collocation", "sequential"])
def test_each_strategy_finds_the_published_pareto_front(strategy, weight, first, second, control, objective):
    result = designer(6).optimise(strategy, weight)
    assert result.control == pytest.approx(control, rel=2e-3)
    assert [result.objective(weight), result.claimed] == pytest.approx([objective] * 2, rel=1e-3)
    assert list(result.values.values()) == pytest.approx([first, second, 50, 50, 500], rel=1e-2)


def test_the_path_follows_the_inverse_that_was_derived_by_hand():
    times, path = built(6, 968, 780, 500).paths["lean to rich"]
    rate = 2000 * np.exp(-10.1 / (0.00198 * 500)) * path["C1"]
    duty = 4e-5 * 9.655 * 968 ** (2 / 3) * (500 - path["Tc1"])
    assert path["Tf"] == pytest.approx(
        500 - 968 / 2.5 * (35 * rate - duty / 968) / (850 * 0.000135), rel=1e-8
    )
    assert path["T1"] == pytest.approx(500, abs=1e-7)
    assert np.interp([0, 10, 25, 50], times, path["Tf"]) == pytest.approx(
        [363.985, 348.19, 338.83, 335.14], abs=0.01
    )


def test_a_feed_step_moves_the_product_as_little_as_published():
    lean, rich = (state.values["C2"] for state in built(6, 968, 780, 500).states.values())
    assert (rich - lean) / 2 == pytest.approx(1e-4, abs=3e-5)


def test_the_strategies_agree_where_a_limit_binds_and_the_relative_order_is_two():
    results = [designer(5).optimise(strategy, 1e-3) for strategy in ("collocation", "sequential")]
    assert results[0].claimed == pytest.approx(results[1].claimed, rel=2e-3)
    for result in results:
        assert result.objective(1e-3) == pytest.approx(3.920, rel=1e-3)
        assert max(path.values["T1"].max() for path in result.paths.values()) == pytest.approx(500, abs=5e-3)
