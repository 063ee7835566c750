"""Enthalpy departures by corresponding states: Lee and Kesler, AIChE J. 21 (1975) 510."""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import GAS_CONSTANT
from flowsheets.arrays import Floats

# b1 to b4, c1 to c4, d1, d2, beta and gamma, of the simple fluid and of the reference fluid (n-octane).
_B = np.array([[0.1181193, 0.265728, 0.154790, 0.030323], [0.2026579, 0.331511, 0.027655, 0.203488]])
_C = np.array([[0.0236744, 0.0186984, 0.0, 0.042724], [0.0313385, 0.0503618, 0.016901, 0.041577]])
_D = np.array([[0.155488e-4, 0.623689e-4, 0.65392, 0.060167], [0.48736e-4, 0.0740336e-4, 1.226, 0.03754]])
_REFERENCE_ACENTRIC_FACTOR = 0.3978
_DENSEST = 20.0  # reduced density, beyond any liquid's


@kernel
def add_lee_kesler(
    critical: Floats, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats, h: Floats
) -> None:
    """Add h - h_ig (J/mol) to each row. `critical` has rows of Vc^(1/3), Tc^(1/2) and the acentric factor.

    Vc = sum z_i z_k Vc_ik and Tc = sum z_i z_k Vc_ik (Tc_i Tc_k)^(1/2) / Vc, where Vc_ik^(1/3) is the mean.
    """
    for j in range(len(temperature)):
        volume = weighted = omega = 0.0
        for i in range(z.shape[1]):
            omega += z[j, i] * critical[2, i]
            for k in range(z.shape[1]):
                side = (critical[0, i] + critical[0, k]) / 2
                volume += z[j, i] * z[j, k] * side * side * side
                weighted += z[j, i] * z[j, k] * side * side * side * critical[1, i] * critical[1, k]
        tc = weighted / volume
        pc = (0.2905 - 0.085 * omega) * GAS_CONSTANT * tc / volume
        share = omega / _REFERENCE_ACENTRIC_FACTOR
        for fluid in range(2):
            departure = _departure(fluid, is_vapor, temperature[j] / tc, pressure[j] / pc)
            h[j] += GAS_CONSTANT * tc * departure * (share if fluid else 1 - share)


@kernel
def _departure(fluid: int, is_vapor: bool, tr: float, pr: float) -> float:
    """(h - h_ig) / (R Tc) of one of the two fluids, at the root nearest the phase's own end."""
    u = 1 / tr
    b = _B[fluid, 0] - u * (_B[fluid, 1] + u * (_B[fluid, 2] + u * _B[fluid, 3]))
    c = _C[fluid, 0] - u * (_C[fluid, 1] - u * u * _C[fluid, 2])
    d, e = _D[fluid, 0] + u * _D[fluid, 1], _C[fluid, 3] * u * u * u
    beta, gamma = _D[fluid, 2], _D[fluid, 3]
    low, high = 0.0, _DENSEST
    rho = low if is_vapor else high
    square = decay = 0.0
    for _ in range(100):
        square = rho * rho
        g = gamma * square
        decay = math.exp(-g)
        excess = rho + square * (b + rho * (c + d * rho * square + e * (beta + g) * decay)) - pr * u
        bend = e * decay * (3 * beta + g * (5 - 2 * beta - 2 * g))
        slope = 1 + 2 * b * rho + square * (3 * c + 6 * d * rho * square + bend)
        if abs(excess) <= 1e-14 * rho * slope:
            break
        low, high = (low, rho) if excess > 0 else (rho, high)
        rho -= excess / slope
        if not low <= rho <= high:
            rho = (low + high) / 2
    tail = e / (2 * gamma) * (beta + 1 - (beta + 1 + gamma * square) * decay)
    second = (_B[fluid, 1] + u * (2 * _B[fluid, 2] + 3 * u * _B[fluid, 3])) * rho
    third = (_C[fluid, 1] - 3 * u * u * _C[fluid, 2]) * square / 2
    return pr / rho - tr - second - third + _D[fluid, 1] * square * square * rho / 5 + 3 * tr * tail
