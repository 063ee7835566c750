"""Fugacity coefficients and enthalpies, for all the stages of a column in one call.

`phase_properties` is all that the stage solver knows of thermodynamics. A new model adds a branch there and
needs no derivatives.
"""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.cubic import cubic_departures
from bridge.embedded.lee_kesler import add_lee_kesler
from bridge.embedded.mixture import (
    AS_DWSIM,
    CONDENSABLE,
    CUBIC,
    DEPARTURE,
    EXCESS_ENTHALPY,
    FLOW_WORK,
    LEE_KESLER,
    LN_FUGACITY,
    POYNTING,
    REAL_VAPOR,
    SATURATION_WORK,
    VOLUME,
    Mixture,
)
from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID_START, GRID_STEP
from flowsheets.measures.quantities import GAS_CONSTANT

_HALF_STEP = 0.05  # K, of the central difference that gives the excess enthalpy


@kernel
def phase_properties(
    mixture: Mixture,
    is_vapor: bool,
    temperature: Floats,
    pressure: Floats,
    z: Floats,
    ln_phi: Floats,
    h: Floats,
) -> None:
    """Fill ln(f_i / (z_i P)) and the molar enthalpy (J/mol) for each row of T (K), P (Pa), mole fractions."""
    options, is_cubic = mixture.options, mixture.model == CUBIC
    h[:] = 0.0
    if is_cubic or (is_vapor and options & REAL_VAPOR):
        cubic_departures(mixture, is_vapor, temperature, pressure, z, ln_phi, h)
    elif is_vapor:
        ln_phi[:] = 0.0
    else:
        _liquid_solution(mixture, temperature, pressure, z, ln_phi, h)
    if not is_cubic and (options & LEE_KESLER or (is_vapor and options & AS_DWSIM)):
        h[:] = 0.0
        if options & LEE_KESLER:
            add_lee_kesler(mixture.critical, is_vapor, temperature, pressure, z, h)
    table = mixture.gas_enthalpy
    for j in range(len(temperature)):
        at, t = _locate(temperature[j], len(table))
        mean = 0.0
        for i in range(z.shape[1]):
            mean += z[j, i] * (
                table[at, 0, i] + t * (table[at, 1, i] + t * (table[at, 2, i] + t * table[at, 3, i]))
            )
        h[j] += mean
    if mixture.corrections.shape[1] == len(temperature):
        _add_corrections(mixture.corrections[1 if is_vapor else 0], temperature, z, ln_phi, h)


@kernel
def gas_enthalpies(mixture: Mixture, temperature: Floats, h: Floats) -> None:
    """Each compound's as an ideal gas, J/mol, in the first columns of `h`."""
    _interpolate(mixture.gas_enthalpy, temperature, h)


@kernel
def _add_corrections(corrections: Floats, temperature: Floats, z: Floats, ln_phi: Floats, h: Floats) -> None:
    """On stage j, (ln phi, h) rises by (z, T, 1) @ corrections[j]."""
    last = z.shape[1]
    for j in range(len(temperature)):
        for k in range(last + 2):
            weight = z[j, k] if k < last else (temperature[j] if k == last else 1.0)
            for i in range(last):
                ln_phi[j, i] += weight * corrections[j, k, i]
            h[j] += weight * corrections[j, k, last]


@kernel
def ideal_ln_k(mixture: Mixture, temperature: Floats, pressure: Floats, ln_k: Floats) -> None:
    """Raoult's law, K = Psat / P. It is also every model's first estimate."""
    _interpolate(mixture.ln_vapor_pressure, temperature, ln_k)
    for j in range(len(temperature)):
        ln_pressure = math.log(pressure[j])
        for i in range(ln_k.shape[1]):
            ln_k[j, i] -= ln_pressure


@kernel
def _interpolate(table: Floats, temperature: Floats, values: Floats) -> None:
    for j in range(len(temperature)):
        at, t = _locate(temperature[j], len(table))
        for i in range(table.shape[2]):
            values[j, i] = table[at, 0, i] + t * (
                table[at, 1, i] + t * (table[at, 2, i] + t * table[at, 3, i])
            )


@kernel
def _locate(temperature: float, intervals: int) -> tuple[int, float]:
    """The grid interval and the place within it. Off the grid the place is not a number."""
    position = (temperature - GRID_START) / GRID_STEP
    if not 0.0 <= position < intervals:
        return 0, np.nan
    return int(position), position - int(position)


@kernel
def _liquid_solution(
    mixture: Mixture, temperature: Floats, pressure: Floats, x: Floats, ln_phi: Floats, h: Floats
) -> None:
    """f_i = x_i gamma_i f_sat,i exp(v_i (P - Psat_i) / RT), and h - h_ig with h_E = -R T^2 d(g_E/RT)/dT.

    Poling, Prausnitz and O'Connell, The Properties of Gases and Liquids, 5th edition, chapter 8.
    """
    options, tables, count = mixture.options, mixture.liquid, x.shape[1]
    moved, pure = np.empty(len(temperature)), np.empty(len(tables))
    for side in range(-1, 2 if options & EXCESS_ENTHALPY else -1, 2):
        for j in range(len(temperature)):
            moved[j] = temperature[j] + side * _HALF_STEP
        ln_activity_coefficients(mixture, moved, x, ln_phi)
        for j in range(len(temperature)):
            scale = side * GAS_CONSTANT * temperature[j] * temperature[j] / (2 * _HALF_STEP)
            for i in range(count):
                h[j] -= scale * x[j, i] * ln_phi[j, i]
    ln_activity_coefficients(mixture, temperature, x, ln_phi)
    needed = len(tables) if options & (POYNTING | FLOW_WORK | AS_DWSIM) else VOLUME
    pure[VOLUME], pure[CONDENSABLE] = 0.0, 1.0
    for j in range(len(temperature)):
        at, t = _locate(temperature[j], tables.shape[1])
        ln_pressure = math.log(pressure[j])
        for i in range(count):
            for k in range(needed):
                curve = tables[k, at, 2, i] + t * tables[k, at, 3, i]
                pure[k] = tables[k, at, 0, i] + t * (tables[k, at, 1, i] + t * curve)
            correction, work = ln_phi[j, i], pure[VOLUME] * pressure[j]
            if options & POYNTING:
                rise = (work - pure[SATURATION_WORK]) / (GAS_CONSTANT * temperature[j])
                correction += abs(rise) if options & AS_DWSIM else rise
            ln_phi[j, i] = pure[LN_FUGACITY] - ln_pressure + pure[CONDENSABLE] * correction
            h[j] += x[j, i] * (pure[DEPARTURE] + (work if options & FLOW_WORK else 0.0))
