"""Walking from one real column to the next, towards the specifications.

A straight line in the specifications may leave the columns that exist, and a straight line in the flows may
cross a composition front in less than a rounding error. So a step's length is how much the whole column
changes, and each is a trust-region step (Nocedal and Wright, Numerical Optimization, 2006, section 10.3).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.cold_routes import Descent
from bridge.columns import ColumnSolution
from bridge.embedded.newton import specification_gradients
from bridge.embedded.stages import TEMPERATURE_SCALE, Equations
from flowsheets.arrays import Floats, Integers

_LONGEST, _SHORTEST = 1.0, 1e-4
_MOST_STEPS = 200
_PATIENCE, _PROGRESS = 8, 1e-2  # steps in which the misses must fall, and by how much
_FLOW_RANGE = (1e-4, 1e3)  # of the feed
_ON_CURVE = 1e-2
_MOST_CROSSINGS = 3  # on one curve
_MOST_LEAPS, _MOST_REFUSALS = 20, 3
_MOST_RESTARTS = 3
_MET = 5e-7  # Newton's method or the audit can take over from here


class _Chart(NamedTuple):
    """Coordinates for the columns near one, in which length is the change of the whole column."""

    point: ColumnSolution
    rows: Floats  # coordinates by outputs
    tangents: Floats  # the change of the outputs along each coordinate
    misses: Floats
    gains: Floats  # misses by coordinates


@dataclass(frozen=True)
class Walker:
    wanted: Equations
    solve: Callable[[Equations, ColumnSolution], ColumnSolution | None]
    move_handles: Callable[[ColumnSolution, Floats], ColumnSolution | None]
    free_changes: Callable[[ColumnSolution], Floats]  # of the outputs, by handle

    def descend(self, start: ColumnSolution) -> Descent:
        """Go downhill only."""
        return self._descend(start, self._every)

    def walk(self, start: ColumnSolution) -> Descent:
        """Go downhill, which may end on a plateau: a temperature in a pinch gives no slope.

        So then follow, both ways, each curve on which all specifications but one hold, and go downhill from
        where that one is passed. The walk counts as ended only if every such curve was followed to its ends.
        """
        nearest = self._descend(start, self._every)
        is_end = nearest.is_end
        for left_out in np.argsort(-np.abs(misses_of(self.wanted, nearest.solution.outputs))):
            others = np.delete(self._every, left_out)
            on_curve = self._descend(start, others) if nearest.miss > _MET else nearest
            for sense in (1.0, -1.0):
                if nearest.miss > _MET and on_curve.miss < _ON_CURVE:
                    found = self._trace(on_curve.solution, others, int(left_out), sense)
                    nearest = min(nearest, found, key=lambda descent: descent.miss)
                    is_end &= found.is_end
        return nearest._replace(is_end=is_end)

    def approach(self, start: ColumnSolution) -> ColumnSolution:
        """Come roughly to the specifications, or as near as leaps lead."""
        return self._leap(start, self._every, _ON_CURVE)

    def _leap(self, start: ColumnSolution, chosen: Integers, enough: float) -> ColumnSolution:
        """Reduce the misses by steps in the handles, which pass over any fronts on the way.

        Total flows are smooth in the handles even where a front makes the profile jump.
        """
        point, radius, refusals = start, _LONGEST, 0
        for _ in range(_MOST_LEAPS):
            misses, free = misses_of(self.wanted, point.outputs)[chosen], self.free_changes(point)
            gradients = specification_gradients(self.wanted, point.outputs)[chosen]
            if not all(np.isfinite(each).all() for each in (misses, free, gradients)):
                break
            gains = gradients @ free.T
            step, is_whole = _bounded_step(gains, misses, radius)
            if is_whole and len(chosen) == len(self._every) and (found := self.solve(self.wanted, point)):
                return found
            size = float(np.linalg.norm(misses))
            if size < enough or np.linalg.norm(misses + gains @ step) > (1 - _PROGRESS) * size:
                break
            moved = self.move_handles(point, step)
            if moved and np.linalg.norm(misses_of(self.wanted, moved.outputs)[chosen]) < size:
                point, radius = moved, min(2 * radius, _LONGEST)
                if _beyond_range(point) > _beyond_range(start):
                    break
            else:
                radius, refusals = float(np.linalg.norm(step)) / 3, refusals + 1
                if refusals == _MOST_REFUSALS:
                    break
        return point

    @property
    def _every(self) -> Integers:
        return np.arange(len(self.wanted.above))

    def _descend(self, start: ColumnSolution, chosen: Integers) -> Descent:
        """Reduce the misses of the chosen specifications, by short steps and by leaps in turn."""
        reached = self._step_down(start, chosen)
        enough = _MET if len(chosen) == len(self._every) else _ON_CURVE
        for _ in range(_MOST_RESTARTS):
            if reached.miss < enough:
                break
            landed = self._leap(reached.solution, chosen, enough)
            if not np.linalg.norm(misses_of(self.wanted, landed.outputs)[chosen]) < 0.9 * reached.miss:
                break
            reached = self._step_down(landed, chosen)
        return reached

    def _step_down(self, start: ColumnSolution, chosen: Integers) -> Descent:
        chart, radius, is_all = self._chart(start), _LONGEST / 2, len(chosen) == len(self._every)
        if chart is None:
            return Descent(start, math.inf, False)
        sizes, is_leaving = [float(np.linalg.norm(chart.misses[chosen]))], False
        for _ in range(_MOST_STEPS):
            has_stalled = len(sizes) > _PATIENCE and sizes[-1] > (1 - _PROGRESS) * sizes[-_PATIENCE]
            if has_stalled or radius < _SHORTEST or is_leaving or (not is_all and sizes[-1] < 1e-5):
                # So small a miss is as likely to come from the solver's limits as from the column's.
                return Descent(chart.point, sizes[-1], sizes[-1] > 1e-4)
            gains, misses = chart.gains[chosen], chart.misses[chosen]
            step, is_whole = _bounded_step(gains, misses, radius)
            if is_all and is_whole and (found := self.solve(self.wanted, chart.point)):
                return Descent(found, 0.0, True)
            moved, length = self._move(chart, step), float(np.linalg.norm(step))
            hoped = (sizes[-1] + float(np.linalg.norm(misses + gains @ step))) / 2
            if moved and np.linalg.norm(moved.misses[chosen]) > hoped:
                # In a narrow, curved valley a good step ends up its side, and a short one brings it back.
                back = _bounded_step(moved.gains[chosen], moved.misses[chosen], length / 5)[0]
                moved = self._move(moved, back) or moved
            size = float(np.linalg.norm(moved.misses[chosen])) if moved else math.inf
            if moved and size < sizes[-1]:
                is_leaving = _beyond_range(moved.point) > _beyond_range(chart.point)
                chart, radius = moved, min(2 * radius, _LONGEST) if size < hoped else length / 2
                sizes.append(size)
            else:
                radius = length / 3
        return Descent(chart.point, sizes[-1], False)

    def _trace(self, start: ColumnSolution, others: Integers, left_out: int, sense: float) -> Descent:
        """The best descent from where the one that is left out is passed; with none, an infinite miss."""
        chart, radius, heading = self._chart(start), _LONGEST / 2, None
        found = [Descent(start, math.inf, False)]
        for _ in range(_MOST_STEPS):
            if chart is None or radius < 10 * _SHORTEST or len(found) > _MOST_CROSSINGS:
                break
            gains = chart.gains[others] / np.linalg.norm(chart.gains[others], axis=1, keepdims=True).clip(
                1e-300
            )
            along = np.linalg.svd(np.vstack([gains, np.zeros(len(chart.gains))]))[2][-1]
            along *= sense if heading is None else math.copysign(1.0, along @ chart.rows @ heading)
            back = _bounded_step(chart.gains[others], chart.misses[others], radius)[0] if len(others) else 0.0
            moved = self._move(chart, radius * along + back)
            strayed = np.linalg.norm(moved.misses[others]) if moved else math.inf
            if moved is None or strayed > max(0.1, float(np.linalg.norm(chart.misses[others]))):
                radius /= 3
                continue
            if moved.misses[left_out] * chart.misses[left_out] <= 0:
                # A plateau on one side would stall the descent, so start from the side that has a slope.
                here, there = (float(np.linalg.norm(each.gains[left_out])) for each in (chart, moved))
                side = chart if here > there else moved
                found.append(self._descend(side.point, self._every))
                if found[-1].miss <= _MET:
                    break
            if _beyond_range(moved.point) > _beyond_range(chart.point):
                found[0] = Descent(start, math.inf, True)
                break
            chart, radius, heading = moved, min(2 * radius, _LONGEST), along @ chart.tangents
        return found[0] if len(found) == 1 else min(found, key=lambda each: each.miss)._replace(is_end=False)

    def _chart(self, point: ColumnSolution) -> _Chart | None:
        metric, free = _metric(point), self.free_changes(point)
        misses = misses_of(self.wanted, point.outputs)
        if not (np.isfinite(free).all() and np.isfinite(misses).all()):
            return None
        basis, lengths = np.linalg.qr(metric @ free.T)
        tangents = np.linalg.pinv(lengths.T, 1e-300) @ free
        gains = specification_gradients(self.wanted, point.outputs) @ tangents.T
        return _Chart(point, basis.T @ metric, tangents, misses, gains) if np.isfinite(gains).all() else None

    def _move(self, chart: _Chart, step: Floats) -> _Chart | None:
        below = np.zeros_like(chart.rows)
        below[:, -1] = chart.rows @ chart.point.outputs + step
        moved = self.solve(Equations(chart.rows, below, np.zeros(len(step), dtype=bool)), chart.point)
        return self._chart(moved) if moved else None


def misses_of(equations: Equations, outputs: Floats) -> Floats:
    """Each specification's residual. The last axis of `outputs` is that of `ColumnLayout`."""
    above, below = outputs @ equations.above.T, outputs @ equations.below.T
    with np.errstate(all="ignore"):
        return np.where(equations.is_logarithmic, np.log(above / below), above - below)


