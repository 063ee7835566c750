"""The column's Jacobian with its handles fixed: block tridiagonal, and factored stage by stage.

It does not depend on the specifications, so every control structure shares the base case's factors.

A stage's change is described by p = (d ln l, dT) and w = (d ln v, dT), with T in `TEMPERATURE_SCALE`.
Going down, elimination leaves w_j = vapor_gain_j w_j+1 + c_j and p_j = coupling_j w_j + (terms in w_j+1).
"""

from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.dense import add_product, add_scaled, copy, invert, multiply
from bridge.embedded.derivatives import phase_derivatives
from bridge.embedded.lanes import padded_zeros
from bridge.embedded.mixture import Mixture
from bridge.embedded.stages import TEMPERATURE_SCALE, Stages, State, equilibrium_share, heat_scale
from flowsheets.arrays import Floats

# With both products very pure, a front can lie anywhere, and the exact Jacobian is singular to rounding. This
# leak of liquid from each stage, in the derivatives alone, bounds its inverse.
_LEAK = 1e-12


class Factors(NamedTuple):
    by_liquid: Floats  # d(a stage's equations) / dp
    inverse: Floats  # minus the inverse of each pivot block
    coupling: Floats
    vapor_gain: Floats
    from_above: Floats  # compound balances, per unit of liquid leaving: liquid in, vapour in, and a source
    from_below: Floats
    per_source: Floats
    liquid_heat: Floats  # d(enthalpy flow, W) / dp
    vapor_heat: Floats  # the same, by w
    x: Floats
    y: Floats
    per_stage: Floats  # rows: `liquid_out`, `vapor_out`, and 1/`heat_scale` (0 where there is a duty)
    outputs: Floats  # at the point of linearisation
    handle_steps: Floats  # change of the unknowns per unit of each handle
    handle_outputs: Floats  # change of the outputs per unit of each handle
    sign: Floats  # of the determinant, in one element; 0 if singular


def empty_factors(stages: int, compounds: int, handles: int, outputs: int) -> Factors:
    width = compounds + 1
    return Factors._make(
        (
            *padded_zeros(4, stages, width, width),
            *np.zeros((5, stages, width)),
            *np.empty((2, stages, compounds)),
            np.empty((3, stages)),
            np.empty(outputs),
            np.empty((handles, stages * width + handles)),
            np.empty((handles, outputs)),
            np.zeros(1),
        )
    )


@kernel
def factor(mixture: Mixture, stages: Stages, state: State, factors: Factors) -> None:
    """Linearise at `state`, factor, and find the response to each handle."""
    copy(factors.outputs, state.outputs)
    by_vapor = factors.inverse
    phase_derivatives(mixture, False, stages.pressure, state, factors.by_liquid, factors.liquid_heat)
    phase_derivatives(mixture, True, stages.pressure, state, by_vapor, factors.vapor_heat)
    _assemble(stages, state, factors)
    _eliminate(stages, state, factors)
    _respond_to_handles(stages, factors)


