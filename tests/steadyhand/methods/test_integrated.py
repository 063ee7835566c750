"""Economics, the two forms of integrated design, and trade-offs, on a small plain column."""

from pathlib import Path

import numpy as np
import pytest

import steadyhand
from bridge.engines import open_simulator
from bridge.simulator import Cause, Failure
from flowsheets.columns.economics import YEAR
from flowsheets.errors import StudyError
from optim.candidates import Candidate
from optim.integrated.relaxed import gene_name, relax, scenarios_of

STUDY = {
    "flowsheet": {
        "thermo": "raoult",
        "components": ["benzene", "toluene"],
        "feeds": {
            "mix": {
                "flows": {"benzene": "50 kmol/h", "toluene": "50 kmol/h"},
                "pressure": "2 bar",
                "temperature": "90 degC",
            }
        },
        "units": {
            "tower": {
                "type": "column",
                "stages": 16,
                "pressure": {"top": "1.1 bar", "bottom": "1.3 bar"},
                "feeds": {"mix": 7},
                "products": {"distillate": "light", "bottoms": "heavy"},
                "specs": {"reflux_ratio": 2.0, "distillate": "50 kmol/h"},
            }
        },
    },
    "disturbances": {"benzene": {"scale": "mix.benzene", "by": "10 %"}},
    "economics": {
        "prices": {"mix": "0.5 USD/kg", "light.benzene": "60 USD/kmol", "heavy.toluene": "600 USD/t"}
    },
    "objectives": {
        "quality": {"steady": ["light.mole_fraction.benzene", "heavy.mole_fraction.toluene"]},
        "cost": {"minimize": "economics.annual_cost / 1e5 USD/year"},
    },
}
INSTALLED = {"tower": {"installed": ["T4", "reflux"]}}
CHOICES = {
    "design": {"tower.stages": [12, 15]},
    "control": {"tower": {"candidates": ["T4", "T11", "reflux/feed", "reflux/distillate"]}},
}
RELAXED = {
    "form": "relaxed",
    "vary": {"tower": {"reflux_ratio": [1.5, 4], "distillate/feed.molar": [0.4, 0.6]}},
}


def test_costs_match_a_calculation_by_hand():
    result = steadyhand.solve(STUDY)
    data, value = result.to_json(), result.value
    column = data["columns"]["tower"]
    t, p, vapor = (np.array(column[key]) for key in "TPV")
    density = p * (np.array(column["y"]) @ [0.07811184, 0.09213842]) / (8.314462 * t)
    area = (vapor * 8.314462 * t / p / (1.2 / np.sqrt(density))).max()
    assert value("tower.diameter") == pytest.approx(np.sqrt(4 * area / np.pi), rel=5e-3)
    cooler, heater = (
        column["condenser_duty"] / (852 * (t[0] - 308)),
        column["reboiler_duty"] / (568 * (451.7 - t[-1])),
    )
    shell = 17640 * value("tower.diameter") ** 1.066 * (1.2 * 0.61 * 14) ** 0.802
    capital = shell + 7296 * (cooler**0.65 + heater**0.65)
    assert value("economics.capital") == pytest.approx(capital)
    steam, water = column["reboiler_duty"] / 2020e3 * 0.0019, column["condenser_duty"] / 4.18e7 * 0.0414
    flows = {name: stream["flows"] for name, stream in data["streams"].items()}
    sales = flows["light"]["benzene"] * 0.06 + flows["heavy"]["toluene"] * 0.09213842 * 0.6
    hourly = 3600 * (sales - steam - water) - 50 * (78.11184 + 92.13842) * 0.5
    assert value("economics.profit") * YEAR == pytest.approx(8760 * hourly - capital / 3, rel=1e-6)


def test_prices_and_correlations_come_from_the_study():
    own = {"height": "trays + 2", "shell_cost": "1000 * height", "heating": {"price": "9 USD/GJ"}}
    plant = {"hours": 8000, "payback": "60 month", "exchanger_cost": "50", "cooling": {"price": "0 USD/GJ"}}
    value = steadyhand.solve(STUDY | {"economics": plant | {"units": {"tower": own}}}).value
    yearly = 16_100 / 5 + value("tower.reboiler_duty") * 8000 * 3600 * 9e-9
    assert value("economics.annual_cost") * YEAR == pytest.approx(yearly)


