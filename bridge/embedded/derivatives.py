"""How each stage's fugacities and enthalpy flows change with its flows and its temperature."""

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.cubic import cubic_slopes
from bridge.embedded.mixture import CUBIC, GAS_CONSTANT, Mixture
from bridge.embedded.properties import gas_enthalpies, phase_properties
from bridge.embedded.stages import TEMPERATURE_SCALE, State
from flowsheets.arrays import Floats

_STEP = 1e-7  # of the differences
_NEGLIGIBLE = 1e-12  # a mole fraction too small to affect any property


@kernel
def phase_derivatives(
    mixture: Mixture, is_vapor: bool, pressure: Floats, state: State, blocks: Floats, heat: Floats
) -> None:
    """Fill d ln(z_i phi_i) and d(enthalpy flow, W) by (d ln flows, dT), with T in `TEMPERATURE_SCALE`.

    Forward differences serve any model. An equation of state needs only the one in T, because the partial
    molar enthalpy is h_i = h_ig,i - R T^2 d ln phi_i / dT.
    """
    z, flows = (state.y, state.vapor) if is_vapor else (state.x, state.liquid)
    ln_phi, h = (state.ln_phi_vapor, state.h_vapor) if is_vapor else (state.ln_phi_liquid, state.h_liquid)
    count, last = z.shape
    is_cubic = mixture.model == CUBIC and mixture.corrections.shape[1] != count
    temperature, moved_z = np.empty(count), np.empty((count, last))
    moved_ln_phi, moved_h = np.empty((count, last)), np.empty(count)
    for k in range(last if is_cubic else 0, last + 1):
        largest = 0.0
        for j in range(count):
            largest = max(largest, z[j, k] if k < last else 1.0)
        if largest > _NEGLIGIBLE:
            shrink = 1 / (1 + _STEP) if k < last else 1.0
            for j in range(count):
                temperature[j] = state.outputs[j] + (0.0 if k < last else _STEP * TEMPERATURE_SCALE)
                for i in range(last):
                    moved_z[j, i] = z[j, i] * shrink
                if k < last:
                    moved_z[j, k] += _STEP * shrink
            phase_properties(mixture, is_vapor, temperature, pressure, moved_z, moved_ln_phi, moved_h)
        source_ln_phi, source_h = (moved_ln_phi, moved_h) if largest > _NEGLIGIBLE else (ln_phi, h)
        for j in range(count):
            weight = (z[j, k] if k < last else 1.0) / _STEP
            for i in range(last):
                blocks[j, i, k] = (source_ln_phi[j, i] - ln_phi[j, i]) * weight
            heat[j, k] = state.outputs[(2 if is_vapor else 1) * count + j] * (source_h[j] - h[j]) * weight
            heat[j, k] += flows[j, k] * h[j] if k < last else 0.0
    if is_cubic:
        cubic_slopes(mixture, is_vapor, state.outputs[:count], pressure, z, blocks)
        gas_enthalpies(mixture, state.outputs[:count], heat)
        for j in range(count):
            per_slope = GAS_CONSTANT * state.outputs[j] ** 2 / TEMPERATURE_SCALE
            for k in range(last):
                heat[j, k] = flows[j, k] * (heat[j, k] - per_slope * blocks[j, k, last])
    for j in range(count):
        for i in range(last):
            for k in range(last):
                blocks[j, i, k] -= z[j, k]
            blocks[j, i, i] += 1.0
