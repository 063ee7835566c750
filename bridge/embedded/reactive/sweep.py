"""One pass over a column: residuals, outputs, and the steps that a Newton iteration is made of."""

import math
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import Mixture
from bridge.embedded.reactive.blocks import cancel, factor
from bridge.embedded.reactive.equations import Jacobian, balances, phase_equilibria, reaction_laws
from bridge.embedded.reactive.model import Chemistry, Feeds
from bridge.embedded.reactive.outputs import add_feed, fill_change, fill_outputs
from bridge.embedded.reactive.sampling import State, sample
from bridge.embedded.stages import Stages
from flowsheets.arrays import Floats

TRACE = 1e-30  # of the total feed: each compound is fed so much to every stage, so that its logarithm exists
_MINOR = math.log(1e-3)  # below this mole fraction a compound hardly moves the others
_LEEWAY = 0.5  # so it may move this much more, per factor of e that it is smaller


class Responses(NamedTuple):
    """Row 0 cancels the stages' residuals; each further row follows a unit rise in one handle."""

    steps: Floats  # of all the unknowns
    changes: Floats  # of the outputs


@kernel
def sweep(
    mixture: Mixture,
    stages: Stages,
    chemistry: Chemistry,
    feeds: Feeds,
    inlets: Floats,
    bleed: float,
    unknowns: Floats,
    with_slopes: bool,
    state: State,
    jacobian: Jacobian,
    responses: Responses,
    outputs: Floats,
) -> tuple[float, float]:
    """Returns the largest residual, and the sign of the stages' determinant (0 if singular or undefined).

    Without slopes, the Jacobian and the responses to the handles stay those of an earlier sweep.
    """
    count, _, width, _ = jacobian.bands.shape
    compounds, size = state.flows.shape[2], count * width
    block, handles = unknowns[:size].reshape(count, width), unknowns[size:]
    feed, shares, fed = np.zeros((count, compounds + 1)), np.ones(len(inlets)), 0.0
    for k in range(len(outputs)):
        outputs[k] = 0.0
    for f in range(len(inlets)):
        if feeds.handle[f] >= 0:
            shares[f] = math.exp(handles[feeds.handle[f]])
        add_feed(stages, feeds, f, inlets[f], shares[f], outputs)
        for i in range(compounds + 1):
            feed[feeds.stage[f], i] += shares[f] * inlets[f, i]
            fed += inlets[f, i] if i < compounds else 0.0
    for j in range(count):
        for i in range(compounds):
            feed[j, i] += TRACE * fed
    if with_slopes:
        jacobian.bands[:] = 0.0
        jacobian.to_handles[:] = 0.0
    residual, surplus = np.empty((count, width)), np.zeros(2)
    sample(mixture, chemistry, stages.pressure, block, with_slopes, state)
    balances(stages, chemistry, feed, bleed, block, handles, state, with_slopes, residual, surplus, jacobian)
    phase_equilibria(stages, state, with_slopes, residual, jacobian.bands)
    reaction_laws(chemistry, block, handles[-1], fed, state, with_slopes, residual, jacobian)
    fill_outputs(stages, block, handles, state, surplus, outputs)
    largest = total = 0.0
    for value in residual.ravel():
        largest, total = max(largest, abs(value)), total + value
    sign = factor(jacobian.bands) if with_slopes else 1.0
    if not math.isfinite(total) or sign == 0:
        return np.inf, 0.0
    for row in range(1 + len(handles) if with_slopes else 1):
        source, change = jacobian.to_handles[row - 1] if row else residual, responses.changes[row]
        step, moved = responses.steps[row, :size].reshape(count, width), np.zeros(inlets.shape)
        for f in range(len(inlets)):
            for i in range(compounds + 1 if row and feeds.handle[f] == row - 1 else 0):
                moved[f, i] = shares[f] * inlets[f, i]
        respond(stages, feeds, handles, state, jacobian, source, moved, row - 1, step, change)
    return largest, sign


@kernel
def respond(
    stages: Stages,
    feeds: Feeds,
    handles: Floats,
    state: State,
    jacobian: Jacobian,
    residual: Floats,
    more_feed: Floats,
    handle: int,
    step: Floats,
    change: Floats,
) -> None:
    """Fill the step and the outputs' change that absorb a residual (which is spoilt) and more feed."""
    _, count, compounds = state.flows.shape
    for f in range(len(more_feed)):
        for i in range(compounds + 1):
            row, j = i if i < compounds else 2 * compounds, feeds.stage[f]
            residual[j, row] += jacobian.to_feed[j, i] * more_feed[f, i]
    cancel(jacobian.bands, residual, step)
    fill_change(stages, handles, state, jacobian, step, handle, change)
    for f in range(len(more_feed)):
        add_feed(stages, feeds, f, more_feed[f], 1.0, change)
        j = feeds.stage[f]
        if stages.has_duty[j]:
            change[3 * count + min(j, 1)] += -more_feed[f, compounds] if j else more_feed[f, compounds]


@kernel
def weigh(state: State, width: int, weights: Floats) -> None:
    """Fill how much a unit change of each unknown matters: about 1 / the change that is nearly linear."""
    _, count, compounds = state.flows.shape
    for k in range(len(weights)):
        weights[k] = 1.0
    for j in range(count):
        for phase in range(2):
            for i in range(compounds):
                ln_fraction = math.log(state.flows[phase, j, i] / state.totals[phase, j])
                weights[j * width + phase * compounds + i] /= 1 + _LEEWAY * max(_MINOR - ln_fraction, 0.0)
        for k in range(2 * compounds + 1, width):
            weights[j * width + k] /= state.totals[0, j] + state.totals[1, j]


@kernel
def advance(chemistry: Chemistry, state: State, unknowns: Floats, step: Floats) -> Floats:
    """The unknowns after a step. An extent grows or shrinks by ratio with the scarcest compound in it.

    To first order that is the plain step, but it keeps the extent from overshooting a trace that vanishes.
    """
    _, count, compounds = state.flows.shape
    nu, width = chemistry.stoichiometry, 2 * compounds + 1 + len(chemistry.heat)
    moved = np.empty(len(unknowns))
    for k in range(len(unknowns)):
        moved[k] = unknowns[k] + step[k]
    for j in range(count):
        for r in range(len(nu)):
            at, growth, scarcity = j * width + 2 * compounds + 1 + r, 0.0, 0.0
            for i in range(compounds):
                if nu[r, i] != 0:
                    growth += step[j * width + i] / state.flows[0, j, i]
                    scarcity += 1 / state.flows[0, j, i]
            growth /= scarcity
            moved[at] = (
                (moved[at] - growth * unknowns[at]) * math.exp(growth) if chemistry.mode[j, r] else 0.0
            )
    return moved
