"""From any start to the nearest design whose steady states keep the limits. Both strategies begin there."""

from typing import Any, NamedTuple

import casadi
import numpy as np

from bridge.dynamics.problem import Problem
from bridge.dynamics.program import Program, add_steady_states
from bridge.dynamics.symbolic import numbers
from bridge.equations.solution import ModelSolution
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.scenarios import Scenario

_KEPT = 1e-6  # the sum of the relative violations that counts as none
_PULL = 1e-3  # towards the start: weak, so that it hardly ever costs a violation


class SteadyStart(NamedTuple):
    shares: Floats
    states: dict[Scenario, ModelSolution]
    violation: float  # 0, or the least sum of relative violations that was found


class SteadyStarts:
    """Minimises the violations of the limits, so that an impossible structure shows which are to blame."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._program = problem, Program()
        program = self._program
        shares = program.variable(len(problem.free), low=0, high=1)
        states = add_steady_states(program, problem, shares)
        violations = program.variable(len(problem.limits), low=0)
        for scenario, unknowns in states.items():
            program.inequalities.append(
                problem.margins(unknowns, *problem.conditions(shares, scenario)) + violations
            )
        pull = casadi.MX.sym("pull", 1 + len(problem.free))
        program.minimise(casadi.sum1(violations) + pull[0] * casadi.sumsqr(shares - pull[1:, 0]), pull)

    def near(self, shares: Floats) -> SteadyStart | Failure:
        problem = self._problem
        states = problem.steady_states(shares)
        solved = dict.fromkeys(problem.scenarios, problem.base) if isinstance(states, Failure) else states
        guesses: list[Any] = [
            shares,
            *(problem.unknowns(state) / problem.sizes for state in solved.values()),
            0.0,
        ]
        for pull in (_PULL, 0.0):
            found = self._program.solve(guesses, np.append(pull, shares))
            if isinstance(found, str):
                return states if isinstance(states, Failure) else self._as_it_is(shares, states)
            guesses = list(found[0])
            if (violation := float(guesses[-1].sum())) < _KEPT:
                break
        shares = np.clip(guesses[0].ravel(), 0, 1)
        near = {
            scenario: self._solution(shares, scenario, scaled.ravel() * problem.sizes)
            for scenario, scaled in zip(problem.scenarios, guesses[1:-1], strict=True)
        }
        states = problem.steady_states(shares, near)
        if isinstance(states, Failure):
            return states if violation >= _KEPT else Failure(Cause.NOT_CONVERGED, states.reason)
        return SteadyStart(shares, states, violation if violation >= _KEPT else 0.0)

    def _as_it_is(self, shares: Floats, states: dict[Scenario, ModelSolution]) -> SteadyStart | Failure:
        """Where IPOPT fails, the start serves if it keeps the limits."""
        problem = self._problem
        for scenario, state in states.items():
            if (
                numbers(problem.margins(problem.unknowns(state), *problem.conditions(shares, scenario))) < 0
            ).any():
                return Failure(Cause.NOT_CONVERGED, "the search for a design that keeps the limits gave up")
        return SteadyStart(shares, states, 0.0)

    def _solution(self, shares: Floats, scenario: Scenario, unknowns: Floats) -> ModelSolution:
        problem = self._problem
        values = numbers(problem.readings(unknowns, *problem.conditions(shares, scenario))).ravel().tolist()
        return ModelSolution(
            problem.model, problem.held, dict(zip(problem.model.system.symbols, values, strict=True))
        )
