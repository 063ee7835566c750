"""From a shortcut's flows to a temperature and compositions on every stage: the start for Newton."""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import Mixture
from bridge.embedded.properties import ideal_ln_k, phase_properties
from bridge.embedded.stages import TEMPERATURE_SCALE, Stages, State, distribute
from flowsheets.arrays import Floats

_IDEAL_PASSES, _MOST_PASSES = 4, 40
_SETTLED = 0.1  # K
_LONGEST_MOVE = 15.0  # K


@kernel
def estimate_profile(
    mixture: Mixture, stages: Stages, feed: Floats, guess: Floats, unknowns: Floats, state: State
) -> None:
    """Keep the guessed total flows. By turns, distribute the compounds and flash each stage's contents."""
    count, width = feed.shape
    _set_handles(stages, guess, count, width, unknowns)
    temperature, warmer = guess[:count].copy(), np.empty(count)
    ln_k, slope = np.empty((count, width - 1)), np.empty((count, width - 1))
    scaling = 0.0
    for done in range(_MOST_PASSES):
        for j in range(count):
            warmer[j] = temperature[j] + 1.0
        ideal_ln_k(mixture, temperature, stages.pressure, ln_k)
        ideal_ln_k(mixture, warmer, stages.pressure, slope)
        if done:
            phase_properties(
                mixture, False, temperature, stages.pressure, state.x, state.ln_phi_liquid, state.h_liquid
            )
            phase_properties(
                mixture, True, temperature, stages.pressure, state.y, state.ln_phi_vapor, state.h_vapor
            )
        for j in range(count):
            is_real = done >= _IDEAL_PASSES and state.h_vapor[j] - state.h_liquid[j] > 100.0
            ln_ratio = math.log(guess[2 * count + j] / guess[count + j])
            for i in range(width - 1):
                slope[j, i] -= ln_k[j, i]
                if is_real:
                    ln_k[j, i] = state.ln_phi_liquid[j, i] - state.ln_phi_vapor[j, i]
                unknowns[j * width + i] = max(ln_k[j, i], -60.0) + ln_ratio + scaling
            unknowns[j * width + width - 1] = temperature[j] / TEMPERATURE_SCALE
        scaling += _match_bottoms(stages, feed, guess[2 * count - 1], unknowns, state)
        moved = 0.0
        for j in range(count):
            step = _flash_step(stages, guess, state, ln_k, slope, j)
            temperature[j], moved = temperature[j] + step, max(moved, abs(step))
        if done > _IDEAL_PASSES and moved < _SETTLED:
            break


@kernel
def _set_handles(stages: Stages, guess: Floats, count: int, width: int, unknowns: Floats) -> None:
    for j in range(count):
        if stages.boil_handle[j] >= 0:
            unknowns[count * width + stages.boil_handle[j]] = math.log(
                guess[2 * count + j] / guess[count + j]
            )
    for port in range(len(stages.port_stage)):
        if stages.port_handle[port] >= 0:
            drawn = 0.0
            for i in range(width - 1):
                drawn += guess[3 * count + 2 + port * width + i]
            stays = guess[(2 if stages.port_is_vapor[port] else 1) * count + stages.port_stage[port]]
            unknowns[count * width + stages.port_handle[port]] = math.log(drawn / stays)


@kernel
def _match_bottoms(stages: Stages, feed: Floats, bottoms: float, unknowns: Floats, state: State) -> float:
    """Scale every stripping factor alike until the bottoms flow is met, and return ln of that scale.

    Without it, a small error in temperature would send everything to one end (Boston and Sullivan, Can. J.
    Chem. Eng. 52 (1974) 52).
    """
    count, width = feed.shape
    shift = low = high = low_miss = high_miss = 0.0
    reach = 0.02
    for _ in range(30):
        distribute(stages, feed, unknowns, state)
        miss = math.log(state.outputs[2 * count - 1] / bottoms)
        if not abs(miss) > 1e-3:
            break
        if miss > 0:
            low, low_miss, high_miss = shift, miss, high_miss / 2
        else:
            high, high_miss, low_miss = shift, miss, low_miss / 2
        if low_miss * high_miss < 0:
            step = low + (high - low) * low_miss / (low_miss - high_miss) - shift
        else:
            step, reach = math.copysign(reach, miss), min(3 * reach, 1.0)
        shift += step
        for j in range(count):
            for i in range(width - 1):
                unknowns[j * width + i] += step
    return shift


@kernel
def _flash_step(stages: Stages, guess: Floats, state: State, ln_k: Floats, slope: Floats, j: int) -> float:
    """A Newton step towards the temperature at which a stage's contents split as guessed, K.

    Unlike a bubble point, this stays well behaved with hydrogen in the liquid.
    """
    count = len(ln_k)
    share = (
        0.0
        if j == 0 and stages.has_total_condenser
        else guess[2 * count + j] / (guess[count + j] + guess[2 * count + j])
    )
    liquid = vapor = liquid_slope = vapor_slope = 0.0
    for i in range(ln_k.shape[1]):
        k = math.exp(max(ln_k[j, i], -60.0))
        spread = 1 - share + share * k
        x = (state.liquid[j, i] + (state.vapor[j, i] if share else 0.0)) / spread
        liquid, vapor = liquid + x, vapor + k * x
        liquid_slope += x * share * k / spread * slope[j, i]
        vapor_slope += k * x * (1 - share) / spread * slope[j, i]
    step = -math.log(vapor / liquid) / (vapor_slope / vapor + liquid_slope / liquid)
    return min(max(step, -_LONGEST_MOVE), _LONGEST_MOVE)
