"""The ways to a column that has no solution to start from, and the verdict if none arrives."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, runtime_checkable

from bridge.audit import audit
from bridge.column_route import straight_route
from bridge.columns import ColumnSolution, ColumnSolver
from bridge.recovery import Route
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import show
from flowsheets.naming.variables import Specification

_MOST_STRAIGHT_ROUTES = 2
_NEARLY_MET = 1e-2
_MOST_ALIKE = 4  # walks that give up equally far from the specifications
_AGREEING_ENDS = 2  # descents that must end equally far from the specifications to call them infeasible


class Descent(NamedTuple):
    solution: ColumnSolution
    miss: float  # 0 if the specifications are met
    is_end: bool  # whether no column nearby comes closer, as opposed to the walk having been given up


@runtime_checkable
class Descending(Protocol):
    """A `ColumnSolver` that can also walk from a solution towards any specifications."""

    def descend(self, specifications: tuple[Specification, ...], start: ColumnSolution) -> Descent: ...


def cold_routes(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Route[ColumnSolution] | Failure]:
    """Where a straight route from a guess ends says little of the plant: the walks have the last word."""
    descents: list[Descent] = []
    for tried, easier in enumerate(solver.easier(specifications, inlets)):
        if tried < _MOST_STRAIGHT_ROUTES or not isinstance(solver, Descending):
            yield straight_route(solver, specifications, inlets, easier)
        if isinstance(solver, Descending):
            descents.append(solver.descend(specifications, easier))
            if descents[-1].miss < _NEARLY_MET:
                near = descents[-1].solution
                yield straight_route(solver, specifications, inlets, near)
                # Where the specifications hardly feel a front, Newton's method cannot place it any better.
                if not audit(near, solver.properties(near), specifications, solver.tolerance):
                    yield Route(near, lambda _, start: start)
            least = min(descent.miss for descent in descents)
            alike = [descent for descent in descents if descent.miss <= 1.02 * least]
            if sum(descent.is_end for descent in alike) >= _AGREEING_ENDS or len(alike) == _MOST_ALIKE:
                break
    if descents and (nearest := min(descents, key=lambda descent: descent.miss)).miss:
        values = ((v, float(solver.layout.read(v, nearest.solution.outputs))) for v, _ in specifications)
        found = ", ".join(
            f"{variable.short_name} = {show(value, variable.kind)}" for variable, value in values
        )
        if sum(descent.is_end for descent in descents) >= _AGREEING_ENDS and nearest.is_end:
            yield Failure(
                Cause.INFEASIBLE,
                f"no steady state was found to meet the specifications; the nearest has {found}",
            )
        else:
            yield Failure(Cause.NOT_CONVERGED, f"the solver gave up; the nearest that it came is {found}")
