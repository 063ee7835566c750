import pytest

import steadyhand

# Holding y takes x = 10 + w, and so u = 10 + w + tau dw/dt.
LAGS = """
def build(model):
    d, u = model.disturbance("d", 0), model.input("u", 10, bounds=(0, 20))
    tau = model.parameter("tau", 4, "s")
    a, b = model.parameter("a", 0), model.parameter("b", 0)
    x, w = model.state("x", 10), model.state("w", 0)
    model.derivative(x, (u - x) / tau)
    model.derivative(w, d - w)
    model.measurement("y", x - w)
    model.measurement("at_once", x - d)
    model.measurement("wrong_way", x - u / 2)
"""


@pytest.fixture
def lags(tmp_path):
    (tmp_path / "lags.py").write_text(LAGS)
    return {
        "flowsheet": str(tmp_path / "lags.py"),
        "disturbances": {"d": {"shift": "parameters.d"}},
        "scenarios": {"up": {"d": 1}},
        "control": {"plant": {"candidates": ["y"]}},
        "dynamic_design": {
            "horizon": "20 s",
            "elements": 20,
            "starts": 1,
            "control_objectives": {"effort": {"deviation": "plant.u", "target": 11}},
        },
    }


def test_the_series_reactors_rank_as_published(tmp_path):
    changes = {
        "dynamic_design.starts": 1,
        "dynamic_design.strategy": "sequential",
        "dynamic_design.pareto": [1e-3, 1e-2],
    }
    result = steadyhand.run(steadyhand.load("series-reactors", changes), tmp_path / "run", workers=1)
    data = result.to_json()
    ranked = [(*entry["hold"]["plant"], entry["design"]["parameters.coolant"]) for entry in data["ranking"]]
    assert ranked[:2] == [("T1", "Qc", "co-current"), ("T1", "Qc", "counter-current")]
    assert [entry["objective"] for entry in data["ranking"][:4]] == pytest.approx(
        [3.8553, 3.8650, 3.920, 3.930], rel=1e-3
    )
    assert data["failures"] == {"limit": 4}
    for entry in data["ranking"][4:]:
        assert (
            entry["free"] == ["Qc"] and entry["objective"] is None and "Tc_out <= 353.15" in entry["reason"]
        )
    assert [entry["objective"] for entry in data["pareto"]] == pytest.approx([3.8553, 14.4241], rel=1e-3)
    (tested,) = data["closed_loop"]["subjects"]
    assert tested["loops"] == [
        {"hold": "plant.T1", "by": "plant.Tf", "gain": pytest.approx(500), "integral_time": pytest.approx(1)}
    ]
    assert sum(test["errors"]["plant.T1"]["mean_square"] for test in tested["tests"]) == pytest.approx(
        2.6074e-7, rel=0.01
    )
    assert tested["control_objective"]["real"] == pytest.approx(
        tested["control_objective"]["perfect"], rel=1e-3
    )
    assert "way through each step" in result.report.read_text(encoding="utf-8")


def test_a_limit_that_both_steady_states_keep_can_be_broken_on_the_way(lags):
    """u = 11 + (tau - 1) exp(-t)."""
    assert steadyhand.evaluate(lags, {"plant": ["y"]}).objective == pytest.approx(3, rel=1e-6)
    result = steadyhand.evaluate(lags | {"limits": ["plant.u <= 12"]}, {"plant": ["y"]})
    assert not result.feasible and result.objective is None
    assert set(result.scenarios["status"]) == {"ok"}
    assert "base to up: plant.u <= 12, but it is 14 after" in result.to_json()["reason"]


@pytest.mark.parametrize("strategy", ["collocation", "sequential"])
def test_a_limit_on_the_way_bounds_the_design(lags, tmp_path, strategy):
    """A slower input is cheaper, but u starts at 10 + tau."""
    lags |= {"limits": ["plant.u <= 13"], "design": {"parameters.tau": [1.5, 9.0]}}
    lags["dynamic_design"] |= {
        "process_objective": "-parameters.tau",
        "process_weight": 2,
        "strategy": strategy,
    }
    best = steadyhand.run(lags, tmp_path / "run", workers=1).best
    assert best["design"]["parameters.tau"] == pytest.approx(3, rel=1e-4)
    assert best["objective"] == pytest.approx(2 - 2 * 3, rel=1e-4)


@pytest.mark.parametrize("strategy", ["collocation", "sequential"])
def test_a_peak_between_the_points_of_a_coarse_mesh_is_not_missed(lags, tmp_path, strategy):
    """tau w (1 - w) peaks at tau / 4."""
    lags |= {
        "limits": ["parameters.tau * plant.w * (1 - plant.w) <= 1"],
        "design": {"parameters.tau": [1.5, 9.0]},
    }
    lags["dynamic_design"] |= {
        "process_objective": "-parameters.tau",
        "process_weight": 2,
        "strategy": strategy,
    }
    best = steadyhand.run(
        steadyhand.load(lags, {"dynamic_design.elements": 8}), tmp_path / "run", workers=1
    ).best
    assert best["feasible"] and best["design"]["parameters.tau"] == pytest.approx(4, rel=2e-3)


def test_a_limit_that_no_design_keeps_on_the_way_is_the_cause(lags, tmp_path):
    lags |= {"limits": ["plant.u <= 11.2"], "design": {"parameters.tau": [1.5, 9.0]}}
    best = steadyhand.run(lags, tmp_path / "run", workers=1).best
    assert (best["feasible"], best["cause"]) == (False, "limit") and "base to up: plant.u <= 11.2" in best[
        "reason"
    ]


@pytest.mark.parametrize(
    ("held", "cause", "words"),
    [
        ("at_once", "infeasible", "a step in d moves at_once before any free input can"),
        ("wrong_way", "infeasible", "the inverse is unstable: the plant has a zero at +0.25 per s"),
    ],
)
def test_what_cannot_be_held_is_named(lags, held, cause, words):
    data = steadyhand.evaluate(lags, {"plant": [held]}).to_json()
    assert (data["feasible"], data["cause"]) == (False, cause) and words in data["reason"]


def test_many_structures_go_to_the_genetic_search(lags, tmp_path):
    choices = {"choices": list(range(8))}
    lags |= {
        "design": {"parameters.a": choices, "parameters.b": choices},
        "search": {"population": 4, "generations": 3},
    }
    lags["dynamic_design"] |= {
        "elements": 5,
        "process_objective": "(parameters.a - 5)^2 + (parameters.b - 2)^2",
    }
    data = steadyhand.run(lags, tmp_path / "run", workers=1).to_json()
    assert data["best"]["design"] == {"parameters.a": 5, "parameters.b": 2}
    assert data["evaluations"] < 64


def test_an_input_that_must_jump_far_is_found():
    """Holding the evaporator's pressure as its feed falls takes far less cooling water at once."""
    design = {
        "horizon": "1 h",
        "steps": [{"to": "less"}],
        "control_objectives": {"water": {"deviation": "plant.F200", "target": 0}},
    }
    changes = {
        "scenarios": {"less": {"F1": "-10 %", "X1": "10 %"}},
        "dynamic_design": design,
        "closed_loop": "off",
        "self_optimizing": None,
    }
    study = steadyhand.load("evaporator", changes)
    result = steadyhand.evaluate(study, {"plant": ["X2", "P100", "P2"]})
    water = result.scenario("less").value("plant.F200")
    assert water < 230.5 / 1.7 and result.objective == pytest.approx(60 * water, rel=1e-6)
