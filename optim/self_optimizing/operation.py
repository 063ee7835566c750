"""A plant as a function of its free specifications and its scenario, through any `Simulator`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bridge.simulator import Failure, Sensitivities, Simulator, Solution
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression, Limit, Reader
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import BASE, Change, Scenario
from flowsheets.self_optimizing import PARAMETERS, SelfOptimizing
from flowsheets.study import Study

_TEMPERATURE_SCALE = 50.0  # K
_LIMIT_TOLERANCE = 1e-7  # of the size of the limit


class NoAnswerError(Exception):
    """A step that the whole analysis rests on has failed."""

    def __init__(self, step: str, failure: Failure) -> None:
        super().__init__(step, failure)
        self.failure = Failure(failure.cause, f"{step}: {failure}")


class Form(NamedTuple):
    """A weighted sum of expressions, less a constant. Zero if it is held; at most zero if it is a limit."""

    terms: tuple[tuple[Expression, float], ...]
    constant: float = 0.0

    @classmethod
    def of(cls, expression: Expression, constant: float = 0.0) -> "Form":
        return cls(((expression, 1.0),), constant)

    @classmethod
    def of_variable(cls, variable: Variable) -> "Form":
        return cls.of(Expression(variable.name, variable))

    @classmethod
    def of_limit(cls, limit: Limit, back_off: float = 0.0) -> "Form":
        sign = 1.0 if limit.is_upper else -1.0
        if isinstance(limit.bound.root, float):
            return cls(((limit.subject, sign),), sign * limit.bound.root - back_off)
        return cls(((limit.subject, sign), (limit.bound, -sign)), -back_off)


class Operation:
    """The inputs of every method here are the values of the base case's free specifications."""

    def __init__(self, study: Study, simulator: Simulator) -> None:
        self.study = study
        self.simulator = simulator
        self.settings: SelfOptimizing = study.sections["self_optimizing"]
        self.free = tuple(variable for variable, _ in self.settings.free)
        self.scale = np.array([_scale(*specification) for specification in self.settings.free])
        self.cost = Form.of(self.settings.cost)
        self.constraints = tuple(Form.of_limit(*constraint) for constraint in self.settings.constraints)
        base = self.solve(self.settings.free, BASE, None)
        if isinstance(base, Failure):
            raise NoAnswerError("The base case has no solution", base)
        self.base = base
        self.tolerances = np.array([self.tolerance(limit) for limit, _ in self.settings.constraints])

    def tolerance(self, limit: Limit) -> float:
        """By how much a limit may seem broken through rounding alone."""
        return _LIMIT_TOLERANCE * (max(map(abs, limit.worst(self.base.read))) or 1.0)

    def parameter(self, variable: Variable, scenario: Scenario) -> float:
        factor, shift = dict(scenario.changes).get(variable.name, Change())
        return self.study.inputs[variable.name].nominal[0] * factor + shift

    def fixed(self, scenario: Scenario) -> list[Specification]:
        return [
            Specification(variable, float(value.evaluate(lambda used: self.parameter(used, scenario))))
            for variable, value in self.settings.fixed
        ]

    def solve(
        self, specifications: Sequence[Specification], scenario: Scenario, start: "Point | None"
    ) -> "Point | Failure":
        """With these in place of the free specifications."""
        together = [*specifications, *self.fixed(scenario)]
        solution = self.simulator.solve({}, together, scenario, start.solution if start else None)
        if isinstance(solution, Failure):
            return solution
        return Point(self, solution, scenario, tuple(variable for variable, _ in specifications) == self.free)

    def at(self, inputs: Floats, scenario: Scenario, start: "Point") -> "Point | Failure":
        """The point with these scaled inputs, ready to give derivatives."""
        values = (inputs * self.scale).tolist()
        point = self.solve(list(map(Specification, self.free, values)), scenario, start)
        if isinstance(point, Point) and isinstance(point.sensitivities, Failure):
            return point.sensitivities
        return point


