"""Our optimiser sees solves and sensitivities only. IPOPT, which sees the equations, is the judge."""

import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowsheets.scenarios import BASE, sample
from optim.self_optimizing.operation import NoAnswerError
from optim.self_optimizing.optimum import optimal_operation
from optim.self_optimizing.quadratic import quadratic_program

QUIET = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": 1e-11, "bound_relax_factor": 0}}


def least_cost(model, scenario):
    system = model.system
    steady = casadi.vertcat(system.rates, system.residuals, system.level_errors)
    limits = [
        (system.vector([name]) - (system.vector([bound]) if isinstance(bound, str) else bound))
        * (1 if is_upper else -1)
        for name, bound, is_upper in system.constraints
    ]
    program = {"x": system.vector(system.unknowns), "p": system.vector(system.givens)}
    solver = casadi.nlpsol(
        "judge",
        "ipopt",
        program | {"f": system.vector(["cost"]), "g": casadi.vertcat(steady, *limits)},
        QUIET,
    )
    guess = [system.symbols[name].value for name in system.unknowns]
    found = solver(
        x0=guess, p=model.givens(scenario), lbg=[0] * steady.numel() + [-np.inf] * len(limits), ubg=0
    )
    assert solver.stats()["success"]
    return float(found["f"])


@pytest.mark.parametrize("case", ["evaporator", "evaporator-global"])
def test_each_scenario_has_ipopts_optimum(optimised, case):
    optimum = optimised(case)
    study = optimum.point.operation.study
    scenarios = sample(study.disturbances, 10, seed=1)
    expected = [least_cost(study.flowsheet, scenario) for scenario in scenarios]
    assert [minimum.point.cost for minimum in optimal_operation(optimum, scenarios)] == pytest.approx(
        expected, abs=1e-6
    )


@pytest.fixture
def study_of(tmp_path):
    def write(lines, section=None):
        head = "def build(model):\n    d = model.disturbance('d', 1)\n"
        (tmp_path / "model.py").write_text(head + "".join(f"    {line}\n" for line in lines))
        moved = {"d": {"scale": "parameters.d", "by": "10 %"}}
        return {
            "flowsheet": str(tmp_path / "model.py"),
            "disturbances": moved,
            "self_optimizing": section or {},
        }

    return write


def test_it_finds_a_curved_active_set_from_a_start_that_breaks_it(optimised, study_of):
    # Problem 71 of Hock and Schittkowski (1981), with its equality as the inequality that binds.
    lines = [
        "a, b, c, e = (model.input(n, v, bounds=(1, 5)) for n, v in zip('abce', (1, 5, 5, 1)))",
        "model.cost(a * e * (a + b + c) + c)",
        "model.constraint(model.measurement('product', a * b * c * e) >= 25)",
        "model.constraint(model.measurement('squares', a**2 + b**2 + c**2 + e**2) <= 40)",
    ]
    optimum = optimised(study_of(lines))
    assert optimum.point.cost == pytest.approx(17.0140173, abs=1e-7)
    assert optimum.point.cost == pytest.approx(least_cost(optimum.point.operation.study.flowsheet, BASE))
    assert optimum.freedom == 1


def test_it_follows_a_narrow_valley_past_points_that_have_no_solution(optimised, study_of):
    lines = [
        "x, y = model.input('x', -1.2), model.input('y', 1)",
        "model.measurement('height', y, within=(-0.05, 1.3))",
        "model.cost(100 * (y - x**2) ** 2 + (d - x) ** 2)",
    ]
    values = optimised(study_of(lines)).point.solution.values
    assert (values["x"], values["y"]) == pytest.approx((1, 1), abs=1e-6)


@pytest.mark.parametrize(
    ("lines", "cause", "complaint"),
    [
        (["u = model.input('u', 1)", "model.cost(d * u)"], "not_converged", "constraint may be missing"),
        (
            ["u = model.input('u', 1, bounds=(0, 2))", "model.cost(u)", "model.constraint(u >= 3)"],
            "infeasible",
            "every constraint",
        ),
        (
            ["u, v = model.input('u', 2), model.input('v', 1)", "model.cost((u - d) ** 2)"],
            "singular",
            "does not matter",
        ),
    ],
)
def test_a_plant_with_no_optimum_to_stay_near_is_explained(analysed, study_of, lines, cause, complaint):
    with pytest.raises(NoAnswerError) as caught:
        analysed(study_of(lines))
    assert (caught.value.failure.cause, complaint in caught.value.failure.reason) == (cause, True)


def test_a_candidate_that_the_inputs_cannot_move_is_not_ranked(analysed, study_of):
    lines = [
        "z, h = model.input('z', 0.5), model.state('h', 1.5)",
        "model.derivative(h, 1.2 * d - model.measurement('out', 2 * z * h**0.5))",
        "model.cost(h + 4 * z)",
    ]
    assert [entry.structure.name for entry in analysed(study_of(lines)).ranking] == ["h", "z"]


def test_active_constraints_may_use_every_input(analysed, study_of):
    lines = ["u = model.input('u', 3)", "model.cost(u)", "model.constraint(u >= d)"]
    [entry] = analysed(study_of(lines)).ranking
    assert (entry.structure.hold, entry.strict.objective) == ({}, pytest.approx(0, abs=1e-10))


@pytest.mark.parametrize(("count", "mean"), [("added", 0.01 + 0.09), ("separate", (2 * 0.01 + 0.09) / 3)])
def test_errors_enter_the_mean_as_the_study_says(analysed, study_of, count, mean):
    lines = ["u = model.input('u', 2)", "model.cost((u - d) ** 2)"]
    [entry] = analysed(study_of(lines, {"errors": {"u": 0.3}, "errors_count": count})).ranking
    assert (entry.strict.objective, entry.screening.predicted) == pytest.approx((mean, mean))


@given(st.integers(0, 2**32), st.integers(0, 2))
def test_a_quadratic_program_meets_the_conditions_of_optimality(seed, equalities):
    random = np.random.default_rng(seed)
    root, gradient, rows = random.normal(size=(4, 4)), 10 * random.normal(size=4), random.normal(size=(9, 4))
    hessian, limits = root @ root.T + 0.01 * np.eye(4), rows @ random.normal(size=4)
    limits[equalities:] += random.uniform(0, 1, 9 - equalities)
    x, multipliers = quadratic_program(hessian, gradient, rows, limits, equalities)
    slack = limits - rows @ x
    assert hessian @ x + gradient + rows.T @ multipliers == pytest.approx(0, abs=1e-6)
    assert slack * multipliers == pytest.approx(0, abs=1e-6)
    assert min(*slack, *multipliers[equalities:]) > -1e-8
    assert (
        quadratic_program(
            hessian, gradient, np.vstack([rows, -rows[-1]]), np.append(limits, -limits[-1] - 1), equalities
        )
        is None
    )
