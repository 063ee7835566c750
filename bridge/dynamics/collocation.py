"""Full discretisation: Radau collocation on finite elements, solved by IPOPT.

Biegler, Nonlinear Programming (2010), chapter 10. Limits hold at every collocation point, and the size of a
deviation is a variable that is bounded below by the deviation and by its negative.
"""

import casadi
import numpy as np

from bridge.dynamics.problem import RADAU, Problem, mesh
from bridge.dynamics.program import Program, add_steady_states, row_scales
from bridge.dynamics.steady_start import SteadyStart
from bridge.dynamics.symbolic import numbers
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.dynamics.design import Transition
from flowsheets.equations.system import Symbolic


class Collocation:
    def __init__(self, problem: Problem, elements: int) -> None:
        self._problem, self._program = problem, Program()
        self._mesh = mesh(problem.horizon, elements)
        program = self._program
        shares = program.variable(len(problem.free), low=0, high=1)
        rests = add_steady_states(program, problem, shares)
        for scenario, unknowns in rests.items():
            program.inequalities.append(problem.margins(unknowns, *problem.conditions(shares, scenario)))
        weight, objective = casadi.MX.sym("weight"), 0
        for step in problem.task.transitions:
            process = problem.process(rests[step.before], *problem.conditions(shares, step.before))
            objective += step.likelihood * (
                self._add_path(step, shares, rests[step.before]) + weight * process
            )
        program.minimise(objective, weight)

    def optimise(self, start: SteadyStart, weight: float) -> tuple[Floats, float] | Failure:
        """The shares and the objective at a local optimum."""
        problem = self._problem
        rests = {
            scenario: problem.unknowns(state) / problem.sizes for scenario, state in start.states.items()
        }
        paths = []
        for step in problem.task.transitions:
            before = (
                problem.unknowns(start.states[step.before]),
                *problem.conditions(start.shares, step.before),
            )
            paths += [start.shares, rests[step.after], numbers(problem.tracked(*before)), 1.0]
        found = self._program.solve([start.shares, *rests.values(), *paths], weight)
        if isinstance(found, str):
            return Failure(
                Cause.INFEASIBLE if "infeasible" in found else Cause.NOT_CONVERGED, f"IPOPT stopped: {found}"
            )
        return np.clip(found[0][0].ravel(), 0, 1), found[1]

    def _add_path(self, step: Transition, shares: Symbolic, rest: Symbolic) -> Symbolic:
        """Adds the equations and limits of one step. Returns its control objective."""
        problem, program, moving = self._problem, self._program, self._problem.inverse.moving
        points, conditions = len(self._mesh.times), problem.conditions(self._carried(shares), step.after)
        low, high, other_limits = self._bounds()
        unknowns = casadi.diag(casadi.DM(problem.sizes)) @ program.variable(len(low), points, low, high)
        rates, residuals = problem.in_motion.map(points)(unknowns, *conditions)
        if moving:
            changes = casadi.horzcat(rest[moving], unknowns[moving, :]) @ self._differences()
            lengths = casadi.diag(casadi.DM(np.repeat(self._mesh.lengths, len(RADAU))))
            program.equations.append(
                casadi.diag(casadi.DM(1 / problem.sizes[moving])) @ (changes - rates @ lengths)
            )
        program.equations.append(casadi.diag(row_scales(problem, problem.inverse.residuals)) @ residuals)
        if other_limits:
            program.inequalities.append(problem.margins.map(points)(unknowns, *conditions)[other_limits, :])
        at_rest = self._carried(problem.tracked(rest, *problem.conditions(shares, step.before)))
        deviations = problem.deviations(problem.tracked.map(points)(unknowns, *conditions), at_rest)
        sizes = program.variable(len(problem.terms), points)
        if not problem.terms:
            return 0
        scales = self._term_sizes()
        scaled = casadi.diag(casadi.DM(1 / scales)) @ deviations
        program.inequalities += [sizes - scaled, sizes + scaled]
        return casadi.DM(problem.term_weights * scales).T @ sizes @ casadi.DM(self._mesh.weights)

    def _carried(self, values: Symbolic) -> Symbolic:
        """The same values at every point, handed from one element to the next.

        A variable that all points shared would make the derivatives up to twenty times as dear.
        """
        copies = self._program.variable(values.numel(), len(self._mesh.lengths))
        self._program.equations.append(copies - casadi.horzcat(values, copies[:, :-1]))
        return copies[:, np.repeat(range(len(self._mesh.lengths)), len(RADAU)).tolist()]

    def _bounds(self) -> tuple[Floats, Floats, list[int]]:
        """Limits as bounds on the scaled unknowns, which cost IPOPT far less, and the limits that remain."""
        problem = self._problem
        places = {problem.model.variable(name): at for at, name in enumerate(problem.model.system.unknowns)}
        low, high, others = np.full(len(places), -np.inf), np.full(len(places), np.inf), []
        for at in problem.path_limits:
            limit = problem.limits[at]
            place, bound = places.get(limit.subject.root), limit.bound.root  # type: ignore[arg-type]
            if place is None or not isinstance(bound, float):
                others.append(at)
            elif limit.is_upper:
                high[place] = min(high[place], bound)
            else:
                low[place] = max(low[place], bound)
        return low / problem.sizes, high / problem.sizes, others

    def _differences(self) -> casadi.DM:
        """From the values at the start and at every point, each point's slope times its element's length."""
        slopes, degree = numbers(casadi.collocation_coeff(RADAU.tolist())[0]), len(RADAU)
        matrix = casadi.DM(len(self._mesh.times) + 1, len(self._mesh.times))
        for first in range(0, len(self._mesh.times), degree):
            matrix[first : first + degree + 1, first : first + degree] = slopes
        return matrix

    def _term_sizes(self) -> Floats:
        problem, base = self._problem, self._problem.base
        values = problem.tracked(
            problem.unknowns(base), base.model.givens(), [base.read(v) for v in problem.held]
        )
        is_relative = np.array([problem.task.control[at].is_relative for at, _ in problem.terms])
        sizes = np.abs(numbers(values).ravel())
        return np.where(is_relative | ~(sizes > 1e-12), 1.0, sizes)
