"""Optimal operation in each scenario, and how often each constraint is active."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.scenarios import BASE, Scenario
from optim.self_optimizing.operation import Form, NoAnswerError, Operation, Point
from optim.self_optimizing.optimiser import Minimum, Program, positive_definite

Activity: TypeAlias = Literal["always", "sometimes", "never"]
_MOST_HALVINGS = 3
_MOST_SHRINKS = 4
_NARROW = 30.0  # the curvature of a valley's sides over that along it
_AGREEMENT = 0.01  # between the two sides; the error of their mean is about the square of this


@dataclass(frozen=True, eq=False)
class NominalOptimum:
    """Its active constraints are the ones that every structure holds."""

    point: Point
    active: tuple[int, ...]
    multipliers: Floats  # of every constraint
    hessian: Floats  # of the Lagrangian, in the scaled inputs
    convex_hessian: Floats  # positive definite, and the same along the active constraints

    @property
    def held(self) -> list[Form]:
        return [self.point.operation.constraints[at] for at in self.active]

    @property
    def reference(self) -> Point:
        """Where setpoints are taken."""
        operation = self.point.operation
        return operation.base if operation.settings.setpoints == "base" else self.point

    @property
    def freedom(self) -> int:
        """How many self-optimizing variables are needed."""
        return len(self.point.inputs) - len(self.active)

    def lagrangian_slope(self, point: Point) -> Floats:
        gains = point.gains([point.operation.cost, *self.held])
        return gains[0] + self.multipliers[list(self.active)] @ gains[1:]


def active_at(minimum: Minimum) -> tuple[int, ...]:
    return tuple(np.flatnonzero(minimum.multipliers > 0).tolist())


def nominal_optimum(operation: Operation) -> NominalOptimum:
    """Found from the base case, then again with the true curvature, which a flat optimum needs."""
    program, start, estimate, optimum = Program((), operation.constraints), operation.base, None, None
    for _ in range(4):
        minimum = program.minimise(BASE, start, estimate)
        if isinstance(minimum, Failure):
            raise NoAnswerError("The nominal optimum was not found", minimum)
        active, point = active_at(minimum), minimum.point
        moved = np.abs(point.inputs - start.inputs).max()
        if optimum and optimum.active == active and moved < 1e-5:
            return NominalOptimum(point, active, minimum.multipliers, optimum.hessian, optimum.convex_hessian)
        optimum = _with_curvature(NominalOptimum(point, active, minimum.multipliers, *[minimum.hessian] * 2))
        start, estimate = point, optimum.convex_hessian
    raise NoAnswerError("The nominal optimum was not found", Failure(Cause.NOT_CONVERGED, "it keeps moving"))


def _with_curvature(optimum: NominalOptimum) -> NominalOptimum:
    point = optimum.point

    def moved(axis: Floats, step: float) -> Point | Failure:
        return point.operation.at(point.inputs + step * axis, BASE, point)

    def along(axes: Floats) -> Floats:
        """The Hessian times each of these columns."""
        return np.array([slope_change(optimum, partial(moved, axis)) for axis in axes.T]).T

    hessian = along(np.eye(len(point.inputs)))
    hessian = (hessian + hessian.T) / 2
    normals = point.gains(optimum.held)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    others, free = np.split(np.linalg.svd(normals)[2].T, [len(normals)], axis=1)
    curvatures, turn = np.linalg.eigh(free.T @ hessian @ free)
    valleys = (free @ turn)[:, np.argsort(np.abs(curvatures))]
    steepness = (np.abs(valleys) * (np.abs(hessian) @ np.abs(valleys))).sum(axis=0)
    if (steepness > _NARROW * np.sort(np.abs(curvatures))).any():
        # A flat valley that runs across the inputs, as with reflux and boilup, is lost in the errors of its
        # steep sides. Differences along it are not; each cross term is taken from the flatter direction.
        axes = np.hstack([valleys, others])
        turned = np.tril(axes.T @ np.hstack([along(valleys), hessian @ others]))
        hessian = axes @ (turned + np.tril(turned, -1).T) @ axes.T
    # Curvature across the active constraints changes no step along them, so add what makes it convex.
    across = normals.T @ normals * np.abs(hessian).max()
    stiffer = (hessian + weight * across for weight in (0.0, 1e-2, 1.0, 1e2, 1e4))
    convex = next((matrix for matrix in stiffer if np.linalg.eigvalsh(matrix)[0] > 0), hessian)
    convex = positive_definite(convex) if convex.any() else optimum.convex_hessian
    return NominalOptimum(point, optimum.active, optimum.multipliers, hessian, convex)


def slope_change(optimum: NominalOptimum, moved: Callable[[float], Point | Failure]) -> Floats:
    """The derivative of the Lagrangian's gradient along a move, by central differences.

    The step shrinks while the two sides disagree, as they do near a sharp split, until the engine's noise
    takes over. At the edge of what the plant can do, one side serves.
    """
    step, centre = optimum.point.operation.settings.step, optimum.lagrangian_slope(optimum.point)
    best, least = None, np.inf
    for _ in range(_MOST_SHRINKS):
        ends = {size: moved(size) for size in (step, -step)}
        solved = {size: end for size, end in ends.items() if isinstance(end, Point)}
        sides = [(optimum.lagrangian_slope(end) - centre) / size for size, end in solved.items()]
        gap = float(np.abs(sides[0] - sides[1]).max()) if len(sides) == 2 else np.inf
        if gap > least / 2:
            break
        if sides:
            best, least = np.mean(sides, axis=0), gap
            if gap <= _AGREEMENT * np.abs(best).max():
                break
        step /= 8
    if best is None:
        failure = next(end for end in ends.values() if isinstance(end, Failure))
        raise NoAnswerError("The plant has no solution beside its optimum", failure)
    return best


def minimum_in(
    scenario: Scenario, program: Program, start: Point, hessian: Floats, halvings: int = _MOST_HALVINGS
) -> Minimum | Failure:
    """If the leap from `start` fails, the way is made in halves."""
    minimum = program.minimise(scenario, start, hessian)
    if isinstance(minimum, Minimum) or not halvings or start.scenario == scenario:
        return minimum
    halfway = minimum_in(start.scenario.toward(scenario, 0.5), program, start, hessian, halvings - 1)
    if isinstance(halfway, Failure):
        return minimum
    return minimum_in(scenario, program, halfway.point, halfway.hessian, halvings - 1)


def optimal_operation(optimum: NominalOptimum, scenarios: Sequence[Scenario]) -> list[Minimum | Failure]:
    """Each from the nominal optimum, so that none depends on the others."""
    program = Program((), optimum.point.operation.constraints)
    return [minimum_in(scenario, program, optimum.point, optimum.convex_hessian) for scenario in scenarios]


def count_active(optimum: NominalOptimum, minima: Sequence[Minimum | Failure]) -> list[tuple[Activity, int]]:
    """For each constraint, its class and the number of scenarios in which it is active."""
    sets = [active_at(minimum) for minimum in minima if isinstance(minimum, Minimum)]
    classes: list[tuple[Activity, int]] = []
    for at in range(len(optimum.multipliers)):
        count, is_nominal = sum(at in active for active in sets), at in optimum.active
        is_always = is_nominal and count == len(sets)
        classes.append(("always" if is_always else "sometimes" if count or is_nominal else "never", count))
    return classes
