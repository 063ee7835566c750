"""The same methods on a column with prices: the example of the docs."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import steadyhand
from optim.self_optimizing.analysis import trial_on
from optim.self_optimizing.holding import hold, hold_by_outer_loop
from optim.self_optimizing.operation import Operation
from optim.self_optimizing.optimum import nominal_optimum
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.verdicts import disagreements, warnings

EXAMPLE = Path(__file__).parents[3] / "docs" / "examples" / "column-prices.yaml"


@pytest.fixture(scope="module")
def analysis(analysed):
    return analysed(EXAMPLE, {"self_optimizing.relaxed": False})


def test_the_nonlinear_losses_bear_out_the_local_ones(analysis):
    combination, single, *_ = analysis.ranking
    assert (combination.structure.method, single.structure.name) == ("optimal combination", "T9, T16")
    assert (
        combination.strict.objective < single.strict.objective / 5 < analysis.baseline.strict.objective / 100
    )
    for entry in analysis.ranking[:6]:
        assert entry.strict.objective == pytest.approx(entry.screening.predicted, rel=0.15)
    assert disagreements(analysis.ranking) == []
    swapped = [entry.screening for entry in (single, combination)]
    pair = [
        type(single)(e.structure, e.strict, None, (), s)
        for e, s in zip(analysis.ranking, swapped, strict=False)
    ]
    assert disagreements(pair)[0].startswith("T9, T16 is number 1 locally, but loses more than optimal")


def test_the_engine_and_the_outer_loop_hold_a_combination_alike(analysis):
    forms = [held.form() for held in analysis.ranking[0].structure.controlled]
    scenario, start = analysis.trial.minima[0][0], analysis.optimum.point
    native, outer = hold(forms, scenario, start), hold_by_outer_loop(forms, scenario, start)
    assert (native.is_at_inputs, outer.is_at_inputs) == (False, True)
    assert native.values(forms) == pytest.approx(0, abs=1e-6)
    assert native.inputs == pytest.approx(outer.inputs, rel=1e-6)


def test_a_search_study_holds_a_combination_like_any_variable(tmp_path):
    plant = EXAMPLE.read_text(encoding="utf-8").split("self_optimizing:")[0]
    (tmp_path / "study.yaml").write_text(plant + "objectives: {quality: {steady: heavies.molar_mass}}")
    study = steadyhand.load(tmp_path / "study.yaml")
    mean = "0.25 * splitter.T9 + 0.75 * splitter.T16"
    held = steadyhand.evaluate(study, {"splitter": ["0.25*T9 + 0.75*T16", "reflux"]}).values(
        mean, "splitter.T9"
    )
    assert held[mean].tolist() == pytest.approx([steadyhand.solve(study).value(mean)] * 8, abs=1e-6)
    assert held["splitter.T9"].std() > 0.1


def test_an_active_formula_follows_a_limit_that_is_disturbed(analysed):
    overrides = {
        "parameters": {"most": 0.0002},
        "disturbances.most": {"scale": "parameters.most", "by": "20 %"},
        "scenarios": {"sample": 4},
        "definitions.impurity": "1 - benzene_cut.mass_fraction.benzene",
        "self_optimizing.constraints": ["impurity <= parameters.most"],
        "self_optimizing.warnings": ["splitter.reboiler_duty <= 100 kW"],
        "self_optimizing.shortlist": 1,
        "self_optimizing.combinations": [],
    }
    found = analysed(EXAMPLE, overrides)
    limit = found.trial.operation.settings.constraints[found.optimum.active[0]].limit
    best = found.ranking[0]
    pairs = [limit.worst(outcome.point.read) for outcome in best.strict.scenarios]
    assert (limit.subject.text, len(best.structure.controlled), len({bound for _, bound in pairs})) == (
        "impurity",
        1,
        4,
    )
    assert [value for value, _ in pairs] == pytest.approx([bound for _, bound in pairs], rel=1e-5)
    assert best.strict.objective == pytest.approx(best.screening.predicted, rel=0.3)
    assert "100 kW is not met at the optimum" in warnings(found)[0]


def test_the_answer_does_not_depend_on_how_the_base_case_is_specified(analysis, analysed):
    brief = {
        "self_optimizing.shortlist": 1,
        "self_optimizing.combinations": [],
        "self_optimizing.relaxed": False,
    }
    specs = {"flowsheet.units.splitter.specs": {"reflux": "7000 kg/h", "reboiler_duty": "1150 kW"}}
    best, expected = analysed(EXAMPLE, brief | specs).ranking[0], analysis.ranking[1]
    assert best.structure.name == expected.structure.name
    assert best.screening.loss == pytest.approx(expected.screening.loss, rel=0.05)


def test_an_engine_with_rough_sensitivities_still_gets_the_best_stages(analysis):
    """As one that takes differences has: here, 0.5 % too much of each disturbance."""
    engine, study = analysis.trial.operation.simulator, analysis.trial.operation.study

    def rough(solution):
        exact = engine.sensitivities(solution)
        return SimpleNamespace(
            to_specification=exact.to_specification,
            to_scenario=lambda scenario: lambda variable: 1.005 * exact.to_scenario(scenario)(variable),
        )

    optimum = nominal_optimum(Operation(study, SimpleNamespace(solve=engine.solve, sensitivities=rough)))
    screen = Screen(trial_on(optimum, study.scenarios[:1]))
    assert screen.single_structures()[0].name == "T9, T16"
