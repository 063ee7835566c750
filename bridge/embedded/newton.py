"""Newton's method on a column and its specifications, with Broyden updates between factorisations."""

import math
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.dense import add_scaled, copy, dot, invert
from bridge.embedded.jacobian import Factors, factor, respond
from bridge.embedded.mixture import Mixture
from bridge.embedded.stages import Equations, Stages, State, evaluate
from flowsheets.arrays import Floats

CONVERGED, STALLED, SINGULAR, LEFT_BRANCH = range(4)
TOLERANCE = 1e-9  # of every scaled residual

_LONGEST_STEP = 1.0  # in a temperature (30 K) or a handle; stripping factors may move `_SLACK` times as far
_SLACK = 3.0
_MOST_UPDATES = 20
_MOST_HALVINGS = 5
_SINGULAR = 1e-9  # a specification's response to the handles, beyond what the others account for


class Plane(NamedTuple):
    """Makes the feed's share of the way one more unknown, the last, and keeps each step within a plane."""

    feed_change: Floats  # for the whole way
    normal: Floats


FIXED_FEED = Plane(np.empty((0, 0)), np.empty(0))


@kernel
def specification_gradients(equations: Equations, outputs: Floats) -> Floats:
    """d(each specification's residual) / d(outputs)."""
    gradients = np.zeros(equations.above.shape)
    for k in range(len(gradients)):
        above, below, is_logarithmic = equations.above[k], equations.below[k], equations.is_logarithmic[k]
        add_scaled(gradients[k], 1 / dot(above, outputs) if is_logarithmic else 1.0, above)
        add_scaled(gradients[k], -1 / dot(below, outputs) if is_logarithmic else -1.0, below)
    return gradients


@kernel
def border(equations: Equations, factors: Factors) -> tuple[Floats, Floats, float]:
    """The specifications' gradients, the inverse of their gains from the handles, and the Jacobian's sign.

    The sign is 0 if the specifications do not determine the handles.
    """
    gradients = specification_gradients(equations, factors.outputs)
    size = len(gradients)
    gains = np.empty((size, size))
    for k in range(size):
        for handle in range(size):
            gains[k, handle] = dot(gradients[k], factors.handle_outputs[handle])
    sign = invert(gains) * factors.sign[0]
    for value in gains.ravel():
        if not abs(value) < 1 / _SINGULAR:
            sign = 0.0
    return gradients, gains, sign


