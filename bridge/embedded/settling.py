"""Letting a column settle as a real one would, usually with its ratios of reflux, boil-up and draws held.

Whatever those ratios, no flow is forced below zero, and a composition front travels as far as it must. A
holdup of liquid is a bleed from each stage, fed back as it was an implicit time step ago (Kelley and Keyes,
SIAM J. Numer. Anal. 35 (1998) 508).
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from bridge.columns import ColumnSolution
from bridge.embedded import newton
from bridge.embedded.flash import flash
from bridge.embedded.properties import ideal_ln_k, phase_properties
from bridge.embedded.stages import Equations
from flowsheets.arrays import Floats

if TYPE_CHECKING:
    from bridge.embedded.column import EmbeddedColumn

_FIRST_BLEED, _LEAST_BLEED, _MOST_BLEED = 1.0, 1e-9, 1e3
_MOST_STEPS = 200
_FLASH_PASSES = 12
_MIXING_RANGE = (100.0, 700.0)  # K
_LEAST_SHARE = 0.01  # of the feed, in either phase


def start_up(
    column: "EmbeddedColumn", inlets: Floats, guess: Floats, step: Floats | None = None
) -> ColumnSolution | None:
    """Fill every stage with the liquid of the half-boiled feed, and hold the ratios of the guessed flows.

    `step` is added to the logarithms of those ratios.
    """
    pressures, z = column.layout.pressures, _mixed(inlets)[:-1]
    ends = np.array([pressures.min(), pressures.max()])
    boiling = [flash(column.mixture, z, pressure, math.nan, 0.5)[0] for pressure in ends]
    outputs = guess.copy()
    outputs[column.layout.temperatures] = np.interp(np.log(pressures), np.log(ends), boiling)
    unknowns, holdup = _filled(column, z, 0.5, outputs)
    if step is not None:
        unknowns[-len(step) :] += step
    return _settle(column, _holding(column, unknowns), inlets, unknowns, holdup)


def start_absorber(column: "EmbeddedColumn", equations: Equations, inlets: Floats) -> ColumnSolution | None:
    """Fill every stage with the two phases that the feeds make when mixed, and hold `equations`.

    A gas and a solvent have no useful boiling point, nor are the products slices of their sum.
    """
    layout, mixed, pressure = column.layout, _mixed(inlets), float(column.layout.pressures.mean())
    low, high = _MIXING_RANGE
    while high - low > 0.1:
        temperature = (low + high) / 2
        _, fraction, enthalpy = flash(column.mixture, mixed[:-1], pressure, temperature, math.nan)
        low, high = (low, temperature) if enthalpy > mixed[-1] else (temperature, high)
    fraction, total = min(max(fraction, _LEAST_SHARE), 1 - _LEAST_SHARE), inlets[:, :-1].sum()
    outputs = np.full(layout.size, _LEAST_SHARE * total / len(mixed))  # for any side draw
    outputs[layout.temperatures] = temperature
    outputs[layout.liquid], outputs[layout.vapor] = (1 - fraction) * total, fraction * total
    return _settle(column, equations, inlets, *_filled(column, mixed[:-1], fraction, outputs))


def move_handles(column: "EmbeddedColumn", start: ColumnSolution, step: Floats) -> ColumnSolution | None:
    """The column whose ln(ratios) differ from those of `start` by `step`."""
    unknowns = start.restart[0].copy()
    unknowns[-len(step) :] += step
    found = solve_from(column, _holding(column, unknowns), start)
    # A front forms in its new place in fewer time steps than it takes to travel there.
    return found or start_up(column, start.inlets, start.outputs, step)


def solve_from(
    column: "EmbeddedColumn", equations: Equations, start: ColumnSolution
) -> ColumnSolution | None:
    """By Newton's method alone."""
    unknowns, state = start.restart[0].copy(), column.empty_state()
    outcome = column.converge(
        equations, column.layout.on_stages(start.inlets), unknowns, state, column.factors(start)
    )
    return column.solution(start.inlets, unknowns, state) if outcome == newton.CONVERGED else None


def _mixed(inlets: Floats) -> Floats:
    """The mole fractions of all the feeds together, and then their enthalpy, J/mol."""
    return inlets.sum(axis=0) / inlets[:, :-1].sum()


def _filled(column: "EmbeddedColumn", z: Floats, fraction: float, outputs: Floats) -> tuple[Floats, Floats]:
    """The unknowns and the holdups, if `fraction` of z is vapour at each guessed temperature."""
    mixture, layout = column.mixture, column.layout
    temperatures, pressures = outputs[layout.temperatures], layout.pressures
    ln_k, in_liquid, in_vapor = np.empty((3, len(pressures), len(z)))
    h_liquid, h_vapor = np.empty((2, len(pressures)))
    ideal_ln_k(mixture, temperatures, pressures, ln_k)
    odds = fraction / (1 - fraction)
    with np.errstate(all="ignore"):
        for _ in range(_FLASH_PASSES):
            x, y = z / (1 + odds * np.exp(ln_k)), z / (odds + np.exp(-ln_k))
            x, y = x / x.sum(axis=1, keepdims=True), y / y.sum(axis=1, keepdims=True)
            phase_properties(mixture, False, temperatures, pressures, x, in_liquid, h_liquid)
            phase_properties(mixture, True, temperatures, pressures, y, in_vapor, h_vapor)
            ln_k = (in_liquid - in_vapor).clip(-60.0)
    return column.unknowns_of(outputs, ln_k), outputs[layout.liquid, None] * np.column_stack([x, h_liquid])


def _settle(
    column: "EmbeddedColumn", equations: Equations, inlets: Floats, unknowns: Floats, holdup: Floats
) -> ColumnSolution | None:
    """By ever longer time steps, of which the last is infinite: it has no bleed."""
    feed, state, bleed = column.layout.on_stages(inlets), column.empty_state(), _FIRST_BLEED
    for _ in range(_MOST_STEPS):
        trial, before = unknowns.copy(), column.factorisations
        if column.converge(equations, feed + bleed * holdup, trial, state, bleed=bleed) != newton.CONVERGED:
            bleed = 4 * (bleed or _LEAST_BLEED)
            if bleed > _MOST_BLEED:
                break
        elif bleed:
            unknowns, holdup = trial, _holdup(state.liquid, state.h_liquid)
            bleed /= 8 if column.factorisations - before <= 1 else 2
            bleed = bleed if bleed >= _LEAST_BLEED else 0.0
        else:
            return column.solution(inlets, trial, state)
    return None


def _holdup(liquid: Floats, enthalpy: Floats) -> Floats:
    return np.column_stack([liquid, liquid.sum(axis=1) * enthalpy])


def _holding(column: "EmbeddedColumn", unknowns: Floats) -> Equations:
    """Specifications that keep each handle where it is in `unknowns`."""
    layout, stages = column.layout, column.stages
    handles = unknowns[-layout.column.degrees_of_freedom :]
    above, below = np.zeros((2, len(handles), layout.size))
    for stage in np.flatnonzero(stages.boil_handle >= 0):
        handle = stages.boil_handle[stage]
        above[handle, layout.vapor.start + stage] = below[handle, layout.liquid.start + stage] = 1.0
    for port in np.flatnonzero(stages.port_handle >= 0):
        handle, stays = (
            stages.port_handle[port],
            layout.vapor if stages.port_is_vapor[port] else layout.liquid,
        )
        above[handle, layout.flows[layout.column.ports[port]]] = 1.0
        below[handle, stays.start + stages.port_stage[port]] = 1.0
    return Equations(above, below * np.exp(handles)[:, None], np.ones(len(handles), dtype=bool))
