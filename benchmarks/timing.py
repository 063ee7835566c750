"""Timing a short action."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from bridge.simulator import Failure


def solved(result: Any) -> Any:
    """A failure may be quick, and must not be timed as a solve."""
    assert not isinstance(result, Failure), result
    return result


def median_ms(action: Callable[[int], Any], repeats: int) -> float:
    """The action is given the number of the repeat. A first one, which may compile, is not counted."""
    times = []
    for repeat in range(repeats + 1):
        started = time.perf_counter()
        action(repeat)
        times.append(time.perf_counter() - started)
    return 1e3 * statistics.median(times[1:])
