"""The dynamic design problem of a study (Sharifzadeh 2012, Problem 2.dyn)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flowsheets.design import DesignVariable
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import Scenario

STRATEGIES = ("collocation", "sequential")


class Transition(NamedTuple):
    """The plant is at rest in one scenario, and at time zero the disturbances step to another."""

    before: Scenario
    after: Scenario
    likelihood: float

    @property
    def name(self) -> str:
        return f"{self.before.name} to {self.after.name}"


class PathObjective(NamedTuple):
    """The integral over time of the sum of |term - target|. The target is by default the value at rest."""

    name: str
    terms: tuple[Expression, ...]
    target: float | None
    is_relative: bool  # whether each is divided by |target|
    weight: float


@dataclass(frozen=True)
class DynamicDesign:
    """Minimise the control objectives plus `process_weight` times the process objective."""

    horizon: float  # s
    transitions: tuple[Transition, ...]
    setpoints: Mapping[Variable, DesignVariable]  # those that may be chosen, where their variable is held
    control: tuple[PathObjective, ...]
    process: Expression
    process_weight: float
    pareto: tuple[float, ...]  # further process weights
    strategies: tuple[str, ...]  # the first searches, and the second is a check on it
    starts: int
    elements: int


def setpoint_name(variable: Variable) -> str:
    """How a design names the setpoint of a held variable."""
    return f"{variable.owner}.setpoints.{variable.short_name}"
