import math
from dataclasses import replace

import pytest

import steadyhand
from bridge.audit import audit
from bridge.column_recovery import solve_column
from bridge.embedded.engine import EmbeddedEngine
from bridge.engines import open_simulator
from bridge.recovery import Route, follow, recover
from bridge.simulator import Cause, Failure
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE

GAVE_UP = Failure(Cause.NOT_CONVERGED, "")


def parabola(end):
    """x^2 = 1 - share / end, by a solver that reaches only 0.2 from its start. It folds at `end`."""

    def attempt(share, start):
        x = math.sqrt(1 - share / end) if share < end else math.inf
        return x if abs(x - start) < 0.2 else GAVE_UP

    return Route(1.0, attempt, lambda _, x: 1 / (2 * end * x))


def test_continuation_reaches_what_one_step_cannot():
    assert follow(parabola(1.01)) == pytest.approx(math.sqrt(1 - 1 / 1.01))


def test_a_fold_is_infeasible_and_says_where():
    failure = follow(parabola(0.6))
    assert failure.cause is Cause.INFEASIBLE
    assert "60%" in failure.reason


def test_a_solver_that_stops_on_a_smooth_path_has_only_given_up():
    route = Route(0.0, lambda share, _: share if share < 0.6 else GAVE_UP, lambda *_: 1.0)
    assert follow(route).cause is Cause.NOT_CONVERGED


def test_a_fresh_start_counts_only_on_the_same_branch():
    stuck, fresh = Route(0.0, lambda *_: GAVE_UP), [Route(0.0, lambda *_: -1.0), Route(0.0, lambda *_: 1.0)]
    assert recover(stuck, fresh, lambda x: x > 0) == 1.0
    assert recover(stuck, fresh[:1], lambda x: x > 0).cause is Cause.NOT_CONVERGED


@pytest.mark.parametrize(
    "specs",
    [
        {"reflux_ratio": 2, "distillate": "120 kmol/h"},  # more than the feed
        {"reflux_ratio": 2, "T1": "40 degC"},  # below benzene's boiling point
        {
            "top.mole_fraction.benzene": 0.999999,
            "bottom.mole_fraction.benzene": 1e-6,
        },  # beyond Fenske's limit
    ],
)
def test_what_no_column_can_do_is_infeasible_and_has_no_numbers(splitter, specs):
    splitter["flowsheet"]["units"]["tower"]["specs"] = specs
    result = steadyhand.solve(splitter)
    assert result.status == "infeasible"
    assert result.to_json()["columns"]["tower"].keys() == {"status", "reason"}
    with pytest.raises(RuntimeError):
        result.value("tower.T3")


def test_dependent_specifications_are_singular(splitter):
    study = steadyhand.load(splitter)
    simulator = open_simulator("embedded", study.flowsheet)
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    both = [study.variables[f"tower.{name}"] for name in ("distillate", "bottoms")]
    assert (
        simulator.solve({}, [Specification(v, base.read(v)) for v in both], BASE, base).cause
        is Cause.SINGULAR
    )


def test_the_forward_model_returns_the_setpoints_of_the_inverse(splitter):
    study = steadyhand.load(splitter)
    simulator, variables = open_simulator("embedded", study.flowsheet), study.variables
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    held = [Specification(variables[name], base.read(variables[name])) for name in ("tower.T4", "tower.T10")]
    for scenario in study.scenarios:
        inverse = simulator.solve({}, held, scenario, base)
        moved = [
            Specification(variables[n], inverse.read(variables[n]))
            for n in ("tower.reflux", "tower.reboiler_duty")
        ]
        forward = simulator.solve({}, moved, scenario)
        assert [forward.read(variable) for variable, _ in held] == pytest.approx(
            [value for _, value in held], abs=1e-4
        )


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("flow", "balance"),
        ("duty", "energy"),
        ("k", "equilibrium"),
        ("spec", "reflux_ratio"),
        ("nan", "fails"),
    ],
)
def test_the_audit_catches_a_wrong_answer(splitter, fault, named):
    plant = steadyhand.load(splitter).flowsheet
    engine, specifications = EmbeddedEngine(plant), plant.specifications
    solver = engine.solver(plant.columns["tower"])
    solution = solve_column(solver, specifications, engine.inlet(plant.feeds["feed"]).flows[None], None)
    properties, outputs = solver.properties(solution), solution.outputs.copy()
    assert audit(solution, properties, specifications, 1e-6) is None
    if fault == "k":
        properties.ln_k[5] += 1e-4
    elif fault == "spec":
        specifications = (specifications[0]._replace(value=2.5001), specifications[1])
    else:
        index = solver.layout.duties["reboiler"] if fault == "duty" else solver.layout.liquid.start + 5
        outputs[index] *= math.nan if fault == "nan" else 1.0001
    assert named in audit(replace(solution, outputs=outputs), properties, specifications, 1e-6)
