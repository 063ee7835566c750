"""Following a branch of steady states by its length, while the feed changes.

A step in the feed finds a branch's end only by failing ever closer to it. A step along the branch goes round
a fold, so a few of them show it (Allgower and Georg, Numerical Continuation Methods, 1990, chapter 6).
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bridge.columns import ColumnSolution
from bridge.embedded import newton
from bridge.embedded.jacobian import Factors
from bridge.embedded.stages import Equations
from bridge.recovery import branch_end
from bridge.simulator import Failure
from flowsheets.arrays import Floats

if TYPE_CHECKING:
    from bridge.embedded.column import EmbeddedColumn

_FIRST_MOVE, _LONGEST_MOVE, _SHORTEST_MOVE = 0.3, 2.0, 1e-4  # of the unknown that moves most
_MOST_STEPS = 60
_TOLERANCE = 1e-6  # on the way
_AIMED_TURN, _WIDEST_TURN = 0.25, 0.5  # how far a point lies from its prediction, per length of the step
_RUNAWAY = 10.0  # the factor by which a flow must have changed
_COLDEST = 0.75  # of the top's absolute temperature at the start
_STEEP = 20.0  # d ln(flow) / d(share), times the way that is left
_SAMPLES = np.linspace(0.0, 1.0, 17)


class _Point(NamedTuple):
    unknowns: Floats  # with the share of the way last
    tangent: Floats  # of unit length, and onwards
    factors: Factors
    is_on_branch: bool  # whether the Jacobian's determinant still has its first sign
    flow_slopes: Floats  # d ln(flow) / d(share)

    @property
    def share(self) -> float:
        return float(self.unknowns[-1])


class Arc:
    def __init__(
        self, column: "EmbeddedColumn", equations: Equations, inlets: Floats, start: ColumnSolution
    ) -> None:
        """`start` must meet the `equations`, and they must determine it."""
        self._column, self._equations, self._inlets, self._start = column, equations, inlets, start
        self._feed = column.layout.on_stages(start.inlets)
        self._feed_change = column.layout.on_stages(inlets) - self._feed
        self._state = column.empty_state()
        self._tangent, self._change = np.empty(len(start.restart[0]) + 1), np.empty_like(start.outputs)
        self._sign = self._differentiate(column.factors(start))
        # At the start, the share and the column count equally towards the length.
        self._weights = np.ones_like(self._tangent)
        self._weights[-1] = self._tangent[:-1] @ self._tangent[:-1] + 1e-12

    def follow(self) -> ColumnSolution | Failure | None:
        """The steady state at the new inlets, or where the branch ends. None if neither is certain."""
        start, (spare, other) = self._start, self._column.spare_factors
        here = self._point(np.append(start.restart[0], 0.0), self._column.factors(start), self._sign)
        move, bend = _FIRST_MOVE, np.zeros_like(here.tangent)
        for _ in range(_MOST_STEPS):
            if not move > _SHORTEST_MOVE:
                break
            pace = float(np.abs(here.tangent[:-1]).max()) + 1e-300
            step, is_last = _up_to_goal(here, float(bend[-1]), move / pace)
            predicted = here.unknowns + step * (here.tangent + step / 2 * bend)
            heading = None if is_last else here.tangent + step * bend
            there = self._correct(predicted, heading, here.factors, spare)
            move = step * pace / 3  # unless the step is accepted
            if there is None or not (turn := self._norm(there.unknowns - predicted) / step) < _WIDEST_TURN:
                continue
            chord = there.unknowns - here.unknowns
            length = self._norm(chord)
            shares = _shares_between(here, there, length)
            if not there.is_on_branch:
                has_folded = there.tangent * self._weights @ chord > 0  # and not leapt to another branch
                if has_folded and _is_short_of_goal(shares):
                    return branch_end(shares.max())
            elif np.diff(shares).min() > -_TOLERANCE and there.share <= 1:
                if is_last:
                    return self._column.solution(self._inlets, there.unknowns[:-1], self._state)
                if self._runs_away(here, there):
                    return branch_end(there.share)
                move = min(step * pace * min(2.0, _AIMED_TURN / (turn + 1e-9)), _LONGEST_MOVE)
                here, bend, spare, other = there, (there.tangent - here.tangent) / length, other, spare
        return None

    def _correct(
        self, predicted: Floats, heading: Floats | None, given: Factors, room: Factors
    ) -> _Point | None:
        """The point across from `predicted`. With no heading, the one at the goal."""
        unknowns, normal = predicted.copy(), np.zeros_like(predicted)
        if heading is None:
            unknowns[-1] = normal[-1] = 1.0
        plane = newton.Plane(self._feed_change, normal if heading is None else self._weights * heading)
        tolerance = newton.TOLERANCE if heading is None else _TOLERANCE
        solving = (self._equations, self._feed, unknowns, self._state, given, tolerance, 1)
        if self._column.run_newton(*solving, plane=plane) != newton.CONVERGED:
            return None
        self._column.factor(self._state, room)
        sign = self._differentiate(room)
        return self._point(unknowns, room, sign) if sign else None

    def _differentiate(self, factors: Factors) -> float:
        """Fill the unknowns' and the outputs' changes per share, and return the Jacobian's sign."""
        gradients, gains, sign = newton.border(self._equations, factors)
        bordered = (self._column.stages, factors, gradients, gains)
        newton.newton_step(
            *bordered, np.zeros_like(self._tangent), self._feed_change, self._change, self._tangent
        )
        self._change -= gains @ (gradients @ self._change) @ factors.handle_outputs
        self._tangent[-1] = 1.0
        return sign

    def _point(self, unknowns: Floats, factors: Factors, sign: float) -> _Point:
        """The share turns back exactly where the sign changes."""
        tangent = self._tangent * (sign * self._sign / self._norm(self._tangent))
        slopes = self._flows(self._change) / self._flows(factors.outputs)
        return _Point(unknowns, tangent, factors, sign == self._sign, slopes)

    def _runs_away(self, here: _Point, there: _Point) -> bool:
        """Whether a flow vanishes or grows without bound, at a share well short of 1.

        If it goes as a power n of the way that is left to its end, that is n / (d ln flow / d share). A vent
        that is running out of all but its gas shows no such flow, but needs an ever colder condenser.
        """
        ratios = self._flows(there.factors.outputs) / self._flows(self._start.outputs)
        slopes = there.flow_slopes
        has_run = np.sign(slopes) * np.log(ratios) > math.log(_RUNAWAY)
        has_run[0] = ratios[0] < _COLDEST
        is_steep = np.abs(slopes) * (1 - there.share) > _STEEP
        return bool(
            (has_run & is_steep & (slopes * np.sign(here.flow_slopes) > np.abs(here.flow_slopes))).any()
        )

    def _flows(self, outputs: Floats) -> Floats:
        """The top temperature, and every total flow."""
        layout = self._column.layout
        ports = outputs[layout.vapor.stop + 2 : -1].reshape(len(layout.ports), -1)[:, :-1].sum(axis=1)
        return np.concatenate([outputs[:1], outputs[layout.liquid.start : layout.vapor.stop], ports])

    def _norm(self, change: Floats) -> float:
        return math.sqrt(change * self._weights @ change)


def _up_to_goal(here: _Point, bend: float, step: float) -> tuple[float, bool]:
    """The step, cut short where its parabola reaches the goal, and whether it does."""
    rise, left = float(here.tangent[-1]), 1 - here.share
    square = rise**2 + 2 * bend * left
    to_goal = 2 * left / (rise + math.sqrt(square)) if square > 0 else math.inf
    return min(step, to_goal), to_goal <= step


def _shares_between(here: _Point, there: _Point, length: float) -> Floats:
    """On the cubic that has both points' shares and slopes."""
    rise, t = there.share - here.share, _SAMPLES
    first, second = length * here.tangent[-1] - rise, length * there.tangent[-1] - rise
    return here.share + t * (rise + (1 - t) * ((1 - t) * first - t * second))


def _is_short_of_goal(shares: Floats) -> bool:
    """Whether the fold among these lies short of the goal by more than its place is in doubt."""
    peak, first, last = shares.max(), shares[0], shares[-1]
    return bool(1 - peak > 2 * (peak - max(first, last)) + 0.2 * abs(last - first))
