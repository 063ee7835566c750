"""What a response shows: whether it settles, how far it strays, and which limits it breaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bridge.dynamics.rig import Response
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Loop, inner_variables
from flowsheets.naming.expressions import Limit
from optim.evaluation import margin

_BAND = 0.05  # of the largest error or move since the last step
_NOISE = 1e-6  # relative: a smaller error counts as none
_IN_TIME = 0.8  # share of the time after the last step within which all must have settled
_LIMIT_SLACK = 1e-5  # relative


class Settling(NamedTuple):
    time: float | None  # s after the last step; None if it does not settle
    by_loop: Sequence[float | None]
    reason: str


class Excursion(NamedTuple):
    limit: Limit
    worst: float
    is_lasting: bool  # whether it is still broken at the end, by 5 % of its worst or more


def settling(loops: Sequence[Loop], response: Response, since: float) -> Settling:
    """A loop has settled once its error stays within 5 % of the largest since the last step.

    One with no integral action keeps an offset, so it is judged by its own final value and its largest move
    in the whole test. So are the inputs, which must come to rest too. The time is the outer loops', if any.
    """
    after = response.times > since
    times, settled = response.times[after] - since, []
    reasons: list[str] = []

    def last_outside(values: Floats, setpoints: Floats | None = None) -> float | None:
        errors = np.abs(values - values[-1] if setpoints is None else values - setpoints)
        band = _BAND * (errors if setpoints is None else errors[after]).max()
        last = times[errors[after] > max(band, _NOISE * np.abs(values).max())].max(initial=0.0)
        return float(last) if last <= _IN_TIME * times[-1] else None

    for loop, held, setpoints, moved in zip(
        loops, response.held, response.setpoints, response.moved, strict=True
    ):
        settled.append(last_outside(held, setpoints if loop.integral_gain else None))
        if settled[-1] is None:
            is_stuck = np.abs(moved[-1] - np.array([loop.low, loop.high])).min() <= 1e-4 * np.abs(moved).max()
            why = f", with {loop.moved.short_name} at the end of its range" * bool(is_stuck)
            reasons.insert(
                len(reasons) if loop.is_level else 0,
                f"{loop.held.name} has not come to {'its setpoint' if loop.integral_gain else 'rest'}{why}",
            )
    moving = (loop for loop, moved in zip(loops, response.moved, strict=True) if last_outside(moved) is None)
    reasons += [f"{loop.moved.name} is still moving" for loop in moving]
    inner = inner_variables(loops)
    outer = (
        time or 0.0
        for loop, time in zip(loops, settled, strict=True)
        if not loop.is_level and loop.held not in inner
    )
    return Settling(
        None if reasons else max(outer, default=max(filter(None, settled), default=0.0)),
        settled,
        reasons[0] if reasons else "",
    )


def excursions(limits: Sequence[Limit], response: Response) -> list[Excursion]:
    found = []
    for limit in limits:
        values, bounds = np.array([limit.worst(read) for read in response.readers]).T
        inside = np.nan_to_num(margin(limit, values, bounds))
        if inside.min() < -_LIMIT_SLACK:
            found.append(
                Excursion(limit, float(values[inside.argmin()]), bool(inside[-1] < _BAND * inside.min()))
            )
    return found