@dataclass(frozen=True, eq=False)
class Point:
    """A steady state. Its gains are to the scaled inputs."""

    operation: Operation
    solution: Solution
    scenario: Scenario
    is_at_inputs: bool  # whether it was solved with the free specifications

    def read(self, variable: Variable) -> Any:
        if variable.owner == PARAMETERS:
            return self.operation.parameter(variable, self.scenario)
        return self.solution.read(variable)

    @cached_property
    def inputs(self) -> Floats:
        return np.array([self.read(variable) for variable in self.operation.free]) / self.operation.scale

    @cached_property
    def cost(self) -> float:
        return float(self.operation.settings.cost.evaluate(self.read))

    def values(self, forms: Sequence[Form]) -> Floats:
        """A form that has a value on each stage counts with the largest."""
        found = [self._value(form) for form in forms]
        return np.array(
            [value.max() if isinstance(value, np.ndarray) else value for value in found], dtype=float
        )

    def broken(self) -> list[int]:
        """The constraints that it violates."""
        excess = self.values(self.operation.constraints) - self.operation.tolerances
        return np.flatnonzero(~(excess <= 0)).tolist()

    def unmet(self) -> list[str]:
        """The limits that it breaks, among those that are only reported."""
        limits = self.operation.settings.warnings
        excess = zip(limits, self.values([Form.of_limit(limit) for limit in limits]), strict=True)
        return [limit.text for limit, value in excess if value > self.operation.tolerance(limit)]

    @cached_property
    def sensitivities(self) -> Sensitivities | Failure:
        if self.is_at_inputs:
            return self.operation.simulator.sensitivities(self.solution)
        again = self.operation.at(self.inputs, self.scenario, self)
        return again if isinstance(again, Failure) else again.sensitivities

    def gains(self, forms: Sequence[Form]) -> Floats:
        """One row for each form, and one column for each input."""
        rows = [self._changes(form, self._slopes) for form in forms]
        return np.array(rows, dtype=float).reshape(len(forms), len(self._slopes)) * self.operation.scale

    def drifts(self, forms: Sequence[Form], scenario: Scenario) -> Floats:
        """The first-order change of each form on going to `scenario` at constant inputs."""
        operation, derivatives = self.operation, self._derivatives
        readers = [(derivatives.to_scenario(scenario), 1.0)]
        for here, there in zip(operation.fixed(self.scenario), operation.fixed(scenario), strict=True):
            if there.value != here.value:
                readers.append((derivatives.to_specification(here.variable), there.value - here.value))

        def slope(variable: Variable) -> Any:
            if variable.owner == PARAMETERS:
                return operation.parameter(variable, scenario) - self.read(variable)
            return sum(amount * reader(variable) for reader, amount in readers)

        return np.array([self._changes(form, [slope])[0] for form in forms], dtype=float)

    @property
    def _derivatives(self) -> Sensitivities:
        if isinstance(self.sensitivities, Failure):
            raise NoAnswerError(f"There are no derivatives in '{self.scenario.name}'", self.sensitivities)
        return self.sensitivities

    @cached_property
    def _slopes(self) -> list[Reader]:
        def outside_parameters(reader: Reader) -> Reader:
            return lambda variable: 0.0 if variable.owner == PARAMETERS else reader(variable)

        return [outside_parameters(self._derivatives.to_specification(free)) for free in self.operation.free]

    def _value(self, form: Form) -> Any:
        total = -form.constant
        for expression, weight in form.terms:
            total = total + weight * expression.evaluate(self.read)
        return total

    def _changes(self, form: Form, slopes: Sequence[Reader]) -> list[Any]:
        changes: list[Any] = [0.0] * len(slopes)
        for expression, weight in form.terms:
            for at, slope in enumerate(slopes):
                changes[at] = changes[at] + weight * expression.change(self.read, slope)
        if changes and isinstance(changes[0], np.ndarray):
            stage = np.argmax(self._value(form))
            return [change[stage] for change in changes]
        return changes


def _scale(variable: Variable, value: float) -> float:
    """The size of a large move."""
    if variable.kind is Kind.TEMPERATURE:
        return _TEMPERATURE_SCALE
    return (min(value, 1 - value) if variable.kind is Kind.FRACTION else abs(value)) or 1.0
