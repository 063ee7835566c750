"""Fugacity coefficients and enthalpies, for all the stages of a column in one call.

`phase_properties` is all that the stage solver knows of thermodynamics. A new model adds a branch there and
needs no derivatives.
"""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import CUBIC, GAS_CONSTANT, Mixture
from flowsheets.arrays import Floats
from flowsheets.compounds import GRID_START, GRID_STEP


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
    h[:] = 0.0
    _add_mean(mixture.gas_enthalpy, 1.0, temperature, z, h)
    if mixture.model == CUBIC:
        _cubic_departures(mixture, is_vapor, temperature, pressure, z, ln_phi, h)
    elif is_vapor:
        ln_phi[:] = 0.0
    else:
        ideal_ln_k(mixture, temperature, pressure, ln_phi)
        _add_mean(mixture.heat_of_vaporization, -1.0, temperature, z, h)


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
def _add_mean(table: Floats, sign: float, temperature: Floats, z: Floats, total: Floats) -> None:
    for j in range(len(temperature)):
        at, t = _locate(temperature[j], len(table))
        mean = 0.0
        for i in range(z.shape[1]):
            mean += z[j, i] * (
                table[at, 0, i] + t * (table[at, 1, i] + t * (table[at, 2, i] + t * table[at, 3, i]))
            )
        total[j] += sign * mean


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
