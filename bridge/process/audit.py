"""Checks a whole plant's answer from its reported streams. Each column has passed its own audit."""

from collections.abc import Sequence

import numpy as np

from bridge.process.scaling import miss
from bridge.process.sweep import Sweep
from bridge.simulator import Cause, Failure
from flowsheets.naming.variables import Specification
from flowsheets.processes.streams import Fluid, Stream, Unsolvable, total

_TOLERANCE = 1e-6
_TYPICAL_LATENT_HEAT = 3e4  # J/mol


def audit(sweep: Sweep, specifications: Sequence[Specification], fluid: Fluid) -> Failure | None:
    process = sweep.layout.process
    least = 1e-3 * sum(sum(feed.flows) for feed in process.plant.feeds.values())
    for name in process.sequencing.order:
        feeds, products = ([sweep.streams[stream] for stream in side] for side in process.ports[name])
        problem = _imbalance(sweep, name, feeds, products, least)
        if name in sweep.units and not problem:
            # What only divides a stream passes on its state, which for a real tray is not at equilibrium.
            entering = {feed.temperature for feed in sweep.taken[name]}
            if not all(p.temperature in entering or _is_state(p, fluid) for p in products):
                problem = "a product's enthalpy is not that of its state"
        if problem:
            return Failure(Cause.NOT_CONVERGED, f"the answer failed its audit: {problem}", name)
    for spec in specifications:
        if not abs(miss(spec, found := sweep.read(spec.variable), sweep)[0]) <= _TOLERANCE:
            problem = f"{spec.variable.name} is {found:.8g}, not {spec.value:.8g}"
            return Failure(Cause.NOT_CONVERGED, f"the answer failed its audit: {problem}")
    for name, unit in sweep.units.items():
        if objection := unit.objection(
            [sweep.streams[stream] for stream in unit.feeds], sweep.outcomes[name]
        ):
            return Failure(Cause.INFEASIBLE, objection, name)
    return None


def _imbalance(
    sweep: Sweep, name: str, feeds: Sequence[Stream], products: Sequence[Stream], least: float
) -> str | None:
    flows, enthalpy = total(feeds)
    size = _TOLERANCE * (flows.sum() + least)
    if name in sweep.columns:
        inlets = sweep.columns[name].inlets.sum(axis=0)
        flows_out, enthalpy_out = inlets[:-1], inlets[-1]
    else:
        flows_out, enthalpy_out = total(products)
        outcome = sweep.outcomes[name]
        enthalpy += outcome.energy
        for reaction, extent in zip(
            sweep.units[name].reactions, () if outcome.extents is None else outcome.extents, strict=True
        ):
            flows = flows + extent * np.array(reaction.stoichiometry)
            enthalpy -= extent * reaction.heat
        flows = np.maximum(flows, 0.0)  # an overdrawn reactant is the reactor's own objection
    if not np.abs(flows - flows_out).max() <= size:
        return "a compound balance does not close"
    if not abs(enthalpy - enthalpy_out) <= size * _TYPICAL_LATENT_HEAT:
        return "the energy balance does not close"
    return None


def _is_state(stream: Stream, fluid: Fluid) -> bool:
    """A nearly pure stream boils at one temperature, so there its vapour fraction tells its state."""
    allowed = _TOLERANCE * _TYPICAL_LATENT_HEAT * stream.flows.sum()
    if not allowed:
        return True
    try:
        again = fluid.at_temperature(stream.flows, stream.pressure, stream.temperature)
        if abs(again.enthalpy - stream.enthalpy) <= allowed:
            return True
        again = fluid.at_vapor_fraction(stream.flows, stream.pressure, stream.vapor_fraction)
    except Unsolvable:
        return False
    return (
        abs(again.enthalpy - stream.enthalpy) <= allowed
        and abs(again.temperature - stream.temperature) < 1e-3
    )
