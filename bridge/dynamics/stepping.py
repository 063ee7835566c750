"""Integrating d(stored)/dt = rates by the second-order backward differentiation formula, with error control.

At constant pressure the energy balances give the vapour flows, which makes the index 2: those flows may jump,
and are left out of the error. Brenan, Campbell and Petzold, Numerical Solution of Initial-Value Problems in
Differential-Algebraic Equations (1996), chapters 3 and 5.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bridge.dynamics.column_loops import LoopedColumn
from flowsheets.arrays import Floats

TOLERANCE = 1e-5  # of each step, in the scaled unknowns
_CONVERGED = 0.02  # Newton's last correction, over the tolerance
_FIRST_STEP, _SHORTEST_STEP = 0.5, 1e-3  # s
_MOST_CORRECTIONS = 6
_MOST_STEPS = 5000  # between two jumps; a column that settles takes a few hundred


class BreakdownError(Exception):
    """No step is short enough, or there are too many."""


class Stepper:
    """Keeps the Jacobian and its factors for as long as Newton's method converges with them."""

    def __init__(self, system: LoopedColumn, longest: float) -> None:
        self._system, self._longest = system, longest
        self._slopes: tuple[sparse.csc_array, sparse.csc_array] | None = None
        self._factors: tuple[float, Any] | None = None

    def steps(
        self, start: float, end: float, unknowns: Floats, feed: Callable[[float], Floats]
    ) -> Iterator[tuple[float, Floats]]:
        """Each time that is reached, with its unknowns. `feed` does not jump on the way."""
        system, size = self._system, _FIRST_STEP
        times, points, stored = [start], [unknowns], [system.equations(unknowns, feed(start))[0]]
        for _ in range(_MOST_STEPS):
            left = end - times[-1]
            time = end if size >= left * (1 - 1e-9) else times[-1] + min(size, left / 2)
            size = time - times[-1]
            if len(times) == 1:
                weight, known = 1 / size, stored[-1] / size
            else:
                ratio = size / (times[-1] - times[-2])
                weight = (1 + 2 * ratio) / (1 + ratio) / size
                known = ((1 + ratio) * stored[-1] - ratio**2 / (1 + ratio) * stored[-2]) / size
            guess = np.where(system.is_smooth, _extrapolated(times, points, time), points[-1])
            found = self._solved(guess, feed(time), weight, known)
            # The guess of a quadratic is off by about five times the step's own error.
            error = (
                np.inf if found is None else np.abs(found - guess)[system.is_smooth].max() / (5 * TOLERANCE)
            )
            if found is None or (error > 1 and len(times) == 3):
                if (size := size / (4 if found is None else 2)) < _SHORTEST_STEP:
                    break
                continue
            yield time, found
            if time == end:
                return
            times, points = [*times[-2:], time], [*points[-2:], found]
            stored = [stored[-1], system.equations(found, feed(time))[0]]
            size = min(size * (2 if error < 0.1 and len(times) == 3 else 1), self._longest)
        raise BreakdownError

    @np.errstate(all="ignore")
    def _solved(self, guess: Floats, feed: Floats, weight: float, known: Floats) -> Floats | None:
        """Solves weight * stored - known = rates."""
        is_smooth = self._system.is_smooth
        for is_fresh in (True,) if self._slopes is None else (False, True):
            if is_fresh:
                self._slopes, self._factors = self._system.slopes(guess, feed), None
            assert self._slopes is not None
            if self._factors is None or abs(self._factors[0] / weight - 1) > 0.15:
                try:
                    self._factors = (
                        weight,
                        splu(sparse.csc_array(weight * self._slopes[0] - self._slopes[1]), "NATURAL"),
                    )
                except RuntimeError:  # it is singular
                    self._slopes = None
                    return None
            point, before = guess, np.inf
            for _ in range(2 * _MOST_CORRECTIONS if is_fresh else _MOST_CORRECTIONS):
                stored, rates = self._system.equations(point, feed)
                correction = self._factors[1].solve(rates + known - weight * stored)
                point, length = point + correction, np.abs(np.where(is_smooth, 1.0, 0.1) * correction).max()
                if length < _CONVERGED * TOLERANCE:
                    return point
                if not length < 2 * before:
                    break
                before = length
        self._slopes = None
        return None


def _extrapolated(times: list[float], points: list[Floats], time: float) -> Floats:
    """Lagrange's polynomial through the points."""
    weights = [np.prod([(time - other) / (own - other) for other in times if other != own]) for own in times]
    return np.array(weights) @ np.array(points)
