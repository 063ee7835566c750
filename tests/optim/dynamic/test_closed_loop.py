import numpy as np
import pytest
from scipy import signal

import steadyhand
from optim.dynamic.tuning import simc
from steadyhand.checks.closed_loop import simulate

LAG = """
def build(model):
    model.time_unit("min")
    d, u = model.disturbance("d", 0), model.input("u", 0, bounds=(-2, 2))
    y = model.state("y", 0)
    model.derivative(y, (2 * u + d - y) / 10)
"""


@pytest.fixture
def lag(tmp_path):
    (tmp_path / "lag.py").write_text(LAG)

    def study(loop, **settings):
        test = {
            "duration": "2 h",
            "steps": [{"d": 1}],
            "configurations": {"only": [{"hold": "y", "by": "u"} | loop]},
        }
        disturbances = {"d": {"shift": "parameters.d", "by": 1}}
        return {
            "flowsheet": str(tmp_path / "lag.py"),
            "disturbances": disturbances,
            "closed_loop": test | settings,
        }

    return study


def by_name(result):
    return {subject["name"]: subject["tests"][0] for subject in result.to_json()["subjects"]}


def test_a_pi_loop_with_lags_matches_its_transfer_function(lag):
    result = simulate(lag({"gain": 1.5, "integral_time": "4 min"}, actuator_lag="1 min", sensor_lag="30 s"))
    path = result.values("plant.y")["plant.y"]
    s = np.poly1d([1, 0])
    lags = 4 * s * (s + 1) * (0.5 * s + 1)
    times, expected = signal.step(
        (lags.c, ((10 * s + 1) * lags + 2 * 1.5 * (4 * s + 1)).c), T=np.linspace(0, 120, 12001)
    )
    assert path.to_numpy() == pytest.approx(np.interp(path.index / 60, times, expected), abs=1e-5)
    test = by_name(result)["only"]
    assert test["errors"]["plant.y"]["mean_square"] == pytest.approx(np.mean(expected**2), rel=1e-3)
    assert test["settling_time"] / 60 == pytest.approx(
        times[np.abs(expected) > 0.05 * expected.max()][-1], abs=0.4
    )


def test_a_proportional_loop_keeps_its_offset(lag):
    test = by_name(simulate(lag({"gain": 2})))["only"]
    assert test["settled"] and test["errors"]["plant.y"]["last"] == pytest.approx(1 / (1 + 2 * 2))


def test_anti_windup_shortens_the_way_back_from_a_limit(lag):
    steps, loop = [{"d": 6}, {"at": "40 min", "d": 0}], {"gain": 2, "integral_time": "5 min"}
    with_it, without = (
        by_name(simulate(lag(loop | {"anti_windup": flag}, steps=steps)))["only"] for flag in (True, False)
    )
    assert with_it["errors"]["plant.y"]["largest"] == pytest.approx(6 - 2 * 2, rel=0.02)
    assert with_it["settling_time"] < 0.7 * without["settling_time"]


@pytest.mark.parametrize(
    ("loop", "settings", "words"),
    [
        ({"gain": 2, "integral_time": "5 min"}, {"steps": [{"d": 6}]}, "with u at the end of its range"),
        ({"gain": 20, "integral_time": "1 min"}, {"actuator_lag": "2 min"}, "has not come to its setpoint"),
    ],
)
def test_a_loop_that_does_not_settle_is_reported(lag, loop, settings, words):
    result = simulate(lag(loop, **settings))
    assert not result.passed and words in by_name(result)["only"]["reason"]
    assert any("does not settle" in getattr(block, "text", "") for block in result._blocks)


@pytest.mark.parametrize(("gain", "time_constant", "delay"), [(2.0, 10.0, 1.0), (-0.5, 4.0, 2.0)])
def test_simc_gives_the_published_rule(gain, time_constant, delay):
    times = np.linspace(0, 100, 5001)
    response = gain * (1 - np.exp(-np.maximum(times - delay, 0) / time_constant))
    expected = time_constant / (gain * 2 * delay), min(time_constant, 8 * delay)
    assert simc(times, response, None) == pytest.approx(expected, rel=0.01)


def test_a_loop_without_a_gain_is_tuned_for_the_response_time(lag):
    (loop,) = simulate(lag({}, response_time="3 min")).to_json()["subjects"][0]["loops"]
    assert (loop["gain"], loop["integral_time"]) == pytest.approx((10 / (2 * 3), 600), rel=0.02)


