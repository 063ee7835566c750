"""Sequential integration: SLSQP moves the design, and each trial is integrated with its sensitivities."""

from functools import lru_cache

import casadi
import numpy as np
from scipy.optimize import minimize

from bridge.dynamics.paths import Paths
from bridge.dynamics.problem import Problem
from bridge.dynamics.steady_start import SteadyStart
from bridge.dynamics.symbolic import numbers
from bridge.equations.quiet import silenced
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats

_REJECTED = 1e3  # the scaled objective of a trial with no answer, so that the line search steps back


class Sequential:
    """Each limit is one constraint for each steady state, and one for each step: its worst point in time."""

    def __init__(self, problem: Problem, elements: int) -> None:
        self._problem = problem
        paths = Paths(problem, elements, 1e-9)
        shares, weight = casadi.MX.sym("shares", len(problem.free)), casadi.MX.sym("weight")
        solved = casadi.MX.sym("solved", len(problem.sizes), len(problem.scenarios))
        arguments = problem.inverse.arguments
        slopes = casadi.Function(
            "slopes", arguments, [casadi.jacobian(problem.inverse.at_rest, arguments[0])]
        )
        rests, objective, margins = {}, 0, []
        for at, scenario in enumerate(problem.scenarios):
            # A Newton step from a solution changes nothing, but has the solution's derivatives.
            point = (solved[:, at], *problem.conditions(shares, scenario))
            rests[scenario] = point[0] - casadi.solve(slopes(*point), problem.at_rest(*point), "qr")
            margins.append(problem.margins(rests[scenario], *point[1:]))
        for step in problem.task.transitions:
            path = paths.through(step, shares, rests[step.before], rests[step.after])
            control = casadi.dot(casadi.DM(problem.term_weights), path.integrals) if problem.terms else 0
            objective += step.likelihood * (control + weight * path.process)
            margins += [casadi.mmin(path.margins[at, :]) for at in problem.path_limits]
        results = casadi.densify(casadi.vertcat(objective, *margins))
        self._values = casadi.Function("trial", [shares, solved, weight], [results])
        forward = casadi.jtimes(results, shares, casadi.DM.eye(len(problem.free)))
        self._slopes = casadi.Function("slopes", [shares, solved, weight], [forward])

    def optimise(self, start: SteadyStart, weight: float) -> tuple[Floats, float] | Failure:
        """The shares and the objective at a local optimum."""
        problem, near = self._problem, dict(start.states)

        @lru_cache(maxsize=4)
        def trial(function: casadi.Function, shares: tuple[float, ...]) -> Floats:
            states = problem.steady_states(np.array(shares), near)
            if not isinstance(states, Failure):
                solved = np.column_stack([problem.unknowns(state) for state in states.values()])
                try:
                    with silenced():
                        results = numbers(function(shares, solved, weight))
                except RuntimeError:  # how CasADi says that the integration failed
                    return np.full(function.size_out(0), np.nan)
                near.update(states)
                return results
            return np.full(function.size_out(0), np.nan)

        size = abs(trial(self._values, tuple(start.shares))[0, 0]) or 1.0
        if not np.isfinite(size):
            return Failure(Cause.NOT_CONVERGED, "the inverse could not be integrated at the start")
        found = minimize(
            lambda shares: np.nan_to_num(trial(self._values, tuple(shares))[0, 0] / size, nan=_REJECTED),
            start.shares,
            jac=lambda shares: np.nan_to_num(trial(self._slopes, tuple(shares))[0] / size),
            method="SLSQP",
            bounds=[(0, 1)] * len(start.shares),
            constraints={
                "type": "ineq",
                "fun": lambda shares: np.nan_to_num(trial(self._values, tuple(shares))[1:, 0], nan=-1.0),
                "jac": lambda shares: np.nan_to_num(trial(self._slopes, tuple(shares))[1:]),
            },
            options={"ftol": 1e-8, "maxiter": 100},
        )
        if not found.success or found.fun == _REJECTED:
            return Failure(Cause.NOT_CONVERGED, f"SLSQP stopped: {found.message.lower()}")
        return np.clip(found.x, 0, 1), float(found.fun * size)
