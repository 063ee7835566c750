import json
import pickle

import pytest

import steadyhand
from bridge.engines import open_simulator
from optim.self_optimizing.analysis import analyse

BRIEF = {"self_optimizing.candidates": ["R", "zF", "yIR"], "self_optimizing.relaxed": False}


def test_run_gives_the_optimum_a_ranking_in_money_and_both_plots(tmp_path):
    study = steadyhand.load("reactor-separator", BRIEF | {"control.plant.installed": ["Pr", "xB", "W"]})
    result = steadyhand.run(study, tmp_path / "run", workers=1)
    data = json.loads(json.dumps(result.to_json(), allow_nan=False))
    assert data["optimum"]["active"] == ["plant.Pr", "plant.xB"]
    assert (
        data["optimum"]["cost"] == data["optimum"]["values"]["plant.cost"] == pytest.approx(-98.298, abs=1e-3)
    )
    assert [(entry["hold"], entry["objective"]) for entry in (*data["ranking"], data["baseline"])] == [
        ({"plant": ["zF"]}, pytest.approx(0.0194, rel=0.03)),
        ({"plant": ["R"]}, pytest.approx(0.0201, rel=0.03)),
        ({"plant": ["yIR"]}, None),
        ({"plant": ["W"]}, pytest.approx(0.0533, rel=0.03)),
    ]
    assert (data["best"], data["evaluations"], data["failures"]) == (data["ranking"][0], 3, {"limit": 1})
    page = result.report.read_text(encoding="utf-8")
    assert all(text in page for text in ("Loss by candidate", "Loss by disturbance", "mean loss ($/min)"))


def test_a_global_design_is_validated_on_fresh_scenarios_and_can_be_evaluated_again(tmp_path):
    brief = {"scenarios.sample": 40, "self_optimizing.shortlist": 1}
    design = {"subsets": [["F2", "F100", "F200"]], "methods": ["closed_form", 1], "validation": 20}
    study = steadyhand.load("evaporator-global", brief | {"self_optimizing.global": design})
    data = steadyhand.run(study, tmp_path / "run", workers=1).to_json()
    best, worst = data["ranking"][0], data["ranking"][-1]
    assert (best["method"], best["violations"]) == ("global Method 1", 0)
    assert (worst["method"], worst["violations"] > 0, worst["objective"]) == (
        "global closed form",
        True,
        None,
    )
    assert "closed form" in data["disagreements"][0]
    held = [f"{name} = {best['setpoints'][f'plant.{name}']}" for name in best["hold"]["plant"]]
    assert steadyhand.evaluate(study, {"plant": held}).objective == pytest.approx(best["objective"], rel=1e-6)


def test_workers_need_only_pickles_and_a_lost_one_gives_no_numbers():
    study = steadyhand.load("reactor-separator", BRIEF)

    def elsewhere(series, task, items):
        copy = pickle.loads(pickle.dumps(study))
        simulator = open_simulator(copy.engine, copy.flowsheet)
        results = {
            key: task(copy, simulator, pickle.loads(pickle.dumps(item))) for key, item in items.items()
        }
        return json.loads(json.dumps({key: None if "zF" in key else found for key, found in results.items()}))

    simulator = open_simulator(study.engine, study.flowsheet)
    here = {entry.structure.name: entry.strict for entry in analyse(study, simulator).ranking}
    there = {
        entry.structure.name: entry.strict for entry in analyse(study, simulator, each=elsewhere).ranking
    }
    assert there["R"].objective == pytest.approx(here["R"].objective, rel=1e-7)
    assert (there["zF"].mean, there["zF"].faults[0].status) == (None, "crashed")


@pytest.mark.parametrize("held", [["R"], ["Pr", "xB", "R"], None])
def test_evaluate_takes_the_chosen_variable_with_or_without_the_active_constraints(held):
    result = steadyhand.evaluate("reactor-separator", held and {"plant": held})
    assert result.objective == pytest.approx(0.0201, rel=0.03)
    assert result.scenario("D5").value("plant.xB") == pytest.approx(0.9147)


def test_evaluate_shows_a_structure_that_ignores_an_active_constraint():
    result = steadyhand.evaluate("reactor-separator", {"plant": ["Pr", "zP", "R"]})
    assert (result.objective, result.scenario("D5").status) == (None, "limit")
    assert "xB" in result.scenario("D5").reason


def test_a_plant_with_no_optimum_gives_a_reason_and_no_numbers(tmp_path):
    study = steadyhand.load("evaporator", {"limits": ["plant.F100 <= 1"], "scenarios.sample": 2})
    data = steadyhand.run(study, tmp_path / "run", workers=1).to_json()
    assert (data["optimum"], data["ranking"], data["best"]["cause"]) == (None, [], "infeasible")
    assert steadyhand.evaluate(study).objective is None


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("candidate", ["R"], "Did you mean 'candidates'"),
        ("candidates", ["Rr"], "Did you mean"),
        ("candidates", ["k1"], "does not move"),
        ("errors", {"Q*": 1}, "matches no candidate"),
        ("errors", {"R": -1}, "negative"),
        ("errors", {"R": "1 kg/s"}, "plain number"),
        ("cascade", ["R"], "No limit is set"),
        ("back_off", {"xB": "1 %"}, "as an amount"),
        ("fixed", ["W"], "no specification"),
        ("fixed", ["Pr", "xB", "R"], "Nothing is left"),
        ("fixed", {"Pr": "2 * Ps"}, "at a parameter"),
        ("global", {"sizes": [2]}, "its 'by'"),
        ("time_scales.flows.F", {"from": "reactor", "to": "reactor"}, "goes nowhere"),
        ("time_scales.pairings", {"xB": "zQ"}, "Unknown"),
        ("step", 1, "1e-8 to 0.1"),
        ("inputs", ["R", "W"], "leave 1 input"),
        ("inputs", ["Pr"], "independent"),
        ("also", [["R", "W"]], "needs 1, not 2"),
    ],
)
def test_bad_settings_are_refused_with_their_place(key, value, complaint, tmp_path):
    with pytest.raises(steadyhand.StudyError, match=complaint) as caught:
        steadyhand.run(
            steadyhand.load("reactor-separator", {f"self_optimizing.{key}": value}), tmp_path / "run"
        )
    assert caught.value.location


@pytest.mark.parametrize(
    ("held", "complaint"), [(["R", "W"], "Name 1"), (["R", "R"], "twice"), (["Rr"], "Unknown")]
)
def test_a_wrong_hold_is_refused(held, complaint):
    with pytest.raises(steadyhand.StudyError, match=complaint):
        steadyhand.evaluate("reactor-separator", {"plant": held})
