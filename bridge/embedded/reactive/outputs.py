"""From the unknowns to the vector of `ColumnLayout`, and from a change in them to its change."""

import math

from bridge.compiling import kernel
from bridge.embedded.reactive.equations import Jacobian
from bridge.embedded.reactive.model import Feeds
from bridge.embedded.reactive.sampling import State
from bridge.embedded.stages import TEMPERATURE_SCALE, Stages
from flowsheets.arrays import Floats


@kernel
def fill_outputs(
    stages: Stages, block: Floats, handles: Floats, state: State, surplus: Floats, outputs: Floats
) -> None:
    """All but the feeds."""
    _, count, compounds = state.flows.shape
    for j in range(count):
        outputs[j] = block[j, 2 * compounds] * TEMPERATURE_SCALE
        outputs[count + j], outputs[2 * count + j] = state.totals[0, j], state.totals[1, j]
    outputs[3 * count], outputs[3 * count + 1], outputs[-1] = surplus[0], -surplus[1], 1.0
    for port in range(len(stages.port_stage)):
        j, handle, phase = stages.port_stage[port], stages.port_handle[port], int(stages.port_is_vapor[port])
        share, at = math.exp(handles[handle]) if handle >= 0 else 1.0, 3 * count + 2 + port * (compounds + 1)
        for i in range(compounds):
            outputs[at + i] = share * state.flows[phase, j, i]
        outputs[at + compounds] = share * state.totals[phase, j] * state.samples[phase, 0, j, compounds]


@kernel
def add_feed(stages: Stages, feeds: Feeds, index: int, flows: Floats, share: float, outputs: Floats) -> None:
    """Add this share of one feed's flows to the total feed, and to its own port if it has one."""
    total = 3 * len(stages.pressure) + 2 + len(stages.port_stage) * len(flows)
    for i in range(len(flows)):
        outputs[total + i] += share * flows[i]
        if feeds.has_ports:
            outputs[total + (index + 1) * len(flows) + i] += share * flows[i]


@kernel
def fill_change(
    stages: Stages,
    handles: Floats,
    state: State,
    jacobian: Jacobian,
    step: Floats,
    moved: int,
    change: Floats,
) -> None:
    """For this step of the stages, with the handle `moved` (if not -1) up by 1. Feeds are left at 0."""
    _, count, compounds = state.flows.shape
    flows, samples = state.flows, state.samples
    for k in range(len(change)):
        change[k] = 0.0
    for j in range(count):
        change[j] = step[j, 2 * compounds] * TEMPERATURE_SCALE
        for phase in range(2):
            for i in range(compounds):
                change[(1 + phase) * count + j] += flows[phase, j, i] * step[j, phase * compounds + i]
    for end in range(2):
        heat = jacobian.heat_to_handles[end, moved] if moved >= 0 else 0.0
        for band in range(1 - end, 3 - end):
            for k in range(step.shape[1]):
                heat += jacobian.heat_bands[end, band, k] * step[end * (count - 1) - 1 + band, k]
        change[3 * count + end] = -heat if end else heat
    for port in range(len(stages.port_stage)):
        j, handle, phase = stages.port_stage[port], stages.port_handle[port], int(stages.port_is_vapor[port])
        share, at = math.exp(handles[handle]) if handle >= 0 else 1.0, 3 * count + 2 + port * (compounds + 1)
        opened = 1.0 if handle >= 0 and handle == moved else 0.0
        rise, more = samples[phase, compounds + 1, j, compounds] * step[j, 2 * compounds], 0.0
        for i in range(compounds):
            change[at + i] = share * flows[phase, j, i] * (step[j, phase * compounds + i] + opened)
            rise += samples[phase, 1 + i, j, compounds] * step[j, phase * compounds + i]
            more += change[at + i]
        change[at + compounds] = (
            more * samples[phase, 0, j, compounds] + share * state.totals[phase, j] * rise
        )
