"""The outer loop: Broyden's method on whatever can be written, until whatever can be read is on target."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from bridge.dwsim.worker import LOST
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats

Point = TypeVar("Point")

_TOLERANCE = 1e-5  # of each scaled miss: 0.004 K at 400 K
_DIFFERENCE_STEP = 2e-3
_LONGEST_STEP = 0.3
_SHORTEST_STEP = 1e-5
_MOST_STEPS = 60
_SINGULAR = 1e-4  # the least scaled gain that stands out from the noise of a flowsheet solve


class Trial(NamedTuple, Generic[Point]):
    inputs: Floats  # scaled, so that a change of 1 is large
    misses: Floats
    point: Point


Solve = Callable[[Floats, Point], Trial[Point] | Failure]  # at these inputs, starting from this point


def gains_at(solve: Solve[Point], base: Trial[Point]) -> Floats | Failure:
    """d(misses)/d(inputs) by differences, taken backwards where the flowsheet cannot go forwards."""
    columns = []
    for direction in np.eye(len(base.inputs)):
        for step in (_DIFFERENCE_STEP, -_DIFFERENCE_STEP):
            moved = solve(base.inputs + step * direction, base.point)
            if not isinstance(moved, Failure) or moved.cause in LOST:
                break
        if isinstance(moved, Failure):
            return moved
        columns.append((moved.misses - base.misses) / step)
    gains = np.transpose(columns)
    if not np.isfinite(gains).all() or np.linalg.svd(gains, compute_uv=False).min() < _SINGULAR:
        return Failure(Cause.SINGULAR, "the manipulated variables cannot move the held ones independently")
    return gains


def converge(solve: Solve[Point], trial: Trial[Point], gains: Floats) -> Point | Failure:
    """Broyden's good update (Math. Comp. 19 (1965) 577), with steps kept within a radius that adapts.

    A step that misses by more is not taken. After two in a row, gains from elsewhere are found again here.
    """
    gains, radius, setbacks, is_local = gains.copy(), _LONGEST_STEP, 0, False
    for _ in range(_MOST_STEPS):
        if np.abs(trial.misses).max() <= _TOLERANCE:
            return trial.point
        if not np.isfinite(trial.misses).all() or radius < _SHORTEST_STEP:
            break
        if setbacks >= 2 and not is_local:
            again, is_local = gains_at(solve, trial), True
            if isinstance(again, Failure) and again.cause in LOST:
                return again
            gains = gains if isinstance(again, Failure) else again
        step = -np.linalg.lstsq(gains, trial.misses, rcond=None)[0]
        step *= radius / max(np.abs(step).max(), radius)
        found = solve(trial.inputs + step, trial.point)
        if isinstance(found, Failure) and found.cause in LOST:
            return found
        if isinstance(found, Failure) or not np.linalg.norm(found.misses) < np.linalg.norm(trial.misses):
            radius, setbacks = np.abs(step).max() / 3, setbacks + 1
            continue
        gains += np.outer(found.misses - trial.misses - gains @ step, step) / (step @ step)
        trial, radius, setbacks, is_local = found, min(1.5 * radius, _LONGEST_STEP), 0, False
    return Failure(Cause.NOT_CONVERGED, "the outer loop did not bring the held variables to their setpoints")
