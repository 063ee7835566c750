"""Newton's method on a square system."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from bridge.equations.compiled import Problem
from flowsheets.arrays import Floats, Integers

_TOLERANCE = 1e-10  # on the next step, relative to each unknown's size
_NOISE = 1e-7  # a step this small that no longer shrinks is rounding error
_SINGULAR = 1e-14  # reciprocal condition number of the scaled Jacobian
_MOST_STEPS = 40


class Linearised(NamedTuple):
    """The rows and their slopes at a point, with the scaled Jacobian in LU form."""

    unknowns: Floats
    rows: Floats
    slopes: Floats
    sizes: Floats
    row_sizes: Floats
    factors: Floats
    pivots: Integers

    def relative_step(self, errors: Floats) -> Floats:
        """The step that cancels these errors in the equations, over each unknown's size."""
        step: Floats = lapack.dgetrs(self.factors, self.pivots, -errors / self.row_sizes)[0]
        return step

    @property
    def orientation(self) -> bool:
        """The sign of the determinant. It differs on the two sides of a turning point."""
        swaps = np.count_nonzero(self.pivots != np.arange(len(self.pivots)))
        return bool((swaps + np.count_nonzero(self.factors.diagonal() < 0)) % 2)


def linearise(problem: Problem, unknowns: Floats) -> Linearised | None:
    """None where the equations have no value, or do not determine the unknowns."""
    table = problem.compiled.values_and_slopes(unknowns, problem.givens)
    rows, slopes = table[:, 0], table[:, 1:]
    sizes = np.maximum(np.abs(unknowns), problem.compiled.scale)
    if np.isfinite(table).all():
        jacobian = problem.selector @ slopes * sizes
    else:
        used = problem.selector.any(axis=0)
        if not np.isfinite(table[used]).all():
            return None
        jacobian = problem.selector[:, used] @ slopes[used] * sizes
    row_sizes = np.abs(jacobian).sum(axis=1)
    if not row_sizes.all():
        return None
    factors, pivots, is_singular = lapack.dgetrf(jacobian / row_sizes[:, None])
    if is_singular or lapack.dgecon(factors, 1.0, norm="I")[0] < _SINGULAR:
        return None
    return Linearised(unknowns, rows, slopes, sizes, row_sizes, factors, pivots)


def errors_at(problem: Problem, rows: Floats) -> Floats:
    """Rows that no equation uses may have no value."""
    return problem.selector @ np.where(np.isfinite(rows), rows, 0.0) - problem.targets


def newton(problem: Problem, point: Linearised | None, *, damped: bool) -> Linearised | None:
    """Deuflhard's natural monotonicity test judges each step. Undamped, it gives up at the first bad one."""
    for _ in range(_MOST_STEPS):
        if point is None:
            return None
        step = point.relative_step(errors_at(problem, point.rows))
        length, share = np.abs(step).max(), 1.0
        while True:
            trial = linearise(problem, point.unknowns + share * step * point.sizes)
            if length < _TOLERANCE:
                return trial
            if trial is not None:
                left = np.abs(point.relative_step(errors_at(problem, trial.rows))).max()
                if left <= (1 - share / 4) * length:
                    break
            if length < _NOISE:
                return point
            if not damped or (share := share / 2) < 1e-4:
                return None
        point = trial
    return None
