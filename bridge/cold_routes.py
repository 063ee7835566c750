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

    def survey(self, specifications: tuple[Specification, ...], inlets: Floats) -> Iterator[Descent]:
        """Descents from starts that are spread over all that the column can do."""


def cold_routes(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Route[ColumnSolution] | Failure]:
    """Where a straight route from a guess ends says little of the plant: the walks have the last word."""
    starts = solver.easier(specifications, inlets)
    if not isinstance(solver, Descending):
        yield from (straight_route(solver, specifications, inlets, start) for start in starts)
        return
    descents: list[Descent] = []

    def finish(descent: Descent) -> Iterator[Route[ColumnSolution]]:
        descents.append(descent)
        near = descent.solution
        if descent.miss < _NEARLY_MET:
            yield straight_route(solver, specifications, inlets, near)
            # Where the specifications hardly feel a front, Newton's method cannot place it any better.
            if not audit(near, solver.properties(near), specifications, solver.tolerance):
                yield Route(near, lambda _, start: start)

    for tried, start in enumerate(starts):
        if tried < _MOST_STRAIGHT_ROUTES:
            yield straight_route(solver, specifications, inlets, start)
        yield from finish(solver.descend(specifications, start))
        alike = _nearest(descents)
        if _agree_on_an_end(alike) or len(alike) == _MOST_ALIKE:
            break
    walked = list(descents)
    for descent in solver.survey(specifications, inlets):
        yield from finish(descent)
    if descents and not set(_nearest(descents)) & set(walked):
        yield from finish(solver.descend(specifications, _nearest(descents)[0].solution))
    if descents and _nearest(descents)[0].miss:
        yield _verdict(specifications, descents)


def _nearest(descents: list[Descent]) -> list[Descent]:
    """The one that came nearest to the specifications, then those that did about as well."""
    ranked = sorted(descents, key=lambda descent: descent.miss)
    return [descent for descent in ranked if descent.miss <= 1.02 * ranked[0].miss]


def _agree_on_an_end(alike: list[Descent]) -> bool:
    return sum(descent.is_end for descent in alike) >= _AGREEING_ENDS


def _verdict(specifications: tuple[Specification, ...], descents: list[Descent]) -> Failure:
    alike = _nearest(descents)
    nearest = alike[0].solution
    values = ((v, float(nearest.layout.read(v, nearest.outputs))) for v, _ in specifications)
    found = ", ".join(f"{variable.short_name} = {show(value, variable.kind)}" for variable, value in values)
    if _agree_on_an_end(alike):
        return Failure(
            Cause.INFEASIBLE, f"no steady state was found to meet the specifications; the nearest has {found}"
        )
    return Failure(Cause.NOT_CONVERGED, f"the solver gave up; the nearest that it came is {found}")
