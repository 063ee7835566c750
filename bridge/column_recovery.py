"""One column's way up the recovery ladder, and the audit at its end."""

from collections.abc import Iterator
from itertools import islice
from typing import Protocol, TypeGuard, runtime_checkable

from bridge.audit import audit
from bridge.cold_routes import cold_routes
from bridge.column_route import straight_route
from bridge.columns import ColumnSolution, ColumnSolver
from bridge.recovery import Route, recover
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.naming.variables import Specification

_MOST_STRAIGHT_ROUTES = 2


@runtime_checkable
class Tracing(Protocol):
    """A `ColumnSolver` with a quicker way along a branch than `follow`."""

    def trace(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure | None:
        """The steady state on the branch of `start`, or its end. None if neither is certain."""


def solve_column(
    solver: ColumnSolver,
    specifications: tuple[Specification, ...],
    inlets: Floats,
    start: ColumnSolution | None,
) -> ColumnSolution | Failure:
    name = solver.layout.column.name
    traced = solver.trace(specifications, inlets, start) if start and _can_trace(solver) else None
    result = traced or recover(
        straight_route(solver, specifications, inlets, start) if start else None,
        (_straight_routes if start else cold_routes)(solver, specifications, inlets),
        lambda found: (
            not start or solver.branch(specifications, found) == solver.branch(specifications, start)
        ),
    )
    if isinstance(result, Failure):
        return Failure(result.cause, result.reason, name)
    problem = audit(result, solver.properties(result), specifications, solver.tolerance)
    if problem:
        return Failure(Cause.NOT_CONVERGED, f"the answer failed its audit: {problem}", name)
    for end, index in solver.layout.duties.items():
        if result.outputs[index] < -1.0:
            return Failure(
                Cause.INFEASIBLE, f"the {end} would have to {'heat' if end == 'condenser' else 'cool'}", name
            )
    return result


def _can_trace(solver: ColumnSolver) -> TypeGuard[Tracing]:
    return issubclass(type(solver), Tracing)  # cached, unlike `isinstance`


def _straight_routes(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Route[ColumnSolution]]:
    """With a branch to keep to, a long search for any steady state would not pay."""
    for easier in islice(solver.easier(specifications, inlets), _MOST_STRAIGHT_ROUTES):
        yield straight_route(solver, specifications, inlets, easier)
