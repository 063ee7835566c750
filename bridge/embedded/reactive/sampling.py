"""The properties and rates of each stage, and their slopes by forward differences."""

import math
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.mixture import CUBIC, Mixture
from bridge.embedded.properties import phase_properties
from bridge.embedded.reactive.model import Chemistry
from bridge.embedded.reactive.program import FIRST_MEASURE, PRESSURE, TEMPERATURE, run
from bridge.embedded.stages import TEMPERATURE_SCALE
from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID_START, GRID_STEP
from flowsheets.measures.quantities import GAS_CONSTANT

LIQUID, VAPOR = range(2)
_STEP = 1e-7


class State(NamedTuple):
    """Everything that follows from the unknowns. The first axis is the phase."""

    flows: Floats  # mol/s that go on to the next stage, by stage and compound
    totals: Floats  # by stage
    # By sample and stage: ln(phi) of each compound, h in J/mol, and each reaction's law. Sample 0 is the
    # value; then come its slopes with ln(flow) of each compound, and with the scaled temperature.
    samples: Floats
    ln_gamma: Floats  # of the liquid, by stage and compound, if a law uses activities


def empty_state(stages: int, compounds: int, reactions: int) -> State:
    return State(
        np.empty((2, stages, compounds)),
        np.empty((2, stages)),
        np.zeros((2, compounds + 2, stages, compounds + 1 + reactions)),
        np.zeros((stages, compounds)),
    )


@kernel
def sample(
    mixture: Mixture, chemistry: Chemistry, pressure: Floats, block: Floats, with_slopes: bool, state: State
) -> None:
    """Fill the state from the unknowns of the stages."""
    _, count, compounds = state.flows.shape
    flows, totals, samples = state.flows, state.totals, state.samples
    t, h = np.empty(count), np.empty(count)
    z, ln_phi = np.empty((count, compounds)), np.empty((count, compounds))
    ln_gamma, pure = np.zeros((count, compounds)), np.zeros((count, compounds))
    registers = np.empty((len(chemistry.constants), count))
    for k in range(len(registers)):
        for j in range(count):
            registers[k, j] = chemistry.constants[k]
    for phase in range(2):
        reacts = False
        for r in range(len(chemistry.heat)):
            reacts = reacts or chemistry.is_in_vapor[r] == (phase == VAPOR)
        for j in range(count):
            totals[phase, j] = 0.0
            for i in range(compounds):
                flows[phase, j, i] = math.exp(block[j, phase * compounds + i])
                totals[phase, j] += flows[phase, j, i]
        for s in range(compounds + 2 if with_slopes else 1):
            for j in range(count):
                t[j] = (block[j, 2 * compounds] + (_STEP if s == compounds + 1 else 0.0)) * TEMPERATURE_SCALE
                added = _STEP * flows[phase, j, s - 1] if 0 < s <= compounds else 0.0
                for i in range(compounds):
                    z[j, i] = (flows[phase, j, i] + (added if i == s - 1 else 0.0)) / (
                        totals[phase, j] + added
                    )
            phase_properties(mixture, phase == VAPOR, t, pressure, z, ln_phi, h)
            if phase == LIQUID and chemistry.needs_activities:
                _fill_ln_gamma(mixture, t, pressure, z, ln_phi, s == 0 or s > compounds, pure, ln_gamma)
            if reacts:
                _load(chemistry, phase == VAPOR, t, pressure, z, ln_gamma, registers)
                run(chemistry.instructions, registers, chemistry.first, chemistry.end)
            for j in range(count):
                for i in range(compounds):
                    samples[phase, s, j, i] = ln_phi[j, i]
                    if s == 0 and phase == LIQUID:
                        state.ln_gamma[j, i] = ln_gamma[j, i]
                samples[phase, s, j, compounds] = h[j]
                for r in range(len(chemistry.heat)):
                    is_here = chemistry.is_in_vapor[r] == (phase == VAPOR)
                    law = registers[chemistry.results[r, chemistry.mode[j, r]], j] if is_here else 0.0
                    samples[phase, s, j, compounds + 1 + r] = law
                for k in range(samples.shape[3] if s else 0):
                    samples[phase, s, j, k] = (samples[phase, s, j, k] - samples[phase, 0, j, k]) / _STEP


@kernel
def _fill_ln_gamma(
    mixture: Mixture,
    t: Floats,
    pressure: Floats,
    x: Floats,
    ln_phi: Floats,
    has_new_temperature: bool,
    pure: Floats,
    ln_gamma: Floats,
) -> None:
    """With an equation of state, gamma is phi in the mixture over phi of the pure liquid at that T and P."""
    if mixture.model != CUBIC:
        ln_activity_coefficients(mixture, t, x, ln_gamma)
        return
    count, compounds = x.shape
    for k in range(compounds if has_new_temperature else 0):
        alone = np.zeros((count, compounds))
        for j in range(count):
            alone[j, k] = 1.0
        phase_properties(mixture, False, t, pressure, alone, ln_gamma, np.empty(count))
        for j in range(count):
            pure[j, k] = ln_gamma[j, k]
    for j in range(count):
        for i in range(compounds):
            ln_gamma[j, i] = ln_phi[j, i] - pure[j, i]


@kernel
def _load(
    chemistry: Chemistry,
    is_vapor: bool,
    t: Floats,
    pressure: Floats,
    z: Floats,
    ln_gamma: Floats,
    registers: Floats,
) -> None:
    """Concentrations are those of an ideal gas, or of liquids that mix with no change in volume."""
    compounds, table = z.shape[1], chemistry.liquid_volume
    for j in range(chemistry.first, chemistry.end):
        registers[TEMPERATURE, j], registers[PRESSURE, j] = t[j], pressure[j]
        volume = GAS_CONSTANT * t[j] / pressure[j]
        position = (t[j] - GRID_START) / GRID_STEP
        if not is_vapor and 0 <= position < len(table) - 1:
            at, volume = int(position), 0.0
            for i in range(compounds):
                volume += z[j, i] * (table[at, i] + (position - at) * (table[at + 1, i] - table[at, i]))
        for i in range(compounds):
            registers[FIRST_MEASURE + i, j] = z[j, i]
            registers[FIRST_MEASURE + compounds + i, j] = z[j, i] * math.exp(ln_gamma[j, i])
            registers[FIRST_MEASURE + 2 * compounds + i, j] = z[j, i] / volume
            registers[FIRST_MEASURE + 3 * compounds + i, j] = z[j, i] * pressure[j]
