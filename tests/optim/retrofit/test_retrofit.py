import math
from itertools import combinations

import pytest

import steadyhand
from optim.evaluation import evaluate
from optim.retrofit.changes import Changes
from optim.search.space import Space
from optim.structures.rules import broken_rule
from steadyhand import StudyError
from steadyhand.api import simulator_of


@pytest.fixture
def retrofit(data, tmp_path_factory):
    def run(name, overrides):
        study = steadyhand.load(data / f"{name}.yaml", overrides)
        return steadyhand.run(study, tmp_path_factory.mktemp("retrofit"), workers=1).to_json()

    return run


def test_the_curve_is_the_best_of_all_structures_with_so_many_changes(data, retrofit):
    small = {"design": {"tower.feeds.feed": [6, 7]}, "control.tower.candidates": ["T2..T13", "distillate"]}
    small |= {"control.tower.also": ["T14", "reflux", "reflux/feed"]}
    study, scored = steadyhand.load(data / "tower.yaml", small), []
    space = Space(study)
    with simulator_of(study) as simulator:
        for candidate in map(space.candidate, space):
            loops = len({variable.short_name for variable in candidate.held} - {"T14", "reflux"})
            objective = evaluate(study, simulator, candidate, stop_early=True).score.objective
            scored.append((loops + (candidate.design[0][1] != 7), objective or math.inf))
    truth = [min(objective for count, objective in scored if count <= most) for most in range(4)]
    result = retrofit("tower", small | {"retrofit.samples": 2, "search.enumerate": False})
    curve = result["retrofit"]["curve"]
    assert [point["objective"] for point in curve] == pytest.approx(truth, rel=1e-6)
    assert [point["gain"] for point in curve] == pytest.approx([1 - best / truth[0] for best in truth])
    assert all(len(point["changes"]) <= point["max_changes"] for point in curve)
    assert result["evaluations"] < len(scored) and not curve[-1]["exhaustive"]
    assert result["best"]["objective"] == pytest.approx(truth[-1])


def test_every_candidate_is_listed_once(data):
    study = steadyhand.load(data / "tower.yaml", {"retrofit": {}})
    control = study.control["tower"]
    structures = sum(not broken_rule(control, held) for held in combinations(control.candidates, 2))
    changes = Changes(study, math.inf)
    listed = [(count, candidate) for count in range(5) for candidate in changes.exactly(count)]
    assert len(listed) == len({candidate for _, candidate in listed}) == 5 * structures
    assert all(changes.count(candidate) == count for count, candidate in listed)


def test_a_change_never_leaves_the_drum_without_a_valve():
    changes = Changes(steadyhand.load("pygas-train", {"retrofit": {}}), math.inf)
    held = [set(candidate.to_json()["hold"]["depentanizer"]) for candidate in changes.exactly(1)]
    assert {"T5", "T46", "reflux"} in held
    assert not any({"condenser_duty", "reflux"} <= names for names in held)


def test_only_instruments_that_exist_or_can_be_paid_for_are_used(retrofit):
    given = {"design": None, "retrofit": {"samples": 2, "instruments": {"tower": ["T4"]}}}
    ranking = retrofit("tower", given)["ranking"]
    assert {name for entry in ranking for name in entry["hold"]["tower"]} == {"T4", "T14", "reflux"}
    priced = {"retrofit.prices": {"temperature": "900 USD", "flow": "400 USD"}, "retrofit.budget": "1000 USD"}
    result = retrofit("tower", given | priced)["retrofit"]
    assert result["curve_without_purchases"][-1]["objective"] == ranking[0]["objective"]
    best = result["curve"][-1]
    assert best["objective"] < ranking[0]["objective"]
    assert 0 < best["price"] == sum(900 if ".T" in name else 400 for name in best["new_instruments"]) <= 1000


def test_a_ratio_needs_both_of_its_meters(data):
    study = steadyhand.load(data / "tower.yaml", {"retrofit.prices": {"flow": "5 USD"}})
    names = ("tower.reflux/feed", "tower.distillate/feed", "tower.T14", "tower.T3")
    prices = [study.sections["retrofit"].price([study.variables[name]]) for name in names]
    assert prices == [5, 10, 0, math.inf]


