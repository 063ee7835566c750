"""The root of a rising function of one variable, from a good guess."""

import math
from collections.abc import Callable

_MOST_STEPS = 200


def rising_root(
    function: Callable[[float], float],
    guess: float,
    slope: float,
    bounds: tuple[float, float],
    tolerance: float,
) -> float | None:
    """Secant steps from an estimated `slope`, and bisection where they leave the bracket or stall.

    From a guess that is nearly right this takes three calls, where a bracketing method takes eight. The
    function may jump across zero. None if it has no root within the bounds.
    """
    low, high = bounds
    has_low = has_high = False
    x, last = min(max(guess, low), high), None
    for count in range(_MOST_STEPS):
        y = function(x)
        if y == 0:
            return x
        if math.isnan(y) or x == (bounds[1] if y < 0 else bounds[0]):
            return None
        if y < 0:
            low, has_low = x, True
        else:
            high, has_high = x, True
        if last:
            secant = (y - last[1]) / (x - last[0])
            slope = secant if secant > 0 else slope / 4
        target = x - y / slope
        if high - low <= tolerance or (last and abs(target - x) <= tolerance):
            return min(max(target, low), high)
        is_stalled = last is not None and count > 2 and abs(y) > abs(last[1]) / 2
        if has_low and has_high and (is_stalled or not low < target < high):
            target = (low + high) / 2
        if target == x:
            return x
        x, last = min(max(target, low), high), (x, y)
    return None