def test_objectives_see_the_largest_capital_over_the_scenarios():
    result = steadyhand.evaluate(STUDY, {"tower": ["T11", "reflux/feed"]})
    each = result.values("economics.capital", "economics.utility_cost").to_numpy()
    assert each[:, 0].max() > 1.02 * each[:, 0].mean()
    assert result.objectives["cost"] == pytest.approx((each[:, 0].max() / 3 + each[:, 1].mean() * YEAR) / 1e5)


def test_a_utility_that_cannot_do_its_job_breaks_a_limit():
    result = steadyhand.solve(STUDY | {"economics": {"heating": {"temperature": "100 degC"}}})
    assert result.status == "limit"
    assert "economics.heating" in result.reason


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"economics": {"prices": {"lihgt": "1 USD/kg"}}}, "Did you mean 'light'"),
        ({"economics": {"prices": {"light": 3}}}, "needs a unit such as USD/kg"),
        ({"economics": {"prices": {"light": "3 USD/m"}}}, "needs a unit such as USD/kg"),
        ({"economics": {"payback": 3}}, "needs a unit such as year"),
        ({"economics": {"payback": "0 year"}}, "positive"),
        ({"economics": {"hours": 9000}}, "1 to 8784"),
        ({"economics": {"shell_cost": "3 * width"}}, "Unknown name 'width'"),
        ({"economics": {"units": {"towr": {}}}}, "Did you mean 'tower'"),
        ({"pareto": ["cost"]}, "two objectives"),
        ({"pareto": ["cost", "qualty"]}, "Did you mean 'quality'"),
        ({"pareto": "all", "surrogate": "auto"}, "which 'pareto' does not use"),
        (CHOICES | {"integrated": {"form": "relaxed"}}, "vary"),
        (CHOICES | {"integrated": {"vary": {"tower": {"reflux_ratio": [1, 2]}}}}, "takes 2"),
        (CHOICES | {"integrated": {"vary": {"tower": {"reflux_ratio": [3, 2]}}}}, "lowest, highest"),
    ],
)
def test_faults_are_explained(keys, message):
    with pytest.raises(StudyError, match=message):
        steadyhand.load(STUDY | keys)


@pytest.mark.parametrize(
    "other", [{"retrofit": {}}, {"integrated": RELAXED}], ids=lambda keys: next(iter(keys))
)
def test_two_kinds_of_search_in_one_study_are_refused(other, tmp_path):
    study = steadyhand.load(STUDY | CHOICES | {"pareto": "all"} | other | {"control": INSTALLED})
    with pytest.raises(StudyError, match="ask for different searches"):
        steadyhand.run(study, tmp_path / "run")
    assert not list(tmp_path.iterdir())


def test_a_closed_loop_test_does_not_drop_the_design_by_cost_alone(tmp_path):
    study = STUDY | CHOICES | {"closed_loop": {"duration": "10 min"}}
    data = steadyhand.run(study, tmp_path, workers=1).to_json()
    assert data["profit_only"]["feasible"]
    assert data["closed_loop"]["subjects"][0]["design"] == data["best"]["design"]


def test_the_strict_form_refuses_a_temperature_that_hardly_moves():
    sharp = {"flowsheet.units.tower.stages": 30, "flowsheet.units.tower.feeds.mix": 15}
    sharp["flowsheet.units.tower.specs"] = {"reflux_ratio": 3, "distillate": "40 kmol/h"}
    hold, study = {"tower": ["T1", "reflux/feed"]}, steadyhand.load(STUDY | CHOICES, sharp)
    assert "nearly singular" in steadyhand.evaluate(study, hold).to_json()["reason"]
    lenient = steadyhand.load(study, {"integrated.largest_move": 1e6})
    assert steadyhand.evaluate(lenient, hold).to_json().get("cause") != "singular"


def test_the_design_by_cost_alone_stands_beside_the_winner(tmp_path):
    result = steadyhand.run(STUDY | CHOICES, tmp_path / "run", workers=1)
    data = result.to_json()
    tried = [entry for entry in data["ranking"] if entry["feasible"]]
    assert data["profit_only"]["objectives"]["cost"] == min(entry["objectives"]["cost"] for entry in tried)
    yearly = data["economics"]["economics.annual_cost"] * YEAR
    assert yearly / 1e5 == pytest.approx(data["best"]["objectives"]["cost"])
    assert "by cost alone" in (tmp_path / "run" / "economics.csv").read_text(encoding="utf-8-sig")


