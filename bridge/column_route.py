"""The straight way from one solved column to other specifications and inlets."""

from collections.abc import Sequence

import numpy as np

from bridge.columns import ColumnSolution, ColumnSolver
from bridge.recovery import Route, between
from bridge.simulator import Failure
from flowsheets.arrays import Floats
from flowsheets.naming.variables import Specification, Variable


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
    change = to_inlets(inlets) if inlets.any() else np.zeros_like(solution.outputs)
    return change + np.linalg.solve(gradients @ free.T, setpoints - gradients @ change) @ free


def straight_route(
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