def test_the_stress_tests_match_the_balances(retrofit):
    """With u and v held, y = u + v + load = 25 + the change of load, which is up to 2."""
    settings = {"max_changes": 1, "samples": 40, "throughput": {"of": "parameters.load"}}
    limited = {"retrofit": settings | {"equipment": {"plant": {"y": 26}}}, "sensor_bias.flow": "10 %"}
    result = retrofit("mixer", limited)
    installed, changed = result["retrofit"]["curve"]
    stress = installed["stress"]
    assert not installed["feasible"] and changed["feasible"]
    assert stress["operability"] == {"index": pytest.approx(0.75), "points": 40, "undecided": 0}
    assert changed["stress"]["operability"]["index"] == 1
    assert (stress["worst_scenario"]["name"], stress["worst_scenario"]["status"]) == ("load+", "limit")
    assert stress["throughput"]["base"]["factor"] == pytest.approx(1.1, abs=1e-3)
    assert "plant.y <= 26" in stress["throughput"]["base"]["reason"]
    assert stress["throughput"]["scenarios"]["factor"] == 1

    loose = limited | {"retrofit.equipment.plant.y": 30, "scenarios": {"up": {"load": "20 %"}}}
    stress = retrofit("mixer", loose)["retrofit"]["curve"][0]["stress"]
    assert stress["throughput"]["scenarios"]["factor"] == pytest.approx(15 / 12, abs=1e-3)
    biased = stress["biased_sensor"]  # u = 11 moves y by 3 of 25, and is itself 10 % off
    assert (biased["variable"], biased["error"]) == ("plant.u", pytest.approx(1))
    assert biased["objective"] == pytest.approx(100 * 3 / 25 + 0.2 * 10 / 2)


def test_a_column_floods_and_runs_out_of_steam_where_its_flows_scale_to(data, retrofit):
    """With a temperature and a ratio held, every flow is proportional to the feed."""
    plain = {"design": None, "control.tower.installed": ["T11", "reflux/feed"]}
    column = steadyhand.solve(data / "tower.yaml").to_json()["columns"]["tower"]
    loads = [
        column["V"][at] * math.sqrt(mass * 8.314462 * column["T"][at] / column["P"][at])
        for at in range(1, 14)
        for mass in [sum(y * m for y, m in zip(column["y"][at], (0.07811, 0.09214, 0.10617), strict=True))]
    ]
    diameter = math.sqrt(4 / math.pi * 1.3 * max(loads) / 2.0)
    ratings = {
        "flooding": ({"diameter": f"{diameter} m", "f_factor": 2}, 1.3, 0.01),
        "reboiler_duty": ({"reboiler_duty": f"{1.42 * column['reboiler_duty']} W"}, 1.42, 1e-3),
    }
    for word, (rating, factor, precision) in ratings.items():
        settings = {"samples": 1, "instruments": {"tower": []}, "equipment": {"tower": rating}}
        stress = retrofit("tower", plain | {"retrofit": settings})["retrofit"]["curve"][0]["stress"]
        found = stress["throughput"]["base"]
        assert found["factor"] == pytest.approx(factor, abs=precision) and word in found["reason"]
        assert 1 < stress["throughput"]["scenarios"]["factor"] < found["factor"]
    study = steadyhand.load(data / "tower.yaml")
    beside = [steadyhand.evaluate(study, {"tower": [name, "reflux/feed"]}) for name in ("T10", "T12")]
    worst = max(result.to_json()["objective"] for result in beside)
    assert stress["neighbouring_stage"]["objective"] == pytest.approx(worst)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"retrofit": {}, "control.tower": {}}, "Add 'installed' under 'control.tower'"),
        ({"retrofit.instruments.towr": ["T1"]}, "Did you mean 'tower'"),
        ({"retrofit.instruments.tower": ["T99"]}, "outside 'tower'"),
        ({"retrofit.budget": "5 USD"}, "needs 'prices'"),
        ({"retrofit.prices.flow": "-5 USD"}, "negative"),
        ({"retrofit.equipment.tower.reboiler_duty": "3 m"}, "a duty is needed"),
        ({"retrofit.equipment.tower.diameter": "0 m"}, "above 0"),
        ({"retrofit.equipment.tower.f_factor": 2}, "has no 'diameter'"),
        ({"retrofit.throughput.up_to": "90 %"}, "above 100 %"),
        ({"retrofit": {}, "surrogate": "auto"}, "serves the genetic search"),
    ],
)
def test_bad_input_is_explained(data, overrides, message):
    with pytest.raises(StudyError, match=message):
        steadyhand.load(data / "tower.yaml", overrides)
