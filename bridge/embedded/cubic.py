"""Cubic equations of state with van der Waals mixing (Michelsen and Mollerup 2007, chapter 3)."""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import GAS_CONSTANT, Mixture
from flowsheets.arrays import Floats

_A, _B, _T_DA_DT, _Z, _INTEGRAL = range(5)


@kernel
def cubic_departures(
    mixture: Mixture,
    is_vapor: bool,
    temperature: Floats,
    pressure: Floats,
    z: Floats,
    ln_phi: Floats,
    h: Floats,
) -> None:
    """Fill ln phi, and add to h (J/mol).

    With I = ln((Z + delta1 B)/(Z + delta2 B)) / (b (delta1 - delta2)) and a_i = sum_k z_k a_ik:
        ln phi_i = b_i/b (Z - 1) - ln(Z - B) - I/(RT) (2 a_i - a b_i/b)
        h - h_ig = RT (Z - 1) + I (T da/dT - a)
    """
    phases, covolume = _phases(mixture, is_vapor, temperature, pressure, z, ln_phi), mixture.covolume
    for j in range(len(temperature)):
        a, b, big_z, integral = phases[_A, j], phases[_B, j], phases[_Z, j], phases[_INTEGRAL, j]
        rt = GAS_CONSTANT * temperature[j]
        per_covolume, per_attraction = (big_z - 1 + integral * a / rt) / b, 2 * integral / rt
        free_volume = math.log(big_z - b * pressure[j] / rt)
        for i in range(z.shape[1]):
            ln_phi[j, i] = covolume[i] * per_covolume - free_volume - per_attraction * ln_phi[j, i]
        h[j] += rt * (big_z - 1) + integral * (phases[_T_DA_DT, j] - a)


@kernel
def cubic_slopes(
    mixture: Mixture, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats, slopes: Floats
) -> None:
    """slopes[j, i, k] = d ln phi_i / d ln n_k at fixed T and P, from differentiating `cubic_departures`."""
    count, own = z.shape[1], np.empty(z.shape)
    phases = _phases(mixture, is_vapor, temperature, pressure, z, own)
    delta1, delta2, covolume, kij = mixture.delta1, mixture.delta2, mixture.covolume, mixture.kij
    u, w, attraction = delta1 + delta2, delta1 * delta2, mixture.root_attraction
    root, rows = np.empty(count), np.empty((4, count))
    for j in range(len(temperature)):
        a, b, big_z, integral = phases[_A, j], phases[_B, j], phases[_Z, j], phases[_INTEGRAL, j]
        rt, root_t = GAS_CONSTANT * temperature[j], math.sqrt(temperature[j])
        density = pressure[j] / rt
        big_a, big_b = a * density / rt, b * density
        by_z = big_z * (3 * big_z + 2 * ((u - 1) * big_b - 1)) + big_a + ((w - u) * big_b - u) * big_b
        by_b = big_z * ((u - 1) * big_z + 2 * (w - u) * big_b - u) - big_a - w * big_b * (3 * big_b + 2)
        z_by_a, z_by_b = (big_b - big_z) / by_z * density / rt, -by_b / by_z * density
        product = b * (big_z + delta1 * big_b) * (big_z + delta2 * big_b)
        per_covolume, per_attraction = (big_z - 1 + integral * a / rt) / b, 2 * integral / rt
        for k in range(count):
            root[k] = abs(attraction[0, k] - attraction[1, k] * root_t)
            da, db = 2 * z[j, k] * (own[j, k] - a), z[j, k] * (covolume[k] - b)
            dz = z_by_a * da + z_by_b * db
            d_integral = (big_z * density * db - big_b * dz) / product - integral * db / b
            rows[0, k] = (dz + (d_integral * a + integral * da) / rt - per_covolume * db) / b
            rows[1, k] = (density * db - dz) / (big_z - big_b)
            rows[2, k] = per_attraction * z[j, k] - 2 * d_integral / rt
            rows[3, k] = -per_attraction * z[j, k] * root[k]
        for i in range(count):
            b_i, a_i, root_i = covolume[i], own[j, i], root[i]
            for k in range(count):
                slopes[j, i, k] = b_i * rows[0, k] + rows[1, k] + a_i * rows[2, k] + root_i * rows[3, k]
            for k in range(len(kij)):
                slopes[j, i, k] -= kij[i, k] * root_i * rows[3, k]


@kernel
def _phases(
    mixture: Mixture, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats, own: Floats
) -> Floats:
    """a, b, T da/dT, Z and I for each row of z, and a_i in `own`.

    Each has a loop to itself, so that the processor can work on several rows' roots and logarithms at once.
    """
    rows, count = z.shape
    attraction, covolume, kij = mixture.root_attraction, mixture.covolume, mixture.kij
    delta1, delta2 = mixture.delta1, mixture.delta2
    root, shared, phases = np.empty(count), np.empty(count), np.empty((5, rows))
    for j in range(rows):
        root_t = math.sqrt(temperature[j])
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
            own[j, i] = root[i] * shared[i]
            a += z[j, i] * root[i] * shared[i]
            fall = attraction[1, i] * root_t
            t_da_dt -= z[j, i] * shared[i] * (fall if attraction[0, i] > fall else -fall)
        phases[_A, j], phases[_B, j], phases[_T_DA_DT, j] = a, b, t_da_dt
    for j in range(rows):
        rt = GAS_CONSTANT * temperature[j]
        big_a, big_b = phases[_A, j] * pressure[j] / (rt * rt), phases[_B, j] * pressure[j] / rt
        phases[_Z, j] = _compressibility(big_a, big_b, delta1, delta2, is_vapor)
    for j in range(rows):
        big_z, big_b = phases[_Z, j], phases[_B, j] * pressure[j] / (GAS_CONSTANT * temperature[j])
        ratio = (big_z + delta1 * big_b) / (big_z + delta2 * big_b)
        phases[_INTEGRAL, j] = math.log(ratio) / (phases[_B, j] * (delta1 - delta2))
    return phases


@kernel
def _compressibility(a: float, b: float, delta1: float, delta2: float, is_vapor: bool) -> float:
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
