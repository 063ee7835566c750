"""What a study needs to know of any plant: one made of units, of equations, or a simulator's file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from flowsheets.design import Setting
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Change

_SIGNED = (
    Kind.NUMBER,
    Kind.POWER,
    Kind.TEMPERATURE_DIFFERENCE,
    Kind.MOLAR_ENERGY,
    Kind.MONEY,
    Kind.MONEY_FLOW,
)


class Input(NamedTuple):
    """Something that a disturbance may name: one or more of a scenario's targets, which move together."""

    targets: tuple[str, ...]
    kind: Kind
    nominal: tuple[float, ...]  # of each target

    def why_impossible(self, change: Change) -> str | None:
        """For an input with one target: the value that it would take, if nothing of its kind can."""
        value, highest = (
            self.nominal[0] * change.factor + change.shift,
            1 if self.kind is Kind.FRACTION else math.inf,
        )
        if self.kind in _SIGNED or 0 <= value <= highest:
            return None
        return f"{self.targets[0]} would be {value:g} {self.kind.si_unit}".rstrip() + ", which it cannot be"


@dataclass(frozen=True)
class Control:
    """The choice of what one unit holds. It holds as many variables as its base case has specifications."""

    size: int
    candidates: tuple[Variable, ...]
    forbidden: tuple[frozenset[Variable], ...] = ()  # never held all together
    min_temperatures: int = 0  # an analyser counts as one
    installed: tuple[Variable, ...] | None = None
    required: tuple[Variable, ...] = ()
    manipulated: tuple[Variable, ...] = ()  # what a loop may move, most usual first
    levels: tuple[tuple[str, ...], ...] = ()  # for each of a column's, the valves that may hold it, likewise


class Flowsheet(Protocol):
    """A plant as described. It can be pickled, and solves nothing."""

    @property
    def default_engine(self) -> str: ...

    @property
    def specifications(self) -> tuple[Specification, ...]:
        """Those of the base case. Each belongs to the unit that is its variable's owner."""

    def variables(self) -> dict[str, Variable]:
        """Everything that can be read, by its full name."""

    def settings(self) -> dict[str, Setting]:
        """Everything that a design can set."""

    def inputs(self) -> dict[str, Input]:
        """Everything that a disturbance can move."""

    def default_control(self, unit: str) -> Control:
        """The unit's usual candidates, and the rules that keep its inventories under control."""

    def first_dependent(self, unit: str, held: Sequence[Variable]) -> Variable | None:
        """The first of these that the ones before it already fix, where the plant's form shows that."""

    def why_unbuildable(self, used: Sequence[Variable] = ()) -> str | None:
        """The first reason why the plant cannot be built, or lacks one of the `used` variables."""
