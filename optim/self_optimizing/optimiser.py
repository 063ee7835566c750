"""Sequential quadratic programming in a trust region, on an engine's solves and sensitivities.

A library's optimiser needs a number at every point. Here a solve may fail, and then the region shrinks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.scenarios import Scenario
from optim.self_optimizing.operation import Form, Point
from optim.self_optimizing.quadratic import quadratic_program

_MOST_STEPS = 200
_TOLERANCE = 1e-6  # on the last step in the scaled inputs, which is still taken
_NOISE = 1e-10  # in the cost, as a share of its size
_LEAST_CURVATURE = 1e-6  # over the gradient
_FIRST_RADIUS, _LEAST_RADIUS, _LARGEST_RADIUS = 0.25, 1e-7, 4.0
_SHARES = tuple(0.25**power for power in range(8))  # of the violations, for one step to remove


@dataclass(frozen=True, eq=False)
class Minimum:
    point: Point
    multipliers: Floats  # of the held forms, then of the limited ones: the cost of tightening each by 1
    hessian: Floats  # a positive definite estimate of the Lagrangian's


class _Local(NamedTuple):
    """The cost's gradient, and the value and gradient of each form."""

    point: Point
    gradient: Floats
    values: Floats
    gains: Floats


class Program:
    """Least cost, with the `held` forms at zero and the `limited` ones at or below it."""

    def __init__(self, held: Sequence[Form], limited: Sequence[Form]) -> None:
        self._forms = (*held, *limited)
        self._held = len(held)

    def minimise(self, scenario: Scenario, start: Point, hessian: Floats | None = None) -> Minimum | Failure:
        """A start in another scenario is first moved along its sensitivities."""
        if isinstance(start.sensitivities, Failure):
            return start.sensitivities
        here = self._local(start)
        if hessian is None:
            hessian = np.eye(len(here.gradient)) * (np.linalg.norm(here.gradient) or 1.0)
        if start.scenario != scenario:
            predicted = here._replace(values=here.values + start.drifts(self._forms, scenario))
            found = self._step(predicted, hessian, _LARGEST_RADIUS)
            moved = start.operation.at(start.inputs + (found[0] if found else 0.0), scenario, start)
            if isinstance(moved, Failure):
                return moved
            here = self._local(moved)
        return self._descend(here, hessian)

    def _descend(self, here: _Local, hessian: Floats) -> Minimum | Failure:
        radius, penalties, obstacle = _FIRST_RADIUS, np.zeros(len(self._forms)), None
        for _ in range(_MOST_STEPS):
            if not all(np.isfinite(part).all() for part in (here.point.cost, *here[1:])):
                return Failure(Cause.NOT_CONVERGED, "the cost or a constraint has no finite value")
            found = self._step(here, hessian, radius)
            if found is None:
                break
            step, multipliers = found
            length = np.abs(step).max()
            if length < min(_TOLERANCE, radius / 2) and self._is_feasible(here, 2 * _TOLERANCE):
                last = self._move(here, step) if length > 1e-12 else here.point
                return Minimum(here.point if isinstance(last, Failure) else last, multipliers, hessian)
            penalties = np.maximum(2 * np.abs(multipliers), np.abs(multipliers) + penalties / 2)
            trial, is_better = self._try(here, step, multipliers, penalties, hessian)
            if isinstance(trial, Failure):
                obstacle = trial
            else:
                there = self._local(trial)
                turn = there.gradient - here.gradient + multipliers @ (there.gains - here.gains)
                hessian = _updated(hessian, trial.inputs - here.point.inputs, turn)
                here = there if is_better else here
            radius = min(max(radius, 2 * length), _LARGEST_RADIUS) if is_better else length / 3
            if radius < _LEAST_RADIUS:
                break
        return self._stopped(here, hessian, obstacle)

    def _try(
        self, here: _Local, step: Floats, multipliers: Floats, penalties: Floats, hessian: Floats
    ) -> tuple[Point | Failure, bool]:
        """The point after the step, and whether it lowers the cost with its penalties."""
        linear = here.values + here.gains @ step
        merit = here.point.cost + penalties @ self._excess(here.values)
        hoped = here.point.cost + here.gradient @ step + step @ hessian @ step / 2
        wanted = merit - 0.05 * (merit - hoped - penalties @ self._excess(linear)) + _noise(here)
        trial = self._move(here, step)
        if isinstance(trial, Failure):
            return trial, False
        values = trial.values(self._forms)
        if trial.cost + penalties @ self._excess(values) <= wanted:
            return trial, True
        # A good step along a curved constraint leaves it a little: step back before judging (Maratos).
        binding = multipliers != 0
        if binding.any() and np.isfinite(values).all():
            back = np.linalg.lstsq(here.gains[binding], (linear - values)[binding], rcond=None)[0]
            if _TOLERANCE**2 < np.abs(back).max() < np.abs(step).max():
                again = self._move(here, step + back)
                if isinstance(again, Point):
                    excess = self._excess(again.values(self._forms))
                    return again, bool(again.cost + penalties @ excess <= wanted)
        return trial, False

    def _stopped(self, here: _Local, hessian: Floats, obstacle: Failure | None) -> Minimum | Failure:
        """No step helps. That is the optimum only if what is left to gain is lost in the engine's noise."""
        found = self._step(here, hessian, 1.0)
        if not self._is_feasible(here, _TOLERANCE):
            if found is None or (obstacle and obstacle.cause is Cause.INFEASIBLE):
                return Failure(Cause.INFEASIBLE, "no operation nearby meets every constraint")
        elif found is not None and abs(here.gradient @ found[0]) < 100 * _noise(here):
            return Minimum(here.point, found[1], hessian)
        elif obstacle or np.abs(here.point.inputs - here.point.operation.base.inputs).max() > 100:
            edge = f"towards a point with no solution ({obstacle})" if obstacle else "without end"
            return Failure(Cause.NOT_CONVERGED, f"the cost keeps falling {edge}; a constraint may be missing")
        return Failure(Cause.NOT_CONVERGED, "the optimiser did not settle")

    def _step(self, here: _Local, hessian: Floats, radius: float) -> tuple[Floats, Floats] | None:
        """The best step in the region. It removes the violations, or else as large a share as it can."""
        size = len(here.gradient)
        # Where the cost is linear, the estimate falls towards zero and the step would be lost in rounding.
        hessian = hessian + _LEAST_CURVATURE * np.abs(here.gradient).max() * np.eye(size)
        rows = np.vstack([here.gains, np.eye(size), -np.eye(size)])
        violations = np.maximum(here.values, 0.0)
        violations[: self._held] = here.values[: self._held]
        # Rounding must not make a constraint that the inputs cannot move look broken.
        slack = 1e-13 * np.abs(here.gains).sum(axis=1)
        slack[: self._held] = 0.0
        for share in _SHARES:
            limits = np.concatenate(
                [(1 - share) * violations - here.values + slack, np.full(2 * size, radius)]
            )
            found = quadratic_program(hessian, here.gradient, rows, limits, self._held)
            if found is not None:
                return found[0], found[1][: len(self._forms)]
        return None

    def _local(self, point: Point) -> _Local:
        gains = point.gains((point.operation.cost, *self._forms))
        return _Local(point, gains[0], point.values(self._forms), gains[1:])

    def _move(self, here: _Local, step: Floats) -> Point | Failure:
        return here.point.operation.at(here.point.inputs + step, here.point.scenario, here.point)

    def _excess(self, values: Floats) -> Floats:
        excess = np.maximum(values, 0.0)
        excess[: self._held] = np.abs(values[: self._held])
        return excess

    def _is_feasible(self, here: _Local, distance: float) -> bool:
        """Whether a move of this size in the scaled inputs would mend each violation."""
        return bool((self._excess(here.values) <= distance * np.abs(here.gains).sum(axis=1)).all())


def _noise(here: _Local) -> float:
    return _NOISE * (abs(here.point.cost) + float(np.abs(here.gradient).sum()))


def _updated(hessian: Floats, step: Floats, turn: Floats) -> Floats:
    """BFGS with Powell's damping, which keeps the estimate positive definite."""
    pushed = hessian @ step
    expected, found = step @ pushed, step @ turn
    if not expected > 0 or not np.isfinite(found):
        return hessian
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        turn, found = share * turn + (1 - share) * pushed, 0.2 * expected
    return positive_definite(hessian - np.outer(pushed, pushed) / expected + np.outer(turn, turn) / found)


def positive_definite(hessian: Floats) -> Floats:
    """The same curvatures, all upward and none lost in rounding beside the largest."""
    curvatures, axes = np.linalg.eigh(hessian)
    sizes = np.abs(curvatures)
    return axes * np.maximum(sizes, 1e-10 * sizes.max() or 1.0) @ axes.T
