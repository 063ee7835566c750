"""Putting a nonlinear program together, and the part of it that says that the plant is at rest."""

from collections.abc import Mapping
from typing import Any

import casadi
import numpy as np

from bridge.dynamics.problem import Problem
from bridge.dynamics.symbolic import numbers
from bridge.equations.quiet import QUIET, silenced
from flowsheets.arrays import Floats
from flowsheets.equations.system import Symbolic
from flowsheets.scenarios import Scenario

_IPOPT = {
    **{"print_level": 0, "sb": "yes", "max_iter": 200, "tol": 1e-8, "mu_init": 1e-3},
    # The rows are scaled already, and the design variables make dense columns, which QAMD orders well.
    **{"mumps_permuting_scaling": 0, "mumps_scaling": 0, "mumps_pivot_order": 6},
}


class Program:
    """Variables in the order declared; equations are zero and inequalities at least zero."""

    def __init__(self) -> None:
        self._variables: list[tuple[Symbolic, Any, Any]] = []
        self.equations: list[Symbolic] = []
        self.inequalities: list[Symbolic] = []

    def variable(self, rows: int, columns: int = 1, low: Any = -np.inf, high: Any = np.inf) -> Symbolic:
        """A bound is one number, or one for each row."""
        self._variables.append((casadi.MX.sym("variable", rows, columns), low, high))
        return self._variables[-1][0]

    def minimise(self, objective: Symbolic, parameter: Symbolic) -> None:
        equations, inequalities = casadi.veccat(*self.equations), casadi.veccat(*self.inequalities)
        program = {
            "x": casadi.veccat(*(symbol for symbol, _, _ in self._variables)),
            "p": parameter,
            "f": objective,
            "g": casadi.densify(casadi.vertcat(equations, inequalities)),
        }
        self._solver = casadi.nlpsol("program", "ipopt", program, {"ipopt": _IPOPT, **QUIET})
        self._bounds = {
            "lbx": self._flat([low for _, low, _ in self._variables]),
            "ubx": self._flat([high for _, _, high in self._variables]),
            "lbg": 0.0,
            "ubg": np.repeat([0.0, np.inf], [equations.numel(), inequalities.numel()]),
        }

    def solve(self, guesses: list[Any], parameter: Any) -> tuple[list[Floats], float] | str:
        """Each variable's values and the objective, or IPOPT's word for why not. A guess is broadcast."""
        shapes = [symbol.shape for symbol, _, _ in self._variables]
        with silenced():
            found = self._solver(x0=self._flat(guesses), p=parameter, **self._bounds)
        if not self._solver.stats()["success"]:
            return str(self._solver.stats()["return_status"]).replace("_", " ").lower()
        parts = np.split(numbers(found["x"]).ravel(), np.cumsum(np.prod(shapes, axis=1))[:-1])
        return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes, strict=True)], float(
            found["f"]
        )

    def _flat(self, values: list[Any]) -> Floats:
        spread = (
            np.broadcast_to(value[:, None] if np.ndim(value) == 1 else value, symbol.shape).ravel("F")
            for value, (symbol, _, _) in zip(values, self._variables, strict=True)
        )
        return np.concatenate(list(spread))


def row_scales(problem: Problem, rows: Symbolic) -> casadi.DM:
    """Factors that make these expressions about as sensitive as the scaled unknowns, in the base case."""
    arguments, base = problem.inverse.arguments, problem.base
    slopes = casadi.Function("slopes", arguments, [casadi.jacobian(rows, arguments[0])])
    at_base = slopes(problem.unknowns(base), base.model.givens(), [base.read(v) for v in problem.held])
    sizes = np.nan_to_num(np.abs(numbers(at_base) * problem.sizes).max(axis=1, initial=0.0))
    return casadi.DM(1 / np.where(sizes > 0, sizes, 1.0))


def add_steady_states(program: Program, problem: Problem, shares: Symbolic) -> Mapping[Scenario, Symbolic]:
    """One variable for each scenario: the unknowns over their sizes. Returns the unknowns themselves."""
    scales, found = row_scales(problem, problem.inverse.at_rest), {}
    for scenario in problem.scenarios:
        found[scenario] = program.variable(len(problem.sizes)) * casadi.DM(problem.sizes)
        program.equations.append(
            scales * problem.at_rest(found[scenario], *problem.conditions(shares, scenario))
        )
    return found
