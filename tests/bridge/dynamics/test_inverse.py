import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigvals

from bridge.dynamics.inverse import invert
from bridge.equations.engine import EquationSimulator
from bridge.simulator import Cause, Failure
from bridge.studies import load_study
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.scenarios import BASE


def inverse_of(model, *names):
    base = EquationSimulator(model).solve({}, model.specifications, BASE)
    held = [model.variable(name) for name in names]
    point = base.vector(model.system.unknowns), model.givens(), [base.read(variable) for variable in held]
    return invert(model, held, base), point


def linear(a, b, c):
    """dx/dt = a x + b u, with the measurements y = c x."""
    source = f"""
def build(model):
    x = [model.state(f"x{{i}}", 1) for i in range({len(a)})]
    u = [model.input(f"u{{i}}", 1) for i in range({len(c)})]
    for state, row in zip(x, {np.hstack([a, b]).tolist()}):
        model.derivative(state, sum(weight * term for weight, term in zip(row, x + u)))
    for i, row in enumerate({np.array(c).tolist()}):
        model.measurement(f"y{{i}}", sum(weight * term for weight, term in zip(row, x)))
"""
    return EquationModel(source, "linear.py")


def transmission_zeros(a, b, c):
    """The finite eigenvalues of Rosenbrock's system matrix."""
    pencil = np.block([[a, b], [c, np.zeros((len(c), len(c)))]])
    values = eigvals(pencil, np.diag([1.0] * len(a) + [0.0] * len(c)))
    return np.sort(values[np.abs(values) < 1e4].real)


@pytest.mark.parametrize(
    ("held", "frozen", "order"), [("T1", "Qc", 1), ("T2", "Qc", 2), ("T1", "Tf", 2), ("T2", "Tf", 2)]
)
def test_the_reactors_have_the_relative_orders_that_were_derived_by_hand(held, frozen, order):
    inverse, _ = inverse_of(load_study("series-reactors").flowsheet, held, frozen)
    assert inverse.orders == {held: order, frozen: 0}
    assert len(inverse.moving) == 6 - order


@given(st.integers(0, 10_000), st.integers(3, 5), st.booleans())
def test_the_poles_of_the_inverse_are_the_zeros_of_the_plant(seed, size, inputs_act_alike):
    random = np.random.RandomState(seed)
    a = random.randn(size, size) - 5 * np.eye(size)
    b, c = random.randn(size, 2), random.randn(2, size)
    if inputs_act_alike:  # c b is singular, though nothing in the pattern of the equations shows it
        c[1] += (2 * c[0] - c[1]) @ b @ np.linalg.pinv(b)
    inverse, point = inverse_of(linear(a, b, c), "y0", "y1")
    assert sum(inverse.orders.values()) == 2 + inputs_act_alike
    poles = np.sort(inverse.poles(*point))
    assert poles[np.abs(poles) < 1e4] == pytest.approx(transmission_zeros(a, b, c), rel=1e-6, abs=1e-6)


def test_a_zero_in_the_right_half_plane_is_named():
    # 3/(s + 2) - 2/(s + 1) = (s - 1) / ((s + 1)(s + 2))
    inverse, point = inverse_of(linear(np.diag([-2.0, -1.0]), [[3.0], [2.0]], [[1.0, -1.0]]), "y0")
    assert "unstable: the plant has a zero at +1 per s" in inverse.why_unstable(*point)
    inverse, point = inverse_of(linear(np.diag([-2.0, -1.0]), [[3.0], [2.0]], [[1.0, 1.0]]), "y0")
    assert inverse.why_unstable(*point) is None


@pytest.mark.parametrize(
    ("b", "c", "words"),
    [
        ([[1.0], [0.0]], [[0.0, 1.0]], "no free input is left that affects y0"),
        ([[1.0], [1.0]], [[1.0, -1.0]], "cannot move y0"),  # two paths that cancel
    ],
)
def test_a_variable_that_no_input_reaches_cannot_be_inverted(b, c, words):
    failure, _ = inverse_of(linear(-np.eye(2), b, c), "y0")
    assert isinstance(failure, Failure) and failure.cause is Cause.SINGULAR and words in failure.reason


def test_algebraic_equations_and_levels_are_part_of_the_inverse():
    source = """
def build(model):
    valve, out = model.input("valve", 2), model.input("out", 4)
    flow = model.algebraic("flow", 4)
    level, warm, slow = model.state("level", 1), model.state("warm", 4), model.state("slow", 4)
    model.equation(flow, valve**2)
    model.derivative(level, flow - out)
    model.derivative(warm, flow - warm)
    model.derivative(slow, (warm - slow) / 8)
    model.level(level, 1, moved_by=out)
"""
    model = EquationModel(source, "tank.py")
    inverse, point = inverse_of(model, "warm")
    assert inverse.orders == {"level": 1, "warm": 1}
    assert inverse.poles(*point) == pytest.approx([-1 / 8])
    inverse, point = inverse_of(model, "slow")
    assert inverse.orders == {"level": 1, "slow": 2} and not len(inverse.poles(*point))
