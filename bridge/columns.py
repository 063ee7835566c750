"""What an engine supplies to solve trains of columns. Recovery, the audit and caching come on top."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from bridge.simulator import Failure
from flowsheets.arrays import Floats
from flowsheets.columns.column import Column
from flowsheets.columns.layout import ColumnLayout
from flowsheets.feed import Feed
from flowsheets.naming.variables import Specification


class Inlet(NamedTuple):
    """A feed once its state is known."""

    temperature: float
    pressure: float
    flows: Floats  # mol/s of each compound, then the enthalpy flow in W


@dataclass(frozen=True, eq=False, slots=True)
class ColumnSolution:
    """A column's steady state, whichever specifications led to it."""

    layout: ColumnLayout
    inlets: Floats  # a row of `Inlet.flows` for each of the column's feeds
    outputs: Floats  # see `ColumnLayout`
    x: Floats  # mole fractions by stage and compound
    y: Floats
    restart: Any  # the engine's own
    extents: Floats | None = None  # mol/s by stage and reaction
    warnings: tuple[str, ...] = ()  # such as of other steady states


class StageProperties(NamedTuple):
    """The property model's word on each stage of a solution."""

    ln_k: Floats
    h_liquid: Floats  # J/mol
    h_vapor: Floats
    ln_gamma: Floats | None = None  # for the audit of rate laws


class Linearisation(NamedTuple):
    """Changes of the outputs that keep a column's own equations true."""

    free: Floats  # one row for each degree of freedom
    to_inlets: Callable[[Floats], Floats]  # any one that absorbs this change of the inlets


class ColumnSolver(Protocol):
    """Solves one column as built."""

    @property
    def layout(self) -> ColumnLayout: ...

    @property
    def tolerance(self) -> float:
        """The relative error above which the audit rejects its answers."""

    def attempt(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure:
        """One try on the branch of `start`. If that already is the answer, it is returned itself."""

    def easier(self, specifications: Sequence[Specification], inlets: Floats) -> Iterator[ColumnSolution]:
        """Solutions from a cold start, under whatever specifications converge, the most promising first."""

    def branch(self, specifications: tuple[Specification, ...], solution: ColumnSolution) -> float:
        """The sign of the Jacobian's determinant, which changes only at a fold."""

    def properties(self, solution: ColumnSolution) -> StageProperties: ...

    def linearise(self, solution: ColumnSolution) -> Linearisation: ...


class ColumnEngine(Protocol):
    """A plant's compounds with one property model."""

    def inlet(self, feed: Feed) -> Inlet | Failure: ...

    def solver(self, column: Column) -> ColumnSolver: ...