@kernel
def converge(
    mixture: Mixture,
    stages: Stages,
    feed: Floats,
    equations: Equations,
    unknowns: Floats,
    state: State,
    given: Factors,
    scratch: Factors,
    tolerance: float,
    most_factorisations: int,
    plane: Plane,
) -> tuple[int, int, int]:
    """Solve in place. Returns the outcome, and how many sweeps and factorisations it took.

    If `given` holds the factors of a nearby solution, they serve until they stop working, and the answer must
    lie on that solution's branch: the Jacobian's determinant may not change sign, unless there is a `plane`.
    A step is accepted when the step after it would be shorter (Deuflhard, Newton Methods for Nonlinear
    Problems, 2004, section 3.3).
    """
    size = len(unknowns)
    residual, trial, step, following = np.zeros(size), np.empty(size), np.empty(size), np.empty(size)
    tangent, first_feed, feed = np.empty(len(plane.normal)), feed, feed.copy()
    taken, corrections = np.empty((_MOST_UPDATES, size)), np.empty((_MOST_UPDATES, size))
    no_source, change = np.zeros(feed.shape), np.empty(len(state.outputs))
    factors, must_factor = given, given.sign[0] == 0
    keeps_branch = not must_factor and len(tangent) == 0
    gradients, gains, branch = border(equations, given)
    if keeps_branch and branch == 0:
        return SINGULAR, 0, 0
    _move_feed(feed, first_feed, plane, unknowns)
    error = evaluate(mixture, stages, feed, equations, unknowns, state, residual)
    sweeps, factorisations, updates, must_step = 1, 0, 0, True
    while error > tolerance:
        if must_factor:
            if factorisations == most_factorisations or error == np.inf:
                return STALLED, sweeps, factorisations
            factors, factorisations, updates = scratch, factorisations + 1, 0
            factor(mixture, stages, state, factors)
            gradients, gains, sign = border(equations, factors)
            if sign == 0 or (keeps_branch and sign != branch):
                return (STALLED if sign == 0 else LEFT_BRANCH), sweeps, factorisations
        if must_factor or must_step:
            if len(tangent):
                newton_step(
                    stages, factors, gradients, gains, 0 * residual, plane.feed_change, change, tangent
                )
                tangent[-1] = 1.0
            newton_step(stages, factors, gradients, gains, residual, no_source, change, step)
            _keep_within(plane, tangent, step)
        is_exact, must_step = must_factor, False
        length, share = dot(step, step), _longest_share(step, feed.shape[0], feed.shape[1])
        is_accepted = False
        for _ in range(_MOST_HALVINGS if is_exact else 1):
            copy(trial, unknowns)
            add_scaled(trial, share, step)
            _move_feed(feed, first_feed, plane, trial)
            error = evaluate(mixture, stages, feed, equations, trial, state, residual)
            sweeps += 1
            if error <= tolerance:
                copy(unknowns, trial)
                return CONVERGED, sweeps, factorisations
            newton_step(stages, factors, gradients, gains, residual, no_source, change, following)
            _keep_within(plane, tangent, following)
            for k in range(updates):
                add_scaled(following, dot(taken[k], following), corrections[k])
            is_accepted = dot(following, following) < length * (1.0 if is_exact else 2.0)
            if is_accepted:
                break
            share /= 3
        if not is_accepted:
            if is_exact or factorisations == most_factorisations:
                return STALLED, sweeps, factorisations
            _move_feed(feed, first_feed, plane, unknowns)
            error = evaluate(mixture, stages, feed, equations, unknowns, state, residual)
            sweeps, must_factor = sweeps + 1, True
            continue
        copy(unknowns, trial)
        # Broyden's good update scales the determinant by this, so a small value also warns of a fold.
        progress = (1 - dot(step, following) / length) / share
        must_factor = updates == _MOST_UPDATES or share < 0.5 or not 0.3 < progress < 3
        if not must_factor:
            for i in range(size):
                taken[updates, i] = step[i]
                corrections[updates, i] = (following[i] - (1 - share) * step[i]) / (share * progress * length)
            copy(step, following)
            add_scaled(step, dot(taken[updates], following), corrections[updates])
            updates += 1
    return CONVERGED, sweeps, factorisations


@kernel
def newton_step(
    stages: Stages,
    factors: Factors,
    gradients: Floats,
    gains: Floats,
    residual: Floats,
    source: Floats,
    change: Floats,
    step: Floats,
) -> None:
    """The step that cancels `residual` and absorbs `source`, with the specifications met."""
    respond(stages, factors, residual, source, step, change)
    within = step[: factors.handle_steps.shape[1]]
    for k in range(len(gains)):
        miss = residual[source.size + k] + dot(gradients[k], change)
        for handle in range(len(gains)):
            add_scaled(within, -gains[handle, k] * miss, factors.handle_steps[handle])


@kernel
def _keep_within(plane: Plane, tangent: Floats, step: Floats) -> None:
    if len(tangent):
        add_scaled(step, -dot(plane.normal, step) / dot(plane.normal, tangent), tangent)


@kernel
def _move_feed(feed: Floats, first_feed: Floats, plane: Plane, unknowns: Floats) -> None:
    for j in range(plane.feed_change.shape[0]):
        for i in range(plane.feed_change.shape[1]):
            feed[j, i] = first_feed[j, i] + unknowns[-1] * plane.feed_change[j, i]


@kernel
def _longest_share(step: Floats, count: int, width: int) -> float:
    """How much of a step can be taken without leaving the range in which it means anything."""
    longest = _LONGEST_STEP
    for j in range(count):
        longest = max(longest, abs(step[j * width + width - 1]))
    for value in step[count * width :]:
        longest = max(longest, abs(value))
    for value in step:
        longest = max(longest, abs(value) / _SLACK)
    return _LONGEST_STEP / longest if math.isfinite(longest) else 0.0