@kernel
def _assemble(stages: Stages, state: State, factors: Factors) -> None:
    """Turn the phases' derivatives into those of each stage's own equations."""
    count, last = state.x.shape
    by_liquid, by_vapor, x, y = factors.by_liquid, factors.inverse, state.x, state.y
    for j in range(count):
        liquid_out, vapor_out, efficiency = state.liquid_out[j], state.vapor_out[j], stages.efficiency[j]
        per_heat = 0.0 if stages.has_duty[j] else 1 / heat_scale(state, j)
        factors.per_stage[0, j], factors.per_stage[1, j], factors.per_stage[2, j] = (
            liquid_out,
            vapor_out,
            per_heat,
        )
        for i in range(last):
            share = 1.0 if efficiency == 1 else equilibrium_share(state, efficiency, j, i)
            for k in range(last + 1):
                by_liquid[j, i, k] *= -share
            if efficiency != 1:
                for k in range(last + 1):
                    by_vapor[j, i, k] = share * by_vapor[j, i, k] - (1 - share) * (
                        y[j, k] if k < last else 0.0
                    )
                by_vapor[j, i, i] += 1 - share
            per_source = factors.per_source[j, i] = 1 / ((liquid_out + _LEAK) * state.liquid[j, i])
            factors.from_above[j, i] = state.liquid[j - 1, i] * per_source if j > 0 else 0.0
            factors.from_below[j, i] = state.vapor[j + 1, i] * per_source if j < count - 1 else 0.0
            factors.x[j, i], factors.y[j, i] = x[j, i], y[j, i]
        for k in range(last + 1):
            by_liquid[j, last, k] = -liquid_out * factors.liquid_heat[j, k] * per_heat
            by_vapor[j, last, k] = -vapor_out * factors.vapor_heat[j, k] * per_heat
            if stages.has_duty[j] and k < last:
                by_liquid[j, last, k], by_vapor[j, last, k] = -x[j, k], y[j, k]


@kernel
def _eliminate(stages: Stages, state: State, factors: Factors) -> None:
    count, last = state.x.shape
    width = last + 1
    work = np.zeros((2, width, factors.coupling.shape[2]))
    liquid_gain, scratch = work[0], work[1]  # p_j-1 = liquid_gain w_j + ...
    by_liquid, from_below = factors.by_liquid, factors.from_below
    factors.sign[0] = 1.0
    for j in range(count):
        coupling, pivot, per_heat = factors.coupling[j], factors.inverse[j], factors.per_stage[2, j]
        for i in range(width):
            for k in range(width):
                coupling[i, k] = factors.from_above[j, i] * liquid_gain[i, k]
        for i in range(last):
            coupling[i, i] -= state.vapor_out[j] * state.vapor[j, i] * factors.per_source[j, i]
        coupling[last, last] = 1.0
        multiply(by_liquid, j, factors.coupling, j, work, 1)
        for i in range(width if j > 0 else 0):
            weight = factors.liquid_heat[j - 1, i] * per_heat
            for k in range(width):
                scratch[last, k] += weight * liquid_gain[i, k]
        for i in range(width):
            for k in range(width):
                pivot[i, k] = -pivot[i, k] - scratch[i, k]
        factors.sign[0] *= invert(pivot)
        if j == count - 1:
            break
        for i in range(width):
            for k in range(width):
                scratch[i, k] = by_liquid[j, i, k] * from_below[j, k]
        add_scaled(scratch[last, :width], per_heat, factors.vapor_heat[j + 1])
        if stages.efficiency[j] != 1:
            for i in range(last):
                passing = 1 - equilibrium_share(state, stages.efficiency[j], j, i)
                add_scaled(scratch[i, :last], passing, state.y[j + 1])
                scratch[i, i] -= passing
        multiply(factors.inverse, j, work, 1, factors.vapor_gain, j)
        multiply(factors.coupling, j, factors.vapor_gain, j, work, 0)
        for i in range(last):
            liquid_gain[i, i] += from_below[j, i]


@kernel
def _respond_to_handles(stages: Stages, factors: Factors) -> None:
    count, width = factors.per_source.shape
    handles = len(factors.handle_steps)
    for handle in range(handles):
        residual, source = np.zeros(count * width + handles), np.zeros((count, width))
        for j in range(count):
            if stages.boil_handle[j] == handle:
                residual[j * width + width - 1] = -1.0
        start = 0
        for port in range(len(stages.port_stage)):
            if stages.port_handle[port] == handle:
                start = 3 * count + 2 + port * width
                add_scaled(source[stages.port_stage[port]], -1.0, factors.outputs[start : start + width])
        respond(
            stages, factors, residual, source, factors.handle_steps[handle], factors.handle_outputs[handle]
        )
        factors.handle_steps[handle, count * width + handle] = 1.0
        factors.handle_outputs[handle, -1 - width :] = 0.0  # a draw is a source, but no feed
        if start:
            add_scaled(factors.handle_outputs[handle, start : start + width], 1.0, factors.outputs[start:])


