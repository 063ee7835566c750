"""Derivatives of a sweep's results with respect to all that it is given.

Columns give theirs exactly. The other units are solved to about 1e-12 and differenced on one side, where
their flows stay positive. A second, longer step removes the first-order error, which leaves about 1e-7.
"""

from collections.abc import Callable

import numpy as np

from bridge.process.scaling import scales
from bridge.process.sweep import Columns, Point, Sweep, Sweeper
from bridge.simulator import Failure
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind

_STEP = 3e-5


def slopes(sweeper: Sweeper, sweep: Sweep, *, is_precise: bool = False) -> Floats | Failure:
    """d(sweep.vector) / d(point.values), a column for each value."""
    first = _differences(sweeper, sweep, _STEP)
    if isinstance(first, Failure) or not is_precise:
        return first
    second = _differences(sweeper, sweep, 2 * _STEP)
    return second if isinstance(second, Failure) else 2 * first - second


def slope_along(sweeper: Sweeper, sweep: Sweep, point_at: Callable[[float], Point]) -> Floats | Failure:
    """d(sweep.vector) along a path on which the sweep's own point is at 0."""
    found = []
    for step in (_STEP, 2 * _STEP):
        moved = sweeper.run(point_at(step), sweep, Columns.LINEAR)
        if isinstance(moved, Failure):
            return moved
        found.append(_change(moved, sweep) / step)
    return 2 * found[0] - found[1]


def _differences(sweeper: Sweeper, sweep: Sweep, share: float) -> Floats | Failure:
    if share not in sweep.slopes:
        point = sweep.point
        steps = share * scales(sweep, trace=1e-3)
        for index, handle in enumerate(point.handles):
            steps[index] *= -1 if handle.kind is Kind.FRACTION and point.values[index] > 0.5 else 1
        found = np.empty((len(sweep.vector), len(steps)))
        for index, step in enumerate(steps):
            values = point.values.copy()
            values[index] += step
            moved = sweeper.run(point._replace(values=values), sweep, Columns.LINEAR)
            if isinstance(moved, Failure):
                return moved
            found[:, index] = _change(moved, sweep) / (values[index] - point.values[index])
        sweep.slopes[share] = found
    return sweep.slopes[share]


def _change(moved: Sweep, sweep: Sweep) -> Floats:
    with np.errstate(invalid="ignore"):  # a pinched exchanger needs an infinite UA
        return moved.vector - sweep.vector
