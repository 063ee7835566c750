"""What to do when a solve fails. Every engine climbs this one ladder.

First a warm start. Then continuation: the disturbance and the specifications are brought in by steps. Then a
fresh start from easier specifications, and continuation from there.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from bridge.simulator import Cause, Failure
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Role, Specification

Point = TypeVar("Point")

_MOST_ATTEMPTS = 200
_SHORTEST_STEP = 2.0**-14  # of what remains, so that a singular end can be approached ever more closely
_CLOSE_TO_END = 2.0**-9  # a failed step this short is evidence, if the flows are also running away
_RUNAWAY = 4.0  # growth in pace that counts as running away


@dataclass(frozen=True)
class Route(Generic[Point]):
    """The way from a solved point (share 0) to the wanted one (share 1)."""

    start: Point
    attempt: Callable[[float, Point], Point | Failure]  # solve at this share, from this point, once
    pace: Callable[[float, Point], float] | None = None  # largest change in ln(flow) per unit of share


def recover(
    warm: Route[Point] | None,
    fresh: Iterable[Route[Point] | Failure],
    is_on_branch: Callable[[Point], bool] = lambda _: True,
) -> Point | Failure:
    """Follow the warm route, then each fresh one. `fresh` should be lazy: it is seldom needed.

    The warm route is the branch that joins the base case, so what it says of the plant is final. So is
    a failure among `fresh`.
    """
    failures = []
    if warm:
        result = follow(warm)
        if not isinstance(result, Failure) or result.cause is not Cause.NOT_CONVERGED:
            return result
        failures.append(result)
    for route in fresh:
        if isinstance(route, Failure):
            return route
        result = follow(route)
        if isinstance(result, Failure):
            failures.append(result)
        elif is_on_branch(result):
            return result
    if not failures:
        return Failure(Cause.NOT_CONVERGED, "no solution was found, even with easier specifications")
    # One route that merely gave up is enough to leave the plant's feasibility open.
    return next((failure for failure in failures if failure.cause is Cause.NOT_CONVERGED), failures[0])


def follow(route: Route[Point]) -> Point | Failure:
    """Try the whole way at once, then halve the step on failure and double it on success.

    A branch of steady states ends where it folds back, or where a flow goes to zero or grows without bound.
    In each case the pace diverges, which tells `infeasible` from `not_converged`.
    """
    point, reached, step, may_grow = route.start, 0.0, 1.0, True
    slowest = math.inf
    for _ in range(_MOST_ATTEMPTS):
        share = min(reached + step, 1.0)
        result = route.attempt(share, point)
        if not isinstance(result, Failure):
            if share == 1:
                return result
            if route.pace:
                slowest = min(slowest, route.pace(reached, point))
            point, reached, step, may_grow = result, share, step * (2 if may_grow else 1), True
            continue
        if result.cause in (Cause.TIMEOUT, Cause.CRASHED) or (result.cause is Cause.SINGULAR and not reached):
            return result
        if (
            step <= _CLOSE_TO_END * min(1, 8 * (1 - reached))
            and route.pace
            and route.pace(reached, point) > _RUNAWAY * slowest
        ):
            return branch_end(reached, result.unit)
        step, may_grow = (share - reached) / 2, False
        if step < _SHORTEST_STEP * (1 - reached) or reached + step == reached:
            break
    unit = result.unit if isinstance(result, Failure) else None
    return Failure(Cause.NOT_CONVERGED, f"the solver gave up at {reached:.0%} of the way there", unit)


def branch_end(share: float, unit: str | None = None) -> Failure:
    reason = f"its branch of steady states ends about {share:.0%} of the way there"
    return Failure(Cause.INFEASIBLE, reason, unit)


def between(
    starts: Sequence[float], wanted: Sequence[Specification], share: float
) -> tuple[Specification, ...]:
    """Specifications part of the way there: flows go by ratio, fractions by odds, the rest by difference."""
    if share == 1:
        return tuple(wanted)
    moved = []
    for start, (variable, end) in zip(starts, wanted, strict=True):
        if variable.kind is Kind.FRACTION and 0 < start <= 1 and 0 < end < 1:
            odds = (start / max(1 - start, 1e-16)) ** (1 - share) * (end / (1 - end)) ** share
            value = odds / (1 + odds)
        elif variable.role is Role.AMOUNT and start > 0 and end > 0:
            value = start * (end / start) ** share
        else:
            value = start + share * (end - start)
        moved.append(Specification(variable, value))
    return tuple(moved)
