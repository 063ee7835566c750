import casadi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import steadyhand
from bridge.equations import cold_start
from bridge.equations.engine import EquationSimulator
from bridge.simulator import Cause
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Change, Scenario

# x = 3 u - u^3 folds at u = 1 and -1, where x = 2 and -2: three steady states lie between.
FOLD = """
def build(model):
    x, u = model.disturbance("x", 0), model.state("u", {guess})
    v = model.input("v", 0)
    model.derivative(u, x + v - 3 * u + u**3)
    model.measurement("twice", 2 * v, within=(None, 10))
"""


def solve(model, scenario=BASE, design=None, **held):
    specifications = [Specification(model.variable(name), value) for name, value in held.items()]
    return EquationSimulator(model).solve(design or {}, specifications, scenario)


def shifted(**amounts):
    return Scenario("shifted", tuple((f"parameters.{name}", Change(1, by)) for name, by in amounts.items()))


@pytest.fixture(scope="module")
def evaporator():
    return steadyhand.load("evaporator").flowsheet


@given(st.floats(-2, 2), st.floats(-1, 1), st.floats(30, 40), st.floats(150, 400))
def test_the_evaporator_matches_its_explicit_steady_state(evaporator, feed, strength, X2, F200):
    F1, X1 = 10 + feed, 5 + strength
    F4 = F1 - F1 * X1 / X2
    P2 = (25 + 38.5 * F4 * (0.14 * F200 + 6.84) / (0.9576 * F200) - 55) / 0.507
    T2 = 0.5616 * P2 + 0.3126 * X2 + 48.43
    F3 = (38.5 * F4 + 0.07 * F1 * (T2 - 40)) / (0.16 * (151.52 - T2)) - F1
    found = solve(evaporator, shifted(F1=feed, X1=strength), X2=X2, P100=400, F200=F200).values
    assert (found["P2"], found["F3"], found["L2"]) == pytest.approx((P2, F3, 1), rel=1e-9)


def test_sensitivities_match_differences_of_solves(evaporator):
    held, cost = {"X2": 35.5, "P100": 400, "T201": 45}, evaporator.variable("cost")
    derivatives = EquationSimulator(evaporator).sensitivities(solve(evaporator, **held))
    ahead, behind = (solve(evaporator, **held | {"T201": 45 + by}).read(cost) for by in (1e-3, -1e-3))
    assert derivatives.to_specification(evaporator.variable("T201"))(cost) == pytest.approx(
        (ahead - behind) / 2e-3, rel=1e-5
    )
    ahead, behind = (solve(evaporator, shifted(F1=by), **held).read(cost) for by in (1e-3, -1e-3))
    assert derivatives.to_scenario(shifted(F1=1))(cost) == pytest.approx((ahead - behind) / 2e-3, rel=1e-6)


def test_the_reactor_has_its_reference_point_and_its_time_constants():
    study = steadyhand.load("reactor-separator")
    model, system = study.flowsheet, study.flowsheet.system
    found = EquationSimulator(model).solve({}, model.specifications, BASE)
    published = {
        "Ps": 540094,
        "W": 171.88,
        "P": 3.1575,
        "zF": 0.24539,
        "zP": 0.19284,
        "yIR": 0.554,
        "MV": 12.353,
    }
    assert {name: found.values[name] for name in published} == pytest.approx(published, rel=3e-5)
    values = found.values
    assert values["F0"] * values["yI0"] == pytest.approx(
        values["P"] * values["yI"] + values["L"] * values["xI"]
    )
    names = (*system.unknowns, *system.givens)
    jacobian = casadi.jacobian(system.rates, system.vector(system.names("state")))
    matrix = np.array(casadi.Function("a", [system.vector(names)], [jacobian])(found.vector(names)))
    expected = [-1.09e4, -1.08e4, -52, -0.20, -0.14, -6.4e-3, -1.4e-3, -7e-4]
    assert np.sort(np.linalg.eigvals(matrix).real)[:-1] == pytest.approx(expected, rel=0.07)


@pytest.mark.parametrize(("guess", "bracket"), [(-2, (-3, -1)), (0.1, (-1, 1)), (2, (1, 3))])
@pytest.mark.parametrize("x", [-1.99, 1.99])
def test_a_solve_stays_on_the_branch_of_the_base_case(guess, bracket, x):
    found = solve(EquationModel(FOLD.format(guess=guess), "fold.py"), shifted(x=x), v=0)
    assert found.values["u"] == pytest.approx(brentq(lambda u: x - 3 * u + u**3, *bracket), rel=1e-9)


def test_failures_keep_their_causes_apart():
    model = EquationModel(FOLD.format(guess=0.1), "fold.py")
    beyond_the_fold, out_of_range = solve(model, shifted(x=4), v=0), solve(model, shifted(x=-6), v=6)
    assert (beyond_the_fold.cause, "50%" in beyond_the_fold.reason) == (Cause.INFEASIBLE, True)
    assert (out_of_range.cause, out_of_range.reason) == (Cause.INFEASIBLE, "twice would have to be above 10.")
    assert solve(model, x=0).cause is solve(model, v=0, u=0).cause is Cause.SINGULAR
    rootless = "def build(model):\n u = model.state('u', 1)\n model.derivative(u, -1 - u**2)"
    assert solve(EquationModel(rootless, "none.py")).cause is Cause.NOT_CONVERGED


def test_a_level_that_is_not_declared_is_explained():
    tank = "def build(model):\n h = model.state('h', 1)\n model.derivative(h, 1 - model.input('out', 1))"
    assert "model.level" in solve(EquationModel(tank, "tank.py"), out=1).reason


@pytest.mark.parametrize("disabled", ["least_squares", "settled"])
def test_ipopt_and_idas_each_rescue_a_guess_at_which_newton_cannot_start(disabled, monkeypatch):
    source = """
def build(model):
    a, b, rate = model.state("a", 0), model.state("b", 0), model.algebraic("rate", 0)
    model.equation(rate, a * b)
    model.derivative(a, 2 - a - rate)
    model.derivative(b, 1 - rate)
"""
    monkeypatch.setattr(cold_start, disabled, lambda problem: problem.compiled.guess)
    assert solve(EquationModel(source, "rescue.py")).values == pytest.approx({"a": 1, "b": 1, "rate": 1})


def test_a_design_sets_parameters_choices_and_base_values(evaporator):
    assert solve(evaporator, design={"parameters.F1": 11}, X2=35.5, P100=400, F200=230).values["F2"] == (
        pytest.approx(55 / 35.5)
    )
    found = solve(evaporator, design={"parameters.variant": "B"}, F1=9.469, X2=35.5, P100=400, F200=217.74)
    assert found.values["cost"] == pytest.approx(-582.233, abs=1e-3)
    assert evaporator.settings()["plant.specs.X2"].apply(evaporator, 36).specifications[0].value == 36
