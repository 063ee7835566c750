"""The equations of each stage, and their Jacobian.

In the order of the rows, with xi the extents (mol/s) and E the Murphree efficiency:

    compounds    ln((l_j-1 + v_j+1 + feed + made) / (l_j + v_j + draws + used up)) = 0
    phases       ln(y_j / (E K x_j + (1 - E) y_j+1)) = 0
    energy       H in - H out - sum(xi dH) = 0, or ln(V/L) = its handle where a duty closes the balance
    reactions    xi = size * rate, or ln(Q/K) = 0

Enthalpies count from the ideal gas at 298.15 K and dH is the change in its enthalpy of formation, which
together make the formation basis. Logarithms keep every flow positive, and traces as exact as the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.reactive.model import EQUILIBRIUM, KINETIC, Chemistry
from bridge.embedded.reactive.sampling import LIQUID, VAPOR, State
from bridge.embedded.stages import HEAT_SCALE, Stages
from flowsheets.arrays import Floats

ABOVE, HERE, BELOW = range(3)


class Jacobian(NamedTuple):
    bands: Floats  # by stage, neighbour, equation and unknown
    to_handles: Floats  # by handle, stage and equation
    to_feed: Floats  # by stage: slopes of the balances with its feed's compound flows and enthalpy flow
    heat_bands: Floats  # the surplus heat (W) of the first and the last stage, by neighbour and unknown
    heat_to_handles: Floats


def empty_jacobian(stages: int, compounds: int, width: int, handles: int) -> Jacobian:
    return Jacobian(
        np.empty((stages, 3, width, width)),
        np.empty((handles, stages, width)),
        np.empty((stages, compounds + 1)),
        np.zeros((2, 3, width)),
        np.zeros((2, handles)),
    )


@kernel
def outflows(stages: Stages, handles: Floats) -> Floats:
    """By phase and stage: all that leaves, per unit that goes on to the next stage."""
    leaving = np.ones((2, len(stages.pressure)))
    leaving[VAPOR, 0] = 0.0 if stages.has_total_condenser else 1.0
    for port in range(len(stages.port_stage)):
        if stages.port_handle[port] >= 0:
            phase = VAPOR if stages.port_is_vapor[port] else LIQUID
            leaving[phase, stages.port_stage[port]] += math.exp(handles[stages.port_handle[port]])
    return leaving


@kernel
def balances(
    stages: Stages,
    chemistry: Chemistry,
    feed: Floats,
    bleed: float,
    block: Floats,
    handles: Floats,
    state: State,
    with_slopes: bool,
    residual: Floats,
    surplus: Floats,
    jacobian: Jacobian,
) -> None:
    """The rows for compounds and energy, and the surplus heat (W) at each end.

    `bleed` makes Newton's step an implicit one in time. It is each stage's liquid holdup, divided by all that
    flows through the stage in that time.
    """
    _, count, compounds = state.flows.shape
    flows, totals, samples, bands = state.flows, state.totals, state.samples, jacobian.bands
    energy, leaving, nu = 2 * compounds, outflows(stages, handles), chemistry.stoichiometry
    for j in range(count):
        heat = feed[j, compounds]
        for i in range(compounds):
            held = bleed * flows[LIQUID, j, i] * (1 + totals[VAPOR, j] / totals[LIQUID, j])
            entering, out = feed[j, i] + held, held
            for phase in range(2):
                source = j - 1 + 2 * phase
                entering += flows[phase, source, i] if 0 <= source < count else 0.0
                out += leaving[phase, j] * flows[phase, j, i]
            for r in range(len(nu)):
                made = nu[r, i] * block[j, energy + 1 + r]
                entering, out = entering + max(made, 0.0), out + max(-made, 0.0)
            residual[j, i] = math.log(entering / out)
            if not with_slopes:
                continue
            jacobian.to_feed[j, i] = 1 / entering
            for phase in range(2):
                source, own = j - 1 + 2 * phase, phase * compounds + i
                bands[j, HERE, i, own] = -leaving[phase, j] * flows[phase, j, i] / out
                if 0 <= source < count:
                    bands[j, 2 * phase, i, own] = flows[phase, source, i] / entering
            for k in range(compounds if bleed else 0):
                bands[j, HERE, i, k] += held / out * (flows[LIQUID, j, k] / totals[LIQUID, j] - (k == i))
            for r in range(len(nu)):
                if chemistry.mode[j, r]:
                    is_made = nu[r, i] * block[j, energy + 1 + r] > 0
                    bands[j, HERE, i, energy + 1 + r] = nu[r, i] / (entering if is_made else out)
            for port in range(len(stages.port_stage)):
                handle, phase = stages.port_handle[port], int(stages.port_is_vapor[port])
                if handle >= 0 and stages.port_stage[port] == j:
                    jacobian.to_handles[handle, j, i] = -math.exp(handles[handle]) * flows[phase, j, i] / out
        for phase in range(2):
            for band in (HERE, 2 * phase):
                source, share = j - 1 + band, -leaving[phase, j] if band == HERE else 1.0
                if 0 <= source < count:
                    h, total = samples[phase, 0, source, compounds], totals[phase, source]
                    heat += share * total * h
                    for k in range(compounds if with_slopes else 0):
                        slope = flows[phase, source, k] * h + total * samples[phase, 1 + k, source, compounds]
                        bands[j, band, energy, phase * compounds + k] = share * slope
                    if with_slopes:
                        slope = total * samples[phase, compounds + 1, source, compounds]
                        bands[j, band, energy, energy] += share * slope
        for r in range(len(nu)):
            heat -= chemistry.heat[r] * block[j, energy + 1 + r]
            if with_slopes and chemistry.mode[j, r]:
                bands[j, HERE, energy, energy + 1 + r] = -chemistry.heat[r]
        for port in range(len(stages.port_stage) if with_slopes else 0):
            handle, phase = stages.port_handle[port], int(stages.port_is_vapor[port])
            if handle >= 0 and stages.port_stage[port] == j:
                drawn = math.exp(handles[handle]) * totals[phase, j]
                jacobian.to_handles[handle, j, energy] = -drawn * samples[phase, 0, j, compounds]
        scale = 1 / (HEAT_SCALE * (totals[LIQUID, j] + totals[VAPOR, j]))
        residual[j, energy] = heat * scale
        if stages.has_duty[j]:
            handle = stages.boil_handle[j]
            surplus[min(j, 1)] = heat
            residual[j, energy] = math.log(totals[VAPOR, j] / totals[LIQUID, j])
            residual[j, energy] -= handles[handle] if handle >= 0 else 0.0
        if with_slopes:
            _finish_energy_row(stages, state, j, 0.0 if stages.has_duty[j] else scale, jacobian)


@kernel
def _finish_energy_row(stages: Stages, state: State, j: int, scale: float, jacobian: Jacobian) -> None:
    """Scale it. Where a duty closes the balance, keep it for that duty and put ln(V/L) in its place."""
    compounds, bands, to_handles = state.flows.shape[2], jacobian.bands, jacobian.to_handles
    energy, has_duty = 2 * compounds, stages.has_duty[j]
    jacobian.to_feed[j, compounds] = scale
    for band in range(3):
        for k in range(bands.shape[3]):
            if has_duty:
                jacobian.heat_bands[min(j, 1), band, k] = bands[j, band, energy, k]
            bands[j, band, energy, k] *= scale
    for handle in range(len(to_handles)):
        if has_duty:
            jacobian.heat_to_handles[min(j, 1), handle] = to_handles[handle, j, energy]
        to_handles[handle, j, energy] *= scale
    if has_duty:
        for i in range(compounds):
            bands[j, HERE, energy, i] = -state.flows[LIQUID, j, i] / state.totals[LIQUID, j]
            bands[j, HERE, energy, compounds + i] = state.flows[VAPOR, j, i] / state.totals[VAPOR, j]
        if stages.boil_handle[j] >= 0:
            to_handles[stages.boil_handle[j], j, energy] = -1.0


@kernel
def phase_equilibria(
    stages: Stages, state: State, with_slopes: bool, residual: Floats, bands: Floats
) -> None:
    _, count, compounds = state.flows.shape
    flows, totals, samples = state.flows, state.totals, state.samples
    for j in range(count):
        efficiency, below = stages.efficiency[j], min(j + 1, count - 1)
        for i in range(compounds):
            row, k_value = compounds + i, math.exp(samples[LIQUID, 0, j, i] - samples[VAPOR, 0, j, i])
            contacted = efficiency * k_value * flows[LIQUID, j, i] / totals[LIQUID, j]
            expected = contacted + (1 - efficiency) * flows[VAPOR, below, i] / totals[VAPOR, below]
            residual[j, row] = math.log(flows[VAPOR, j, i] / (totals[VAPOR, j] * expected))
            if not with_slopes:
                continue
            share = contacted / expected
            for k in range(compounds):
                own = 1.0 if k == i else 0.0
                in_liquid = own - flows[LIQUID, j, k] / totals[LIQUID, j] + samples[LIQUID, 1 + k, j, i]
                in_vapor = own - flows[VAPOR, j, k] / totals[VAPOR, j] + share * samples[VAPOR, 1 + k, j, i]
                bands[j, HERE, row, k], bands[j, HERE, row, compounds + k] = -share * in_liquid, in_vapor
                if efficiency != 1:
                    passing = own - flows[VAPOR, below, k] / totals[VAPOR, below]
                    bands[j, BELOW, row, compounds + k] = (share - 1) * passing
            slope = samples[LIQUID, compounds + 1, j, i] - samples[VAPOR, compounds + 1, j, i]
            bands[j, HERE, row, 2 * compounds] = -share * slope


@kernel
def reaction_laws(
    chemistry: Chemistry,
    block: Floats,
    ln_speed: float,
    fed: float,
    state: State,
    with_slopes: bool,
    residual: Floats,
    jacobian: Jacobian,
) -> None:
    """Slowed down, an equilibrium becomes ln(Q/K) + (1/speed - 1) xi / (total feed) = 0."""
    _, count, compounds = state.flows.shape
    speed, bands = math.exp(ln_speed), jacobian.bands
    for j in range(count):
        for r in range(len(chemistry.heat)):
            row, phase, at = 2 * compounds + 1 + r, int(chemistry.is_in_vapor[r]), compounds + 1 + r
            extent, law = block[j, row], state.samples[phase, 0, j, at]
            per_extent = 1 / (state.totals[LIQUID, j] + state.totals[VAPOR, j])
            per_law = to_speed = 0.0
            if chemistry.mode[j, r] == KINETIC:
                per_law = -speed * chemistry.size[j, r] * per_extent
                to_speed = per_law * law
            elif chemistry.mode[j, r] == EQUILIBRIUM:
                per_law, per_extent, to_speed = 1.0, (1 / speed - 1) / fed, -extent / (speed * fed)
            residual[j, row] = per_extent * extent + per_law * law
            if with_slopes:
                bands[j, HERE, row, row], jacobian.to_handles[-1, j, row] = per_extent, to_speed
                for k in range(compounds):
                    bands[j, HERE, row, phase * compounds + k] = per_law * state.samples[phase, 1 + k, j, at]
                bands[j, HERE, row, 2 * compounds] = per_law * state.samples[phase, compounds + 1, j, at]