def test_nsga_2_comes_near_the_front_that_enumeration_gives(tmp_path):
    design = {
        "tower.stages": [10, 21],
        "tower.specs.reflux_ratio": {"choices": np.arange(1, 4, 0.25).tolist()},
    }
    objectives = {
        "impurity": {"minimize": "light.mole_fraction.toluene"},
        "cost": STUDY["objectives"]["cost"],
    }
    study = STUDY | {"design": design, "objectives": objectives, "disturbances": {}, "pareto": "all"}

    def front(name, **search):
        data = steadyhand.run(study | {"search": search}, tmp_path / name, workers=1).to_json()
        return np.array([list(point["objectives"].values()) for point in data["front"]]), data["evaluations"]

    def dominated_area(points):
        return np.diff([*points[:, 0], exact[-1, 0] * 1.1]).clip(0) @ (exact[0, 1] * 1.1 - points[:, 1])

    (exact, everything), (bred, spent) = (
        front("all", enumerate=True),
        front("bred", population=8, generations=7),
    )
    assert (everything, spent) == (144, 64)
    for points in (exact, bred):
        assert (np.diff(points[:, 0]) > 0).all()
        assert (np.diff(points[:, 1]) < 0).all()
    assert dominated_area(bred[bred[:, 0] <= exact[-1, 0]]) > 0.95 * dominated_area(exact)


def test_the_relaxed_form_steadies_what_it_chooses(tmp_path):
    study = STUDY | CHOICES | {"integrated": RELAXED}
    data = steadyhand.run(study, tmp_path / "run", workers=1, population=6, generations=8).to_json()
    assert data["best"]["feasible"]
    assert sum(data["relaxed"]["variation"].values()) < 2e-3
    assert data["relaxed"]["strict"]["hold"] == data["best"]["hold"]
    assert data["relaxed"]["strict"]["objectives"] == pytest.approx(data["best"]["objectives"], rel=0.05)
    assert steadyhand.resume(tmp_path / "run").best == data["best"]


def test_a_reflux_retry_is_graded():
    study = steadyhand.load(STUDY | CHOICES | {"integrated": RELAXED})
    real, (reflux, cut) = (
        open_simulator("embedded", study.flowsheet),
        (v for v, _ in study.sections["integrated"].varied),
    )
    genes = [
        (gene_name(v, s), value) for s in scenarios_of(study) for v, value in ((reflux, 2.0), (cut, 0.5))
    ]

    class NeedsMuchReflux:
        def solve(self, design, wanted, scenario, start=None):
            is_short = scenario == study.scenarios[0] and dict(wanted)[reflux] < 2.9
            return (
                Failure(Cause.INFEASIBLE, "too little")
                if is_short
                else real.solve(design, wanted, scenario, start)
            )

    found = relax(study, NeedsMuchReflux(), Candidate((), tuple(genes)))
    assert found.retried == {study.scenarios[0].name: 0.5}
    assert found.evaluation.outcomes[0].solution.read(reflux) == pytest.approx(3.0)
    assert found.to_json()["score"]["objective"] == pytest.approx(1.5 * found.evaluation.score.objective)


def test_the_example_of_another_chemistry_runs_from_its_file(tmp_path):
    example = Path(__file__).parents[3] / "docs" / "examples" / "methyl-acetate.yaml"
    result = steadyhand.run(
        steadyhand.load(example, {"search.max_evaluations": 12}), tmp_path / "run", workers=1
    )
    assert result.best["objective"] <= result.baseline["objective"]
    assert "Kinetic against equilibrium" in result.report.read_text(encoding="utf-8")


def test_nothing_that_the_search_by_cost_meets_beats_the_winner(tmp_path):
    design = {"tower.stages": [10, 24], "tower.specs.reflux_ratio": [1.2, 4.0]}
    search = {"population": 5, "generations": 4, "polish": False}
    study = STUDY | CHOICES | {"design": design, "search": search}
    data = steadyhand.run(study, tmp_path / "run", workers=1).to_json()
    assert data["evaluations"] == 5 * 5 + 5
    assert data["best"]["objective"] <= data["profit_only"]["objective"]
    assert data["profit_only"]["objectives"]["cost"] <= data["best"]["objectives"]["cost"]
