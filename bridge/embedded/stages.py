"""The equations of a column of equilibrium stages.

The unknowns of stage j are ln(v_ij / l_ij) for each compound, and its temperature. Given those, the compound
balances are linear and tridiagonal, so they always hold exactly and no flow can turn negative. What remains
for each stage is phase equilibrium for each compound, and the energy balance.

Each degree of freedom adds one more unknown, a `handle`: ln(V/L) at the reboiler or a partial condenser, or
ln(draw / flow that stays). Each specification adds one equation.
"""

import math
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.dense import dot
from bridge.embedded.mixture import Mixture
from bridge.embedded.properties import phase_properties
from flowsheets.arrays import Flags, Floats, Integers

TEMPERATURE_SCALE = 30.0  # K: about what changes a K-value by a factor of e
HEAT_SCALE = 3e4  # J/mol: a typical heat of vaporisation
TRACE = 1e-150  # mol/s of every compound fed to every stage, so that no flow underflows


class Stages(NamedTuple):
    """A column's shape. Stages count from 0, and ports are those of its `ColumnLayout`, less the feed."""

    pressure: Floats
    efficiency: Floats
    has_total_condenser: bool  # its vapour is only the first bubble, and takes nothing away
    has_duty: Flags  # the energy balance gives the duty, and ln(V/L) is set instead
    boil_handle: Integers  # by stage: the handle that sets ln(V/L), or -1
    port_stage: Integers
    port_is_vapor: Flags
    port_handle: Integers  # by port: the handle that sets this draw, or -1 if it is the stage's own outflow
    bleed: float  # liquid lost from each stage per unit that flows on; only `settling` uses it


class Equations(NamedTuple):
    """Specifications as ln(above @ outputs / below @ outputs) = 0, or as (above - below) @ outputs = 0."""

    above: Floats
    below: Floats
    is_logarithmic: Flags


class State(NamedTuple):
    """Everything that follows from the unknowns. Flows are those that go on to the next stage."""

    liquid: Floats  # mol/s by stage and compound
    vapor: Floats
    x: Floats
    y: Floats
    ln_phi_liquid: Floats
    ln_phi_vapor: Floats
    h_liquid: Floats  # J/mol
    h_vapor: Floats
    liquid_out: Floats  # all the liquid that leaves a stage, per unit that goes on
    vapor_out: Floats
    outputs: Floats  # see `ColumnLayout`


def empty_state(stages: int, compounds: int, outputs: int) -> State:
    by_compound, by_stage = np.empty((6, stages, compounds)), np.empty((4, stages))
    return State._make((*by_compound, *by_stage, np.zeros(outputs)))


@kernel
def evaluate(
    mixture: Mixture,
    stages: Stages,
    feed: Floats,
    equations: Equations,
    unknowns: Floats,
    state: State,
    residual: Floats,
) -> float:
    """Fill the state and the scaled residuals, and return the largest (infinity if any is undefined).

    `feed` holds each stage's compound flows (mol/s) and enthalpy flow (W).
    """
    count, width = feed.shape
    outputs = state.outputs
    distribute(stages, feed, unknowns, state)
    phase_properties(
        mixture, False, outputs[:count], stages.pressure, state.x, state.ln_phi_liquid, state.h_liquid
    )
    phase_properties(
        mixture, True, outputs[:count], stages.pressure, state.y, state.ln_phi_vapor, state.h_vapor
    )
    _stage_residuals(stages, feed, unknowns, state, residual)
    _fill_ports(stages, feed, unknowns, state)
    for k in range(len(equations.above)):
        above, below = dot(equations.above[k], outputs), dot(equations.below[k], outputs)
        residual[count * width + k] = np.log(above / below) if equations.is_logarithmic[k] else above - below
    largest = total = 0.0
    for value in residual:
        largest = max(largest, abs(value))
        total += value
    return largest if math.isfinite(total) else np.inf


