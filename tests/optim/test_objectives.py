import numpy as np
import pytest

import steadyhand
from flowsheets.study import Objective
from optim.objectives import aggregate

PUBLISHED = np.array([[0.4015, 1.474, 0.177, 0.041]])  # Table 4.7, first row


def weighted(*weights, form="steady", count_gain=False):
    return [Objective("part", form, (), (), weight, count_gain) for weight in weights]


def test_both_aggregations_give_the_published_totals():
    assert aggregate(weighted(10, 0.1, 10, 100), "goal", PUBLISHED, np.ones(1))[0] == pytest.approx(
        6.608, abs=1e-3
    )
    assert aggregate(weighted(10, 1, 10, 100), "sum", PUBLISHED, np.ones(1))[0] == pytest.approx(
        11.359, abs=1e-3
    )


@pytest.mark.parametrize(
    ("molar_mass", "density", "effort", "temperature", "profit", "published", "tolerance"),
    [
        (0.450, 0.353, 1.474, 0.177, -0.041, 11.331, 0.06),
        (2.368, 1.045, 0.728, 1.169, -0.223, 51.486, 0.3),
        (0.430, 0.342, 1.562, 0.171, -0.043, 11.387, 0.06),
        (0.415, 0.336, 1.478, 0.194, -0.045, 11.724, 0.06),
        (0.457, 0.353, 1.445, 0.178, -0.046, 11.853, 0.06),
        (0.525, 0.349, 2.893, 0.338, -0.062, 16.796, 0.06),
        (0.629, 0.324, 6.367, 0.662, -0.104, 28.118, 0.06),
    ],
)
def test_the_plain_sum_reproduces_table_4_7(
    molar_mass, density, effort, temperature, profit, published, tolerance
):
    values = np.array([[(molar_mass + density) / 2, effort, temperature, -profit]])
    assert aggregate(weighted(10, 1, 10, 100), "sum", values, np.ones(1))[0] == pytest.approx(
        published, abs=tolerance
    )


@pytest.mark.parametrize(("count_gain", "expected"), [(False, 0.0), (True, -1.0)])
def test_a_mean_gain_in_profit_is_no_loss_unless_it_counts(count_gain, expected):
    losses = np.array([[-3.0], [1.0]])
    assert (
        aggregate(weighted(1, form="loss", count_gain=count_gain), "sum", losses, np.ones(2))[0] == expected
    )


def test_objectives_are_likelihood_weighted_means_of_the_solved_values(splitter):
    splitter["scenarios"] = {
        "rich": {"light": "10 %", "likelihood": 0.2},
        "lean": {"light": "-4 %", "likelihood": 0.6},
    }
    splitter["objectives"] = {
        "warm": {"steady": [{"tower.T5": "90 degC"}]},
        "duty": {"steady": ["tower.reboiler_duty"], "weight": 2},
        "sales": {"loss": "top.mass_flow", "count_gain": True},
        "yield": {"maximize": "top.recovery.benzene"},
    }
    base, result = steadyhand.solve(splitter), steadyhand.evaluate(splitter)
    values, shares = (
        result.values("tower.T5", "tower.reboiler_duty", "top.mass_flow", "top.recovery.benzene"),
        [0.25, 0.75],
    )
    expected = {
        "warm": shares @ abs(values["tower.T5"] - 363.15),
        "duty": shares @ abs(100 * values["tower.reboiler_duty"] / base.value("tower.reboiler_duty") - 100),
        "sales": shares @ (100 - 100 * values["top.mass_flow"] / base.value("top.mass_flow")),
        "yield": -(shares @ values["top.recovery.benzene"]),
    }
    assert result.objectives == pytest.approx(expected)
    assert result.objective == pytest.approx(sum(expected.values()) + expected["duty"])


def test_sensor_bias_equals_the_effect_of_a_wrong_setpoint(splitter):
    base = steadyhand.solve(splitter)
    splitter["sensor_bias"] = {"temperature": "0.01 K"}
    added = steadyhand.evaluate(splitter, {"tower": ["T9", "reflux"]}).to_json()["sensor_bias"]["effort"]
    wrong = {"T9": f"{base.value('tower.T9') + 0.01} K", "reflux": f"{base.value('tower.reflux')} kg/s"}
    moved = steadyhand.solve(steadyhand.load(splitter, {"flowsheet.units.tower.specs": wrong}))
    duty = "tower.reboiler_duty"
    assert added == pytest.approx(100 * abs(moved.value(duty) / base.value(duty) - 1), rel=0.01)