@kernel
def respond(
    stages: Stages, factors: Factors, residual: Floats, source: Floats, step: Floats, change: Floats
) -> None:
    """The linear `step` of the unknowns and `change` of the outputs, with the handles fixed.

    They cancel `residual` and absorb `source`: extra compound flows (mol/s) and heat (W) on each stage.
    """
    count, width = source.shape
    last, length = width - 1, factors.coupling.shape[2]
    liquid, vapor, work = np.zeros((count, length)), np.zeros((count, length)), np.zeros((1, length))
    liquid_heat, from_above, per_source = factors.liquid_heat, factors.from_above, factors.per_source
    for j in range(count):
        heat = source[j, last]
        for i in range(width):
            work[0, i] = residual[j * width + i]
            liquid[j, i] = source[j, i] * per_source[j, i]
        if j > 0:
            for i in range(width):
                liquid[j, i] += from_above[j, i] * liquid[j - 1, i]
                heat += liquid_heat[j - 1, i] * liquid[j - 1, i]
        work[0, last] += heat * factors.per_stage[2, j]
        add_product(factors.by_liquid, j, liquid, j, work, 0)
        add_product(factors.inverse, j, work, 0, vapor, j)
        add_product(factors.coupling, j, vapor, j, liquid, j)
    for j in range(count - 2, -1, -1):
        work[:] = 0.0
        add_product(factors.vapor_gain, j, vapor, j + 1, work, 0)
        add_product(factors.coupling, j, work, 0, liquid, j)
        for i in range(width):
            liquid[j, i] += factors.from_below[j, i] * vapor[j + 1, i]
            vapor[j, i] += work[0, i]
    for j in range(count):
        for i in range(last):
            step[j * width + i] = vapor[j, i] - liquid[j, i]
        step[j * width + last] = vapor[j, last]
    step[count * width :] = 0.0
    _output_changes(stages, factors, liquid, vapor, source, change)


@kernel
def _output_changes(
    stages: Stages, factors: Factors, liquid: Floats, vapor: Floats, source: Floats, change: Floats
) -> None:
    count, width = source.shape
    last, outputs, x, y = width - 1, factors.outputs, factors.x, factors.y
    heat = np.empty((2, count))
    change[:] = 0.0
    for j in range(count):
        ln_liquid = ln_vapor = in_liquid = in_vapor = 0.0
        for i in range(last):
            ln_liquid += x[j, i] * liquid[j, i]
            ln_vapor += y[j, i] * vapor[j, i]
        for i in range(width):
            in_liquid += factors.liquid_heat[j, i] * liquid[j, i]
            in_vapor += factors.vapor_heat[j, i] * vapor[j, i]
        heat[0, j], heat[1, j] = in_liquid, in_vapor
        change[j] = vapor[j, last] * TEMPERATURE_SCALE
        change[count + j] = outputs[count + j] * ln_liquid
        change[2 * count + j] = outputs[2 * count + j] * ln_vapor
    for j in (0, count - 1):
        if stages.has_duty[j]:
            surplus = source[j, last] + (heat[0, j - 1] if j > 0 else heat[1, 1])
            surplus -= factors.per_stage[0, j] * heat[0, j] + factors.per_stage[1, j] * heat[1, j]
            change[3 * count + (j > 0)] = -surplus if j > 0 else surplus
    for port in range(len(stages.port_stage)):
        j, phase, at = stages.port_stage[port], int(stages.port_is_vapor[port]), 3 * count + 2 + port * width
        relative = vapor if phase else liquid
        total = 0.0
        for i in range(last):
            change[at + i] = outputs[at + i] * relative[j, i]
            total += outputs[at + i]
        change[at + last] = total / outputs[(1 + phase) * count + j] * heat[phase, j]
    at = len(change) - 1 - width
    for j in range(count):
        for i in range(width):
            change[at + i] += source[j, i]
