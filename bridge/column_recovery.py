"""One column's way up the recovery ladder, and the audit at its end."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from bridge.audit import audit
from bridge.columns import ColumnSolution, ColumnSolver
from bridge.recovery import Route, between, recover
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import show
from flowsheets.naming.variables import Specification, Variable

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


def solve_column(
    solver: ColumnSolver,
    specifications: tuple[Specification, ...],
    inlets: Floats,
    start: ColumnSolution | None,
) -> ColumnSolution | Failure:
    name = solver.layout.column.name
    result = recover(
        _route(solver, specifications, inlets, start) if start else None,
        (_straight_routes if start else _cold_routes)(solver, specifications, inlets),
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


def linear_change(
    solver: ColumnSolver,
    solution: ColumnSolution,
    held: Sequence[Variable],
    inlets: Floats,
    setpoints: Floats,
) -> Floats:
    """The first-order change of the outputs, for these changes of the inlets and of the held values."""
    free, to_inlets = solver.linearise(solution)
    gradients = np.array([solver.layout.gradient(variable, solution.outputs) for variable in held])
    change = to_inlets(inlets)
    return change + np.linalg.solve(gradients @ free.T, setpoints - gradients @ change) @ free


def _straight_routes(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Route[ColumnSolution]]:
    """With a branch to keep to, a long search for any steady state would not pay."""
    for easier in islice(solver.easier(specifications, inlets), _MOST_STRAIGHT_ROUTES):
        yield _route(solver, specifications, inlets, easier)


def _cold_routes(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Route[ColumnSolution] | Failure]:
    """Where a straight route from a guess ends says little of the plant: the walks have the last word."""
    descents: list[Descent] = []
    for tried, easier in enumerate(solver.easier(specifications, inlets)):
        if tried < _MOST_STRAIGHT_ROUTES or not isinstance(solver, Descending):
            yield _route(solver, specifications, inlets, easier)
        if isinstance(solver, Descending):
            descents.append(solver.descend(specifications, easier))
            if descents[-1].miss < _NEARLY_MET:
                near = descents[-1].solution
                yield _route(solver, specifications, inlets, near)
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


def _route(
    solver: ColumnSolver, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
) -> Route[ColumnSolution]:
    layout = solver.layout

    def at(share: float) -> tuple[Specification, ...]:
        starts = [float(layout.read(variable, start.outputs)) for variable, _ in specifications]
        return between(starts, specifications, share)

    def attempt(share: float, point: ColumnSolution) -> ColumnSolution | Failure:
        if share == 1:
            return solver.attempt(specifications, inlets, point)
        return solver.attempt(at(share), start.inlets + share * (inlets - start.inlets), point)

    def pace(share: float, point: ColumnSolution) -> float:
        slopes = [
            (ahead.value - here.value) / 1e-6 for here, ahead in zip(at(share), at(share + 1e-6), strict=True)
        ]
        held = [variable for variable, _ in specifications]
        change = linear_change(solver, point, held, inlets - start.inlets, np.array(slopes))
        return max(abs(change[flows].sum() / point.outputs[flows].sum()) for flows in layout.flows.values())

    return Route(start, attempt, pace)
