"""Ways to a first steady state when Newton's method fails from the model's guesses."""

from collections.abc import Iterator

import casadi
import numpy as np

from bridge.equations.compiled import Problem
from bridge.equations.quiet import QUIET, QUIET_INTEGRATOR
from flowsheets.arrays import Floats


def starting_points(problem: Problem) -> Iterator[Floats]:
    """The guesses, then dearer and dearer improvements on them."""
    yield problem.compiled.guess
    for improve in (least_squares, settled):
        try:
            yield improve(problem)
        except RuntimeError:  # how CasADi says that a solver gave up
            continue


def least_squares(problem: Problem) -> Floats:
    """IPOPT's nearest approach to a solution, within the ranges of the variables."""
    compiled = problem.compiled
    slopes = np.nan_to_num(compiled.values_and_slopes(compiled.guess, problem.givens)[:, 1:])
    sizes = np.abs(problem.selector @ slopes * compiled.scale).sum(axis=1)
    errors = (casadi.sparsify(casadi.DM(problem.selector)) @ compiled.rows - problem.targets) / casadi.DM(
        np.where(sizes > 0, sizes, 1.0)
    )
    options = {"print_level": 0, "sb": "yes", "max_iter": 300, "tol": 1e-12}
    program = {"x": compiled.unknowns, "p": compiled.givens, "f": casadi.sumsqr(errors)}
    solver = casadi.nlpsol("nearest", "ipopt", program, {"ipopt": options, **QUIET})
    places = [compiled.row_of[name] - compiled.balances for name in compiled.system.unknowns]
    found = solver(x0=compiled.guess, p=problem.givens, lbx=compiled.low[places], ubx=compiled.high[places])
    return np.array(found["x"]).ravel()


def settled(problem: Problem) -> Floats:
    """Where the plant comes to after a long time, with its inputs and levels at their guesses."""
    compiled, system = problem.compiled, problem.compiled.system
    states, algebraic = system.names("state"), system.names("algebraic")
    if not states:
        return compiled.guess
    moves = [float(all(level.state != name for level in system.levels)) for name in states]
    equations = {
        "x": system.vector(states),
        "z": system.vector(algebraic),
        "p": casadi.vertcat(system.vector(system.names("input")), compiled.givens),
        "ode": system.rates * casadi.DM(moves),
        "alg": system.residuals,
    }
    options = {"max_num_steps": 20_000, **QUIET_INTEGRATOR}
    solver = "idas" if algebraic else "cvodes"  # IDAS's search for a consistent start fails on stiff states
    integrator = casadi.integrator("settle", solver, equations, 0.0, [1.0, 1e3, 1e6], options)
    x, z, inputs = np.split(compiled.guess, [len(states), len(states) + len(algebraic)])
    end = integrator(x0=x, z0=z, p=np.concatenate([inputs, problem.givens]))
    last = (np.array(end[key]).reshape(-1, 3)[:, -1] for key in ("xf", "zf"))
    return np.concatenate([*last, inputs])