@kernel
def distribute(stages: Stages, feed: Floats, unknowns: Floats, state: State) -> None:
    """Solve every compound's balances, by a form of the Thomas algorithm with no subtraction in it.

    That keeps traces accurate to their last digit (Boston and Sullivan, Can. J. Chem. Eng. 50 (1972) 663).
    """
    count, width = feed.shape
    liquid, vapor, outputs = state.liquid, state.vapor, state.outputs
    liquid_out, vapor_out, x, y = state.liquid_out, state.vapor_out, state.x, state.y
    liquid_out[:] = 1.0 + stages.bleed
    vapor_out[:] = 1.0
    vapor_out[0] = 0.0 if stages.has_total_condenser else 1.0
    for port in range(len(stages.port_stage)):
        if stages.port_handle[port] >= 0:
            out = vapor_out if stages.port_is_vapor[port] else liquid_out
            out[stages.port_stage[port]] += math.exp(unknowns[count * width + stages.port_handle[port]])
    # On the way down, `vapor` holds the stripping factors and `x` the reciprocal pivots.
    escaping, arriving = np.ones(width - 1), np.zeros(width - 1)
    for j in range(count):
        for i in range(width - 1):
            vapor[j, i] = math.exp(unknowns[j * width + i])
        liquid_draw, vapor_draw = liquid_out[j] - 1, vapor_out[j] - 1
        for i in range(width - 1):
            lost = liquid_draw + vapor[j, i] * (vapor_draw + escaping[i])
            x[j, i] = 1 / (1 + lost)
            escaping[i] = lost * x[j, i]
            arriving[i] = (arriving[i] + feed[j, i] + TRACE) * x[j, i]
            liquid[j, i] = arriving[i]
    arriving[:] = 0.0
    for j in range(count - 1, -1, -1):
        all_liquid = all_vapor = 0.0
        for i in range(width - 1):
            liquid[j, i] += arriving[i] * x[j, i]
            vapor[j, i] *= liquid[j, i]
            arriving[i] = vapor[j, i]
            all_liquid += liquid[j, i]
            all_vapor += vapor[j, i]
        for i in range(width - 1):
            x[j, i] = liquid[j, i] / all_liquid
            y[j, i] = vapor[j, i] / all_vapor
        outputs[j] = unknowns[j * width + width - 1] * TEMPERATURE_SCALE
        outputs[count + j], outputs[2 * count + j] = all_liquid, all_vapor


@kernel
def heat_scale(state: State, j: int) -> float:
    """What a stage's energy balance is divided by, W."""
    count = len(state.h_liquid)
    return HEAT_SCALE * (state.outputs[count + j] + state.outputs[2 * count + j])


@kernel
def _stage_residuals(stages: Stages, feed: Floats, unknowns: Floats, state: State, residual: Floats) -> None:
    """Equilibrium y_j = E K x_j + (1 - E) y_j+1 (Murphree 1925) in logarithms, and the energy balance."""
    count, width = feed.shape
    outputs, h_liquid, h_vapor = state.outputs, state.h_liquid, state.h_vapor
    ln_phi_liquid, ln_phi_vapor = state.ln_phi_liquid, state.ln_phi_vapor
    for j in range(count):
        all_liquid, all_vapor, efficiency = outputs[count + j], outputs[2 * count + j], stages.efficiency[j]
        ln_ratio = math.log(all_vapor / all_liquid)
        for i in range(width - 1):
            residual[j * width + i] = (
                unknowns[j * width + i] - ln_ratio - ln_phi_liquid[j, i] + ln_phi_vapor[j, i]
            )
        if efficiency != 1:
            for i in range(width - 1):
                residual[j * width + i] += math.log(equilibrium_share(state, efficiency, j, i) / efficiency)
        surplus = feed[j, width - 1]
        surplus -= (
            state.liquid_out[j] * all_liquid * h_liquid[j] + state.vapor_out[j] * all_vapor * h_vapor[j]
        )
        if j > 0:
            surplus += outputs[count + j - 1] * h_liquid[j - 1]
        if j < count - 1:
            surplus += outputs[2 * count + j + 1] * h_vapor[j + 1]
        last = j * width + width - 1
        if stages.has_duty[j]:
            outputs[3 * count + (j > 0)] = -surplus if j > 0 else surplus
            handle = stages.boil_handle[j]
            residual[last] = ln_ratio - (unknowns[count * width + handle] if handle >= 0 else 0.0)
        else:
            residual[last] = surplus / heat_scale(state, j)


@kernel
def equilibrium_share(state: State, efficiency: float, j: int, i: int) -> float:
    """The part of a compound in a stage's vapour that is E K x, and did not just pass through."""
    contacted = efficiency * math.exp(state.ln_phi_liquid[j, i] - state.ln_phi_vapor[j, i]) * state.x[j, i]
    return contacted / (contacted + (1 - efficiency) * state.y[j + 1, i])


@kernel
def _fill_ports(stages: Stages, feed: Floats, unknowns: Floats, state: State) -> None:
    count, width = feed.shape
    outputs, at = state.outputs, 3 * count + 2
    for port in range(len(stages.port_stage)):
        j, handle, is_vapor = stages.port_stage[port], stages.port_handle[port], stages.port_is_vapor[port]
        share = math.exp(unknowns[count * width + handle]) if handle >= 0 else 1.0
        flows, enthalpy = (state.vapor, state.h_vapor) if is_vapor else (state.liquid, state.h_liquid)
        for i in range(width - 1):
            outputs[at + i] = share * flows[j, i]
        outputs[at + width - 1] = share * outputs[(2 if is_vapor else 1) * count + j] * enthalpy[j]
        at += width
    outputs[at : at + width] = 0.0
    for j in range(count):
        for i in range(width):
            outputs[at + i] += feed[j, i]
    outputs[-1] = 1.0
