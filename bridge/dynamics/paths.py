"""Integrating the inverse through each step, with IDAS."""

from typing import NamedTuple

import casadi
import numpy as np

from bridge.dynamics.problem import Problem, mesh
from bridge.equations.quiet import QUIET_INTEGRATOR
from flowsheets.dynamics.design import Transition
from flowsheets.equations.system import Symbolic, column


class Path(NamedTuple):
    unknowns: Symbolic  # by unknown and time
    margins: Symbolic  # by limit and time
    integrals: Symbolic  # by term
    process: Symbolic


class Paths:
    """Takes symbols or numbers alike."""

    def __init__(self, problem: Problem, elements: int, tolerance: float) -> None:
        self._problem, self.mesh = problem, mesh(problem.horizon, elements)
        inverse = problem.inverse
        scaled = casadi.SX.sym("scaled", len(problem.sizes))
        _, givens, setpoints = inverse.arguments
        rates, residuals = problem.in_motion(scaled * casadi.DM(problem.sizes), givens, setpoints)
        clock = casadi.SX.sym("clock")  # IDAS needs a state, and the held variables may leave none
        equations = {
            "x": column([clock, *(scaled[at] for at in inverse.moving)]),
            "z": scaled[inverse.solved],
            "p": casadi.vertcat(givens, setpoints),
            "ode": column([0, *(rates[row] / problem.sizes[at] for row, at in enumerate(inverse.moving))]),
            "alg": residuals,
        }
        options = {
            "reltol": tolerance,
            "abstol": tolerance / 100,
            "max_num_steps": 20_000,
            **QUIET_INTEGRATOR,
        }
        self._integrator = casadi.integrator("inverse", "idas", equations, 0.0, self.mesh.times, options)
        self._order = np.argsort([*inverse.moving, *inverse.solved]).tolist()

    def through(self, step: Transition, shares: Symbolic, rest: Symbolic, end: Symbolic) -> Path:
        """From the steady state `rest` towards `end`, which is the guess for whatever jumps at the step.

        With numbers, it raises RuntimeError if the integration fails.
        """
        problem, points = self._problem, len(self.mesh.times)
        before, after = problem.conditions(shares, step.before), problem.conditions(shares, step.after)
        scaled = rest / casadi.DM(problem.sizes)
        found = self._integrator(
            x0=casadi.vertcat(0, *(scaled[at] for at in problem.inverse.moving)),
            z0=(end / casadi.DM(problem.sizes))[problem.inverse.solved],
            p=casadi.vertcat(*after),
        )
        ordered = casadi.vertcat(found["xf"][1:, :], found["zf"])[self._order, :]
        unknowns = casadi.diag(casadi.DM(problem.sizes)) @ ordered
        tracked = problem.tracked.map(points)(unknowns, *after)
        return Path(
            unknowns,
            problem.margins.map(points)(unknowns, *after),
            casadi.fabs(problem.deviations(tracked, problem.tracked(rest, *before)))
            @ casadi.DM(self.mesh.weights),
            problem.process(rest, *before),
        )
