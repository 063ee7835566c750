"""Activity coefficients: NRTL, UNIQUAC, UNIFAC and Dortmund UNIFAC."""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import NRTL, QUASI_CHEMICAL, Mixture
from flowsheets.arrays import Floats


@kernel
def ln_activity_coefficients(mixture: Mixture, temperature: Floats, x: Floats, ln_gamma: Floats) -> None:
    """Fill ln(gamma) for each row of T (K) and liquid mole fractions. It is 0 unless the model has one."""
    if mixture.model == NRTL:
        _nrtl(mixture.interactions, temperature, x, ln_gamma)
    elif mixture.model == QUASI_CHEMICAL:
        _quasi_chemical(mixture.interactions, mixture.sizes, temperature, x, ln_gamma)
    else:
        for j in range(len(temperature)):
            for i in range(x.shape[1]):
                ln_gamma[j, i] = 0.0


@kernel
def _fill_weights(interactions: Floats, temperature: float, tau: Floats, weight: Floats) -> None:
    """tau = a + b/T + e ln T + f T, and the weight exp(tau times the fifth parameter)."""
    inverse, logarithm = 1 / temperature, math.log(temperature)
    for view in range(tau.shape[0]):
        for m in range(tau.shape[1]):
            for n in range(tau.shape[1]):
                value = interactions[view, m, n, 0] + interactions[view, m, n, 1] * inverse
                value += interactions[view, m, n, 2] * logarithm + interactions[view, m, n, 3] * temperature
                tau[view, m, n] = value
                weight[view, m, n] = math.exp(value * interactions[view, m, n, 4]) if value != 0 else 1.0


@kernel
def _nrtl(interactions: Floats, temperature: Floats, x: Floats, ln_gamma: Floats) -> None:
    """Renon and Prausnitz, AIChE J. 14 (1968) 135.

    With G = exp(-alpha tau), S_i = sum_k x_k G_ki and C_i = sum_k x_k G_ki tau_ki / S_i:
        ln gamma_i = C_i + sum_k x_k G_ik (tau_ik - C_k) / S_k
    """
    views, count = len(interactions), x.shape[1]
    tau, weight = np.empty((views, count, count)), np.empty((views, count, count))
    share, mean = np.empty(count), np.empty(count)
    for j in range(len(temperature)):
        _fill_weights(interactions, temperature[j], tau, weight)
        for i in range(count):
            total = energy = 0.0
            for k in range(count):
                total += x[j, k] * weight[views - 1, k, i]
                energy += x[j, k] * weight[views - 1, k, i] * tau[views - 1, k, i]
            share[i], mean[i] = x[j, i] / total, energy / total
        for i in range(count):
            total = mean[i]
            for k in range(count):
                total += share[k] * weight[0, i, k] * (tau[0, i, k] - mean[k])
            ln_gamma[j, i] = total


@kernel
def _quasi_chemical(
    interactions: Floats, sizes: Floats, temperature: Floats, x: Floats, ln_gamma: Floats
) -> None:
    """UNIFAC, and UNIQUAC as the case in which each compound is its own group.

    Abrams and Prausnitz, AIChE J. 21 (1975) 116; Fredenslund, Jones and Prausnitz, ibid. 1086; Weidlich and
    Gmehling, Ind. Eng. Chem. Res. 26 (1987) 1372. V, W and F are r, r^p and q over their means, theta is a
    group's share of all the area, a_im its area in compound i, and S_m = sum_n theta_n psi_nm:
        ln gamma_i = 1 - W_i + ln W_i - 5 q_i (1 - V_i/F_i + ln(V_i/F_i))
                     + sum_m a_im (1 - ln S_m - sum_n theta_n psi_mn / S_n + ln S_m of pure i)
    """
    views, groups, count = len(interactions), interactions.shape[1], x.shape[1]
    ln_psi, psi = np.empty((views, groups, groups)), np.empty((views, groups, groups))
    theta, sums, residual = np.empty(groups), np.empty(groups), np.empty(groups)
    for j in range(len(temperature)):
        _fill_weights(interactions, temperature[j], ln_psi, psi)
        volume = scaled_volume = area = 0.0
        for i in range(count):
            volume += x[j, i] * sizes[i, -3]
            scaled_volume += x[j, i] * sizes[i, -2]
            area += x[j, i] * sizes[i, -1]
        for m in range(groups):
            theta[m] = 0.0
            for i in range(count):
                theta[m] += x[j, i] * sizes[i, m] / area
        for m in range(groups):
            sums[m] = 0.0
            for n in range(groups):
                sums[m] += theta[n] * psi[views - 1, n, m]
        for m in range(groups):
            residual[m] = 1 - math.log(sums[m])
            for n in range(groups):
                residual[m] -= theta[n] * psi[0, m, n] / sums[n]
        for i in range(count):
            q, size = sizes[i, -1], sizes[i, -2] / scaled_volume
            shape = sizes[i, -3] * area / (volume * q)
            total = 1 - size + math.log(size) - 5 * q * (1 - shape + math.log(shape))
            for m in range(groups):
                if sizes[i, m] > 0:
                    pure = 0.0
                    for n in range(groups):
                        pure += sizes[i, n] * psi[views - 1, n, m]
                    total += sizes[i, m] * (residual[m] + math.log(pure / q))
            ln_gamma[j, i] = total
