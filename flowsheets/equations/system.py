"""What a model file declares, as CasADi expressions: a semi-explicit differential-algebraic system."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import casadi

from flowsheets.errors import Location

Symbolic: TypeAlias = Any  # a casadi.SX
Part: TypeAlias = Literal["parameter", "disturbance", "input", "state", "algebraic", "measurement"]


@dataclass(frozen=True, eq=False)
class Symbol:
    """A named scalar in the model's own unit."""

    name: str
    part: Part
    expression: Symbolic  # a measurement's formula; for the others, the symbol itself
    value: float  # the default, the nominal value or the starting guess; not a number for a measurement
    unit: str
    location: Location
    low: float = -math.inf  # an input's operating limits, or the range in which the others make sense
    high: float = math.inf


class Equation(NamedTuple):
    """An expression, and where it was written."""

    expression: Symbolic
    location: Location


class Level(NamedTuple):
    """An inventory, held at every steady state by an input that is then no degree of freedom."""

    state: str
    setpoint: Symbolic  # of parameters only
    input: str


class Constraint(NamedTuple):
    """`subject` stays below or above `bound`, which is a number or another symbol's name."""

    subject: str
    bound: float | str
    is_upper: bool


@dataclass(eq=False)
class System:
    """d(states)/dt = derivatives and 0 = equations, given the inputs, disturbances and parameters."""

    symbols: dict[str, Symbol] = field(default_factory=dict)
    derivatives: dict[str, Equation] = field(default_factory=dict)  # by state
    equations: list[Equation] = field(default_factory=list)
    levels: list[Level] = field(default_factory=list)
    held: dict[str, tuple[str, float | str]] = field(default_factory=dict)  # by the input that each replaces
    constraints: list[Constraint] = field(default_factory=list)  # the inputs' bounds too
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the words of each, default first
    time_unit: str = "s"

    def names(self, *parts: Part) -> tuple[str, ...]:
        """Part by part, each in the order declared."""
        return tuple(name for part in parts for name, symbol in self.symbols.items() if symbol.part == part)

    def vector(self, names: Iterable[str]) -> Symbolic:
        """The named symbols or formulas as a column."""
        return column(self.symbols[name].expression for name in names)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """What a steady state solves for."""
        return self.names("state", "algebraic", "input")

    @property
    def givens(self) -> tuple[str, ...]:
        """What a study, a design and a scenario set."""
        return self.names("parameter", "disturbance")

    @property
    def rates(self) -> Symbolic:
        """The time derivative of each state."""
        return column(self.derivatives[name].expression for name in self.names("state"))

    @property
    def residuals(self) -> Symbolic:
        """One for each algebraic variable; all are zero."""
        return column(equation.expression for equation in self.equations)

    @property
    def level_errors(self) -> Symbolic:
        """How far each level is above its setpoint."""
        return column(self.symbols[level.state].expression - level.setpoint for level in self.levels)

    @property
    def base_case(self) -> Mapping[str, float | str]:
        """For each steady-state degree of freedom, a variable with its value or the name of a parameter."""
        taken = {level.input for level in self.levels}
        free = (name for name in self.names("input") if name not in taken)
        return dict(self.held.get(name, (name, self.symbols[name].value)) for name in free)


def column(expressions: Iterable[Symbolic]) -> Symbolic:
    """A column vector, which may be empty."""
    return casadi.vertcat(casadi.SX(0, 1), *expressions)
