"""Anchors: steady states under specifications that a column can nearly always meet, from a cold start.

An anchor fixes the ratios of reflux, boil-up and draws. It depends on the column and its feeds alone.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bridge.embedded.reactive.continuation import ARRIVALS, continue_to
from bridge.embedded.reactive.model import EQUILIBRIUM
from bridge.embedded.reactive.newton import System
from bridge.embedded.stages import TEMPERATURE_SCALE
from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification

_REACTED = 0.9  # the first guess takes each reaction this share of the way to running out of a reactant
_USUAL_REFLUX_RATIO = 3.0
_SIDE_SHARE = 0.03  # of the products, in each side draw
_SLOW = -5.0  # ln(rate / true rate) at which reactions hardly show
_MILD = 0.3  # the Damkoehler number of a stage with which a start-up copes
_FIRST_BLEED, _MOST_BLEED, _LAST_BLEED = 1.0, 10.0, 1e-4
_USUAL_MOVE, _LONGEST_MOVE = 0.7, 1.0  # in one time step, as `System.length` measures
_MOST_TIME_STEPS = 150


class Anchor(NamedTuple):
    overhead: float  # molar share of the products
    reflux_ratio: float
    ln_speed: float


def anchors(system: System, inlets: Floats, wanted: Sequence[Specification]) -> Iterator[Anchor]:
    """Cuts on either side of the widest gaps in volatility among the products, the likeliest first."""
    layout = system.layout
    given = {variable.short_name: value for variable, value in wanted}
    reflux_ratio = float(np.clip(given.get("reflux_ratio", _USUAL_REFLUX_RATIO), 0.5, 20.0))
    moles = _reacted(system, inlets[:, :-1].sum(axis=0), 1.0)
    ln_k = _ln_k(layout, _half_boiled(layout, moles), 1.0)
    order = [i for i in np.argsort(-ln_k, kind="stable") if moles[i] > 0.02 * moles.sum()]
    gaps, cuts = -np.diff(ln_k[order]), np.cumsum(moles[order])[:-1] / moles[order].sum()
    ranked: list[float] = cuts[np.argsort(-gaps, kind="stable")].tolist()
    best, second = [*ranked, 0.5, 0.5][:2]
    yield Anchor(0.6 * best, _USUAL_REFLUX_RATIO, _SLOW if len(system.chemistry.heat) else 0.0)
    yield Anchor(best + 0.15 * (1 - best), reflux_ratio, 0.0)
    yield Anchor(second, 1.0, 0.0)
    yield Anchor(0.85 * best, reflux_ratio, 0.0)


def settle(system: System, inlets: Floats, anchor: Anchor) -> bool:
    """Start the column up, full of reacted feed and with slow reactions, and then bring them up to speed.

    The start-up takes ever longer implicit time steps (Kelley and Keyes, SIAM J. Numer. Anal. 35 (1998) 508).
    """
    unknowns, bleed = _filled(system, inlets, anchor), _FIRST_BLEED
    if not system.visit(inlets, unknowns):
        return False
    unknowns[-1] = anchor.ln_speed - np.log(max(_damkoehler(system, inlets) / _MILD, 1.0))
    for _ in range(_MOST_TIME_STEPS):
        if not system.visit(inlets, unknowns, bleed=bleed):
            return False
        step = system.responses.steps[0]
        length = system.length(step)
        unknowns = system.after(step * min(1.0, _LONGEST_MOVE / length))
        bleed = min(bleed * np.clip(length / _USUAL_MOVE, 0.2, 2.0), _MOST_BLEED)
        if bleed < _LAST_BLEED:
            break
    handles = unknowns[-system.handles :].copy()
    if bleed > _LAST_BLEED or not system.converge(inlets, handles, unknowns):
        return False
    return not handles[-1] or continue_to(system, inlets, np.append(handles[:-1], 0.0)) in ARRIVALS


def _damkoehler(system: System, inlets: Floats) -> float:
    """The largest rate on a stage, or slope of one with ln(flow), over the total feed."""
    chemistry, compounds = system.chemistry, len(system.layout.compounds)
    laws = np.abs(system.state.samples[:, :-1, :, compounds + 1 :]).max(axis=(0, 1), initial=0.0)
    kinetic = (laws * chemistry.size).max(initial=0.0) / inlets[:, :-1].sum()
    return max(float(kinetic), 1.0 if EQUILIBRIUM in chemistry.mode else 0.0)


def _shares(layout: ColumnLayout, anchor: Anchor) -> dict[str, float]:
    """The flow of each product and of the reflux, per mole of all products."""
    ports = layout.column.ports
    tops = [port for port in ("vent", "distillate") if port in ports]
    sides = [port for port in ports if port.startswith("side")]
    rest = 1 - _SIDE_SHARE * len(sides)
    shares = dict.fromkeys(tops, rest * anchor.overhead / len(tops)) | dict.fromkeys(sides, _SIDE_SHARE)
    shares["bottoms"] = rest * (1 - anchor.overhead)
    if "reflux" in ports:
        shares["reflux"] = max(anchor.reflux_ratio * anchor.overhead, 0.2) + 1 - rest
    return shares


def _filled(system: System, inlets: Floats, anchor: Anchor) -> Floats:
    """The same two phases on every stage, at flows of constant molar overflow with liquid feeds."""
    layout, stages, column = system.layout, system.stages, system.layout.column
    fed = inlets[:, :-1].sum(axis=0)
    moles = _reacted(system, fed, _REACTED * np.exp(anchor.ln_speed)) + 1e-12 * fed.sum()
    temperature = _half_boiled(layout, moles)
    k_values = np.exp(_ln_k(layout, temperature, layout.pressures.mean()))
    x, y = moles / (1 + k_values), moles * k_values / (1 + k_values)
    flows = {port: share * moles.sum() for port, share in _shares(layout, anchor).items()}
    overhead, reflux = flows.get("vent", 0.0) + flows.get("distillate", 0.0), flows.get("reflux", 0.0)
    liquid = reflux + np.cumsum(layout.on_stages(inlets)[:, :-1].sum(axis=1)) * moles.sum() / fed.sum()
    vapor = np.full(column.stages, reflux + overhead)
    liquid[-1], vapor[0] = flows["bottoms"], flows.get("vent", liquid[0])
    unknowns = np.zeros(system.size)
    block, handles, count = system.by_stage(unknowns), unknowns[-system.handles :], len(moles)
    block[:, :count], block[:, count : 2 * count] = (
        np.log(np.outer(total, z / z.sum())) for total, z in ((liquid, x), (vapor, y))
    )
    block[:, 2 * count] = temperature / TEMPERATURE_SCALE
    boiled = stages.boil_handle >= 0
    handles[stages.boil_handle[boiled]] = np.log(vapor / liquid)[boiled]
    for port, j, is_vapor, handle in zip(
        column.ports, stages.port_stage, stages.port_is_vapor, stages.port_handle, strict=False
    ):
        if handle >= 0:
            handles[handle] = np.log(flows[port] / (vapor if is_vapor else liquid)[j])
    return unknowns


def _reacted(system: System, moles: Floats, share: float) -> Floats:
    """Each reaction in turn: forwards, or backwards if only that way has all it needs."""
    for nu, modes in zip(system.chemistry.stoichiometry, system.chemistry.mode.T, strict=True):
        forwards, backwards = (np.min(moles[side] / np.abs(nu[side])) for side in (nu < 0, nu > 0))
        if modes.any():
            moles = np.maximum(moles + share * nu * (forwards or -backwards), 0.0)
    return moles


def _ln_k(layout: ColumnLayout, temperature: float, pressure: float) -> Floats:
    ln_pressures = [np.interp(temperature, GRID, compound.ln_vapor_pressure) for compound in layout.compounds]
    return np.clip(np.array(ln_pressures) - np.log(pressure), -30.0, 30.0)


def _half_boiled(layout: ColumnLayout, moles: Floats) -> float:
    """The temperature (K) at which Raoult's law vaporises half of a mixture."""
    ln_k = np.array([compound.ln_vapor_pressure for compound in layout.compounds]) - np.log(
        layout.pressures.mean()
    )
    return float(np.interp(0.0, moles @ np.tanh(ln_k / 2), GRID))
