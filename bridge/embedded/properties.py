"""Fugacity coefficients and enthalpies, for all the stages of a column in one call.

`phase_properties` is all that the stage solver knows of thermodynamics. A new model adds a branch there and
needs no derivatives.
"""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.activity import ln_activity_coefficients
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
        _cubic_departures(mixture, is_vapor, temperature, pressure, z, ln_phi, h)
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
    table = mixture.ln_vapor_pressure
    for j in range(len(temperature)):
        at, t = _locate(temperature[j], len(table))
        ln_pressure = math.log(pressure[j])
        for i in range(ln_k.shape[1]):
            cubic = table[at, 0, i] + t * (table[at, 1, i] + t * (table[at, 2, i] + t * table[at, 3, i]))
            ln_k[j, i] = cubic - ln_pressure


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


@kernel
def _cubic_departures(
    mixture: Mixture,
    is_vapor: bool,
    temperature: Floats,
    pressure: Floats,
    z: Floats,
    ln_phi: Floats,
    h: Floats,
) -> None:
    """A cubic equation of state with van der Waals mixing (Michelsen and Mollerup 2007, chapter 3).

    With I = ln((Z + delta1 B)/(Z + delta2 B)) / (b (delta1 - delta2)):
        ln phi_i = b_i/b (Z - 1) - ln(Z - B) - I/(RT) (2 sum_k z_k a_ik - a b_i/b)
        h - h_ig = RT (Z - 1) + I (T da/dT - a)
    """
    count = z.shape[1]
    attraction, covolume, kij = mixture.root_attraction, mixture.covolume, mixture.kij
    root, shared = np.empty(count), np.empty(count)
    for j in range(len(temperature)):
        root_t, rt = math.sqrt(temperature[j]), GAS_CONSTANT * temperature[j]
        b = mean_root = 0.0
        for i in range(count):
            root[i] = abs(attraction[0, i] - attraction[1, i] * root_t)
            mean_root += z[j, i] * root[i]
            b += z[j, i] * covolume[i]
        for i in range(count):
            shared[i] = mean_root
        for k in range(len(kij)):
            weight = z[j, k] * root[k]
            for i in range(count):
                shared[i] -= kij[k, i] * weight
        a = t_da_dt = 0.0
        for i in range(count):
            a += z[j, i] * root[i] * shared[i]
            fall = attraction[1, i] * root_t
            t_da_dt -= z[j, i] * shared[i] * (fall if attraction[0, i] > fall else -fall)
        big_b = b * pressure[j] / rt
        big_z = compressibility(a * pressure[j] / (rt * rt), big_b, mixture.delta1, mixture.delta2, is_vapor)
        integral = math.log((big_z + mixture.delta1 * big_b) / (big_z + mixture.delta2 * big_b))
        integral /= b * (mixture.delta1 - mixture.delta2)
        per_covolume, per_attraction = (big_z - 1 + integral * a / rt) / b, 2 * integral / rt
        free_volume = math.log(big_z - big_b)
        for i in range(count):
            ln_phi[j, i] = covolume[i] * per_covolume - free_volume - per_attraction * root[i] * shared[i]
        h[j] += rt * (big_z - 1) + integral * (t_da_dt - a)


@kernel
def compressibility(a: float, b: float, delta1: float, delta2: float, is_vapor: bool) -> float:
    """The largest or the smallest root above B of the cubic in Z, from dimensionless A and B."""
    u, w = delta1 + delta2, delta1 * delta2
    c2, c1, c0 = (u - 1) * b - 1, a + (w - u) * b * b - u * b, -b * (a + w * b * (b + 1))
    q, r = (c2 * c2 - 3 * c1) / 9, (2 * c2**3 - 9 * c2 * c1 + 27 * c0) / 54
    if r * r < q**3:
        z = 2 * math.sqrt(q) * math.cos(math.acos(-r / math.sqrt(q**3)) / 3) - c2 / 3
    else:
        first = -math.copysign((abs(r) + math.sqrt(r * r - q**3)) ** (1 / 3), r)
        z = first + (q / first if first != 0 else 0.0) - c2 / 3
    z -= (c0 + z * (c1 + z * (c2 + z))) / (c1 + z * (2 * c2 + 3 * z))
    if is_vapor:
        return z
    # The other two roots, from their product and sum: this keeps a liquid's digits in a deep vacuum.
    product = -c0 / z
    half_sum = (c1 - product) / (2 * z)
    if half_sum <= 0 or half_sum * half_sum < product:
        return z
    smallest = product / (half_sum + math.sqrt(half_sum * half_sum - product))
    return min(smallest, z) if smallest > b else z
