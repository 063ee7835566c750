"""The best design for one structure under perfect control, proved by a fine integration."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import casadi
import numpy as np

from bridge.dynamics.collocation import Collocation
from bridge.dynamics.inverse import invert
from bridge.dynamics.paths import Paths
from bridge.dynamics.problem import Problem
from bridge.dynamics.sequential import Sequential
from bridge.dynamics.steady_start import SteadyStart, SteadyStarts
from bridge.dynamics.symbolic import numbers
from bridge.equations.engine import EquationSimulator
from bridge.equations.quiet import silenced
from bridge.equations.solution import ModelSolution
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.design import Design, DesignVariable, with_design
from flowsheets.dynamics.design import DynamicDesign, Transition
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study

_STRATEGIES = {"collocation": Collocation, "sequential": Sequential}
_SLACK = 1e-5  # relative: a path may pass a limit by this much between the points at which it was enforced
_FINER = 4  # times as many elements for the proof
_AT_A_BOUND = 1e-6  # share of a range: an interior-point method stops this short


class Trajectory(NamedTuple):
    """Every symbol's values, in the model's own units. The first point is the rest before the step."""

    times: Floats
    values: dict[str, Floats]


@dataclass(frozen=True)
class Designed:
    """A design that solves, and is feasible if it has no violations. Without paths it has no objectives."""

    values: dict[str, float]  # of the free design variables and setpoints
    states: Mapping[Scenario, ModelSolution]
    violations: dict[str, float]  # each broken limit in words, and by how much, relative to its bound
    paths: dict[str, Trajectory] = field(default_factory=dict)  # by step
    parts: dict[str, float] = field(default_factory=dict)  # the control objectives, unweighted
    control: float = np.nan
    process: float = np.nan
    claimed: float | None = None  # the objective as the strategy itself worked it out

    def objective(self, weight: float) -> float:
        return self.control + weight * self.process


def designer_for(
    study: Study, held: Sequence[Variable], fixed: Design, free: Sequence[DesignVariable]
) -> "Designer | Failure":
    """A held variable whose setpoint is not among the `free` keeps its value in the base case."""
    task: DynamicDesign = study.sections["dynamic_design"]
    assert isinstance(study.flowsheet, EquationModel)
    model = with_design(study.flowsheet, fixed)
    formulas = [task.process, *(term for objective in task.control for term in objective.terms)]
    formulas += [side for limit in study.limits for side in (limit.subject, limit.bound)]
    if reason := model.why_unbuildable([*held, *(v for formula in formulas for v in formula.variables)]):
        return Failure(Cause.INFEASIBLE, reason)
    base = EquationSimulator(study.flowsheet).solve(fixed, model.specifications, BASE)
    if isinstance(base, Failure):
        return Failure(base.cause, f"base: {base.reason}")
    inverse = invert(model, held, base)
    if isinstance(inverse, Failure):
        return Failure(inverse.cause, inverse.reason)
    for step in task.transitions:
        for name, before, after in zip(model.system.givens, *map(model.givens, step[:2]), strict=True):
            if before != after and (outrun := inverse.outrun_by(name)):
                reason = f"a step in {name} moves {outrun} before any free input can, so it cannot be held"
                return Failure(Cause.INFEASIBLE, f"{step.name}: {reason}")
    return Designer(Problem(task, study.limits, inverse, held, free, base), study.search.seed)


class Designer:
    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._strategies: dict[tuple[str, int], Any] = {}
        self.orders = problem.inverse.orders

    def optimise(self, strategy: str, weight: float, near: Design | None = None) -> Designed | Failure:
        """The best of several starts. If none is feasible, the one that most nearly keeps the limits.

        A design to start `near` stands in for the other starts, unless it leads to nothing feasible.
        """
        if all(variable.low == variable.high for variable in self._problem.free):
            return self.at({variable.name: variable.low for variable in self._problem.free})
        if near is not None:
            result = self._from(self._steady_starts.near(self._shares(near)), strategy, weight)
            if isinstance(result, Designed) and not result.violations:
                return result
        results = [self._from(start, strategy, weight) for start in self._starts]
        solved = [result for result in results if isinstance(result, Designed)]
        feasible = [result for result in solved if not result.violations]
        if feasible:
            return min(feasible, key=lambda result: result.objective(weight))
        return min(
            solved, key=lambda result: (not result.paths, sum(result.violations.values())), default=results[0]
        )

    def at(self, values: Design) -> Designed | Failure:
        """With these values of the free design variables and setpoints, each between its bounds."""
        return self._proved(self._shares(values), None)

    def _shares(self, values: Design) -> Floats:
        return np.array(
            [(float(values[v.name]) - v.low) / (v.high - v.low or 1.0) for v in self._problem.free]
        )

    @cached_property
    def _steady_starts(self) -> SteadyStarts:
        return SteadyStarts(self._problem)

    @cached_property
    def _starts(self) -> list[SteadyStart | Failure]:
        """From the middle of the bounds, the upper ones, the lower ones, and then from random points."""
        count = len(self._problem.free)
        random = np.random.RandomState(self._seed % 2**32).rand(self._problem.task.starts, count)
        points = [np.full(count, 0.5), np.ones(count), np.zeros(count), *random]
        return [self._steady_starts.near(point) for point in points[: self._problem.task.starts]]

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._problem, _FINER * self._problem.task.elements, 1e-10)

    def _from(self, start: SteadyStart | Failure, strategy: str, weight: float) -> Designed | Failure:
        if isinstance(start, Failure):
            return start
        if start.violation:
            return self._proved(start.shares, start.states)
        result = self._optimum(start, strategy, weight, self._problem.task.elements)
        if isinstance(result, Designed) and result.violations and result.claimed is not None:
            # It kept the limits at its own points only. Those of the proof leave it no such room.
            again = start._replace(shares=self._shares(result.values), states=dict(result.states))
            return self._optimum(again, strategy, weight, _FINER * self._problem.task.elements)
        return result

    def _optimum(self, start: SteadyStart, strategy: str, weight: float, elements: int) -> Designed | Failure:
        if (strategy, elements) not in self._strategies:
            self._strategies[strategy, elements] = _STRATEGIES[strategy](self._problem, elements)
        found = self._strategies[strategy, elements].optimise(start, weight)
        if isinstance(found, Failure):
            # An optimiser does not say what is wrong, but the path from its start may.
            at_start = self._proved(start.shares, start.states)
            if isinstance(at_start, Failure) or (at_start.violations and found.cause is Cause.INFEASIBLE):
                return at_start
            broken = "".join(f"; at its start, {text}" for text in list(at_start.violations)[:1])
            return Failure(Cause.NOT_CONVERGED, found.reason + broken)
        shares = np.where(np.abs(found[0] - found[0].round()) < _AT_A_BOUND, found[0].round(), found[0])
        proved = self._proved(shares, start.states)
        return proved if isinstance(proved, Failure) else replace(proved, claimed=found[1])

    def _proved(self, shares: Floats, near: Mapping[Scenario, ModelSolution] | None) -> Designed | Failure:
        problem, task = self._problem, self._problem.task
        states = problem.steady_states(shares, near)
        if isinstance(states, Failure):
            return states
        violations: dict[str, float] = {}
        for scenario, state in states.items():
            violations |= self._violations(scenario.name, problem.unknowns(state)[:, None], shares, scenario)
        if violations:
            return Designed(problem.values(shares), states, violations)
        for scenario, state in states.items():
            if reason := problem.inverse.why_unstable(
                problem.unknowns(state), *problem.conditions(shares, scenario)
            ):
                return Failure(Cause.INFEASIBLE, f"{scenario.name}: {reason}")
        paths, parts, process = {}, np.zeros(len(task.control)), 0.0
        for step in task.transitions:
            try:
                with silenced():
                    ends = (casadi.DM(problem.unknowns(states[scenario])) for scenario in step[:2])
                    path = self._paths.through(step, casadi.DM(shares), *ends)
            except RuntimeError:  # how CasADi says that the integration failed
                return Failure(Cause.NOT_CONVERGED, f"{step.name}: the inverse could not be integrated")
            violations |= self._violations(step.name, numbers(path.unknowns), shares, step.after)
            paths[step.name] = self._trajectory(step, shares, states[step.before], path.unknowns)
            np.add.at(
                parts, [at for at, _ in problem.terms], step.likelihood * numbers(path.integrals).ravel()
            )
            process += step.likelihood * float(path.process)
        named = {objective.name: part for objective, part in zip(task.control, parts.tolist(), strict=True)}
        for name in (name for name, part in (named | {"process": process}).items() if not np.isfinite(part)):
            violations[f"the objective '{name}' has no finite value: is a term zero at rest?"] = 1.0
        control = sum(objective.weight * named[objective.name] for objective in task.control)
        return Designed(problem.values(shares), states, violations, paths, named, control, process)

    def _violations(
        self, where: str, unknowns: Floats, shares: Floats, scenario: Scenario
    ) -> Iterator[tuple[str, float]]:
        problem, count = self._problem, unknowns.shape[1]
        margins, subjects = (
            numbers(function.map(count)(unknowns, *problem.conditions(shares, scenario)))
            for function in (problem.margins, problem.subjects)
        )
        for limit, inside, values in zip(
            problem.limits, np.nan_to_num(margins, nan=-1.0), subjects, strict=True
        ):
            if inside[worst := inside.argmin()] < -_SLACK:
                when = (
                    f" after {self._paths.mesh.times[worst]:.3g} {problem.model.system.time_unit}"
                    if count > 1
                    else ""
                )
                yield f"{where}: {limit.text}, but it is {values[worst]:.6g}{when}", float(-inside[worst])

    def _trajectory(
        self, step: Transition, shares: Floats, rest: ModelSolution, unknowns: casadi.DM
    ) -> Trajectory:
        problem, times = self._problem, self._paths.mesh.times
        readings = numbers(
            problem.readings.map(len(times))(unknowns, *problem.conditions(shares, step.after))
        )
        values = {
            name: np.append(first, row)
            for (name, first), row in zip(rest.values.items(), readings, strict=True)
        }
        return Trajectory(np.append(0.0, times), values)