def _metric(point: ColumnSolution) -> Floats:
    """Rows that give each temperature's change, and the relative change of each total flow."""
    layout, outputs, count = point.layout, point.outputs, point.layout.column.stages
    ports = [layout.flows[port] for port in layout.column.ports[:-1]]
    metric = np.zeros((3 * count + len(ports), layout.size))
    scales = np.append(np.full(count, TEMPERATURE_SCALE), outputs[count : 3 * count] * math.sqrt(count))
    np.fill_diagonal(metric[: 3 * count], 1 / scales)
    for row, flows in enumerate(ports, start=3 * count):
        metric[row, flows] = 1 / outputs[flows].sum()
    return metric


def _beyond_range(point: ColumnSolution) -> float:
    """By what factor a flow lies outside `_FLOW_RANGE`; 1 if none does."""
    layout, outputs = point.layout, point.outputs
    totals = [outputs[layout.flows[port]].sum() for port in layout.column.ports]
    shares = np.concatenate([totals, outputs[layout.liquid], outputs[layout.vapor]]) / totals[-1]
    return float(max(_FLOW_RANGE[0] / shares.min(), shares.max() / _FLOW_RANGE[1], 1.0))


def _bounded_step(gains: Floats, misses: Floats, radius: float) -> tuple[Floats, bool]:
    """The step within `radius` that leaves the least misses, and whether it is Newton's whole step."""
    left, sizes, right = np.linalg.svd(gains, full_matrices=False)
    sizes = sizes.clip(1e-100)
    pulls = -sizes * (left.T @ misses)
    damping = 0.0
    for _ in range(30):
        step = pulls / (sizes**2 + damping)
        length = np.linalg.norm(step)
        if length <= 1.01 * radius:
            break
        damping += (length / radius - 1) / ((step / length) ** 2 / (sizes**2 + damping)).sum()
    return right.T @ step, damping == 0
