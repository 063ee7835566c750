"""All that a method knows of an engine: one call that solves, and its derivative."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

from flowsheets.design import Design
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Scenario


class Cause(StrEnum):
    """Why there is no solution. The first two speak of the plant, the others of the solver."""

    INFEASIBLE = "infeasible"
    SINGULAR = "singular"
    NOT_CONVERGED = "not_converged"
    TIMEOUT = "timeout"
    CRASHED = "crashed"


GAVE_UP = (Cause.NOT_CONVERGED, Cause.TIMEOUT, Cause.CRASHED)


@dataclass(frozen=True)
class Failure:
    """A solve that gave no answer. It holds no results."""

    cause: Cause
    reason: str
    unit: str | None = None

    def __str__(self) -> str:
        return f"{self.unit}: {self.reason}" if self.unit else self.reason


class Solution(Protocol):
    """A steady state that has passed its engine's audit."""

    def read(self, variable: Variable) -> Any:
        """The variable's value: a number, or an array for a profile."""

    def to_json(self) -> dict[str, Any]:
        """The engine's part of the JSON of `solve`, such as `columns` and `streams`."""


class Sensitivities(Protocol):
    """Derivatives at a solution, with the specifications under which it was solved."""

    def to_specification(self, variable: Variable) -> Reader:
        """Reads each variable's change per unit rise in this specification's value."""

    def to_scenario(self, scenario: Scenario) -> Reader:
        """Reads each variable's change, to first order, on going to this scenario."""


class Simulator(Protocol):
    """Solves one flowsheet. An answer depends on the arguments alone, never on earlier calls."""

    def solve(
        self,
        design: Design,
        specifications: Sequence[Specification],
        scenario: Scenario,
        start: Solution | None = None,
    ) -> Solution | Failure:
        """The steady state on the branch that joins `start`, which is a solution of the same design."""

    def sensitivities(self, solution: Solution) -> Sensitivities | Failure:
        """The derivatives, or a failure if the specifications do not determine them."""

    def close(self) -> None:
        """Release what it holds, such as processes."""
