"""Gains for the loops that have none."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from bridge.dynamics.rig import Response, Rig
from bridge.simulator import Cause, Failure, Solution
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import ClosedLoop, Loop

_WINDOW = 8  # delays: what a response does after that hardly bears on the tuning
_QUICKEST = 1 / 500  # share of the duration: the response time of a loop that has no delay
_SLOWNESSES = (1.0, 2.0, 4.0, 8.0, 16.0)
_CALM = 3.0  # ringing: that of a swing that falls to a third each half period
_RUNAWAY = 1e3  # growth in the second half of a response, whose steepest slope then says nothing
_ROOM = 10.0  # times the SIMC gains: the default bounds of the search
_RANGE = 1e5  # of the gains that the search tells apart
_MOST_TRIALS = 150


def simc(
    times: Floats, response: Floats, response_time: float | None, slowness: float = 1.0
) -> tuple[float, float] | None:
    """The gain and the integral time from a unit step response, or None if it is zero or runs away.

    With the steepest slope k', the delay theta at which its tangent leaves zero, and tau = final value / k':
        gain = 1 / (k' (tau_c + theta)),  integral time = min(tau, 4 (tau_c + theta))
    The response time tau_c is by default theta, and is multiplied by `slowness`.
    Skogestad, J. Process Control 13 (2003) 291.
    """
    if not np.isfinite(response).all() or not abs(response[-1]) > 1e-9 * np.abs(response).max():
        return None
    sign, quickest = np.sign(response[-1]), _QUICKEST * times[-1]
    rising = sign * response
    slopes = np.diff(rising) / np.diff(times)
    for end in range(1, len(times)):
        steepest = int(slopes[:end].argmax())
        slope = slopes[steepest]
        if slope > 0:
            delay = max(times[steepest] - rising[steepest] / slope, 0.0)
            closed = response_time or max(delay, quickest)
            if times[end] > _WINDOW * max(delay, closed) and rising[end] > 0:
                break
    else:
        if rising[-1] > _RUNAWAY * abs(np.interp(times[-1] / 2, times, rising)):
            return None
    closed *= slowness
    return float(sign / (slope * (closed + delay))), float(min(rising[-1] / slope, 4 * (closed + delay)))


def tune_by_simc(
    rig: Rig, loops: Sequence[Loop], rest: Solution, duration: float, response_time: float | None
) -> list[Loop] | Failure:
    """One at a time, each with those before it closed: levels, then inner loops, and the quickest first.

    The rule knows nothing of interaction. So a loop that rings is slowed, unless `response_time` is given.
    """
    tuned = list(loops)

    def response(at: int) -> tuple[Floats, Floats]:
        try:
            with np.errstate(all="ignore"):
                return rig.linear(tuned, at, rest).step_response(duration)
        except RuntimeError:  # the equations are singular
            return np.array([0.0, duration]), np.full(2, np.nan)

    while waiting := [at for at, loop in enumerate(tuned) if loop.gain is None]:
        open_loops = {tuned[at].held for at in waiting}
        ready = [at for at in waiting if not tuned[at].is_cascade or tuned[at].moved not in open_loops]
        ready = [at for at in ready if tuned[at].is_level] or ready
        responses = {at: response(at) for at in ready if tuned[at].held.owner == tuned[ready[0]].held.owner}
        found = {at: settings for at in responses if (settings := simc(*responses[at], response_time))}
        if not found:
            held, moved = tuned[ready[0]].held, tuned[ready[0]].moved
            why = f"{moved.short_name} has no lasting effect on it, or the plant runs away while it is open"
            return Failure(Cause.SINGULAR, f"the loop that holds {held.name} cannot be tuned: {why}")
        at = min(found, key=lambda at: found[at][1])
        tried = []
        for slowness in _SLOWNESSES:
            gain, integral_time = simc(*responses[at], response_time, slowness) or found[at]
            tuned[at] = replace(tuned[at], gain=gain, integral_gain=gain / integral_time)
            tried.append((0.0 if response_time else _ringing(response(at)[1]), tuned[at]))
            if tried[-1][0] < _CALM:
                break
        tuned[at] = min(tried, key=lambda pair: pair[0])[1]
    return tuned


def _ringing(response: Floats) -> float:
    """The way that it travels, over its peak. That is 2 for one hump, and grows with every swing."""
    with np.errstate(all="ignore"):
        peak = np.abs(response).max()
        ringing = np.abs(np.diff(response)).sum() / peak
    return float(ringing) if np.isfinite(ringing) and np.abs(response[-20:]).max() < peak / 2 else np.inf


def tune_by_error(
    run: Callable[[Sequence[Loop]], list[Response | Failure]],
    loops: Sequence[Loop],
    which: Sequence[int],
    settings: ClosedLoop,
) -> list[Loop]:
    """From gains that work, those of `which` loops with the least squared error, summed over the tests.

    With several loops it is the geometric mean of their errors, which does not depend on their units.
    """
    start = np.array([(loops[at].gain, loops[at].integral_gain) for at in which], dtype=float)
    given = np.array([settings.max_gain or np.nan, settings.max_integral_gain or np.nan])
    largest = np.copysign(np.where(np.isnan(given), _ROOM * np.abs(start), given), start)
    tried = [(np.inf, list(loops))]

    def badness(places: Floats) -> float:
        trial, gains = list(loops), largest * (_RANGE ** places.reshape(-1, 2) - 1) / (_RANGE - 1)
        for at, (gain, integral_gain) in zip(which, gains.tolist(), strict=True):
            trial[at] = replace(trial[at], gain=gain, integral_gain=integral_gain)
        responses = run(trial)
        squares = [
            response.mean_squares[list(which)] for response in responses if isinstance(response, Response)
        ]
        if len(squares) < len(responses):
            return 1e3
        tried.append((float(np.log(np.sum(squares, axis=0) + 1e-300).mean()), trial))
        return tried[-1][0]

    first = (np.log1p(np.minimum(start / largest, 1) * (_RANGE - 1)) / np.log(_RANGE)).ravel()
    options = {"eps": 1e-3, "maxfun": _MOST_TRIALS, "ftol": 1e-5}
    minimize(badness, first, method="L-BFGS-B", bounds=[(0, 1)] * len(first), options=options)
    return min(tried, key=lambda pair: pair[0])[1]