@pytest.mark.parametrize(
    ("coolant", "held", "volumes", "setpoint", "loop", "published", "tolerance"),
    [
        ("counter-current", "T2", (2283, 1206), 474.9, {}, 8.98e-3, 0.1),
        ("counter-current", "T1", (971, 782), 500, {"integral_time": "1 s"}, 2.6154e-7, 0.01),
        ("co-current", "T1", (968, 780), 500, {"integral_time": "1 s"}, 2.6074e-7, 0.01),
    ],
)
def test_the_pi_errors_of_the_reactors(coolant, held, volumes, setpoint, loop, published, tolerance):
    """Sharifzadeh (2012), Table 6.8. It does not limit the feed temperature."""
    changes = {
        "parameters": {"coolant": coolant, "V1": volumes[0], "V2": volumes[1], "Vc1": 50, "Vc2": 50},
        "dynamic_design.setpoints": {held: setpoint},
        "closed_loop.loops": [{"hold": held, "by": "Tf", "gain": 500, "range": ["none", "none"]} | loop],
    }
    (subject,) = simulate(steadyhand.load("series-reactors", changes), {"plant": [held, "Qc"]}).to_json()[
        "subjects"
    ]
    error = sum(test["errors"][f"plant.{held}"]["mean_square"] for test in subject["tests"])
    assert error == pytest.approx(published, rel=tolerance)


def test_the_evaporator_over_twenty_hours():
    """Cao (2005), Table 5. His random steps are not published, so only the order can be compared."""
    result = simulate("evaporator")
    costs = {name: 20 * test["mean_cost"] for name, test in by_name(result).items()}
    above = {name: cost - costs["G"] for name, cost in costs.items()}
    assert max(abs(above["F200/F1"]), abs(above["T201-T200"])) < 10 < above["T201"] < 200 < above["P2"] < 1000
    assert max(above, key=above.get) == "P2"
    pressures = np.array([result.values("plant.P2", subject=name)["plant.P2"] for name in costs])
    assert 39.5 < pressures.min() < 40.5 and pressures.max() < 80.5


def test_the_four_configurations_of_the_reactor_and_separator():
    """Baldea et al. (2008) give the outcomes; the figures are from an independent simulation."""
    result = simulate("reactor-separator")
    tests = by_name(result)
    three, four, five, six = (
        result.values("plant.Pr", "plant.W", "plant.xB", "plant.Ps", subject=name) for name in tests
    )
    lasting = [
        [limit["limit"].split()[0] for limit in test["limits"] if limit["lasting"]] for test in tests.values()
    ]
    assert lasting == [["plant.Pr"], [], ["plant.W"], []]
    assert [three["plant.Pr"].iloc[-1], three["plant.Pr"].max()] == pytest.approx([2.82e6, 3.26e6], rel=5e-3)
    assert four["plant.xB"].max() == pytest.approx(0.926, abs=1e-3)
    assert five["plant.W"].iloc[-1] == pytest.approx(319.3, rel=2e-3)
    assert [six["plant.W"].iloc[-1], six["plant.Ps"].iloc[-1]] == pytest.approx([215.8, 374.3e3], rel=2e-3)
    hours = [test["errors"]["plant.xB"]["settling_time"] / 3600 for test in tests.values()]
    assert hours == pytest.approx([26, 13, 16.5, 13.5], abs=0.5)


def test_a_self_optimizing_winner_is_tested_with_its_active_constraints(tmp_path):
    changes = {
        "scenarios": {"more": {"F1": "10 %"}},
        "self_optimizing.candidates": ["F200/F1"],
        "closed_loop": {"duration": "5 h"},
    }
    data = steadyhand.run(steadyhand.load("evaporator", changes), tmp_path, workers=1).to_json()
    (subject,) = data["closed_loop"]["subjects"]
    assert set(subject["hold"]["plant"]) == {"F200/F1", "X2", "P100"} and subject["passed"]


def test_a_plant_that_runs_away_gets_no_gain():
    times = np.linspace(0, 1000, 2001)
    assert simc(times, np.expm1(times / 20), None) is None
    assert simc(times, times / 20, None)[0] == pytest.approx(
        20 / 2
    )  # an integrator, at the quickest response
