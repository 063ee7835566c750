"""The state of a feed, from its pressure with a temperature or a vapour fraction."""

import math

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.mixture import Mixture
from bridge.embedded.properties import ideal_ln_k, phase_properties
from flowsheets.arrays import Floats

_MOST_ITERATIONS = 2000
_TOLERANCE = 1e-12
_SAME_PHASE = 1e-4  # every |ln K| below this: the two phases have become one


@kernel
def flash(
    mixture: Mixture, z: Floats, pressure: float, temperature: float, fraction: float
) -> tuple[float, float, float]:
    """Temperature (K), molar vapour fraction and enthalpy (J/mol), by successive substitution.

    Give the unknown one of `temperature` and `fraction` as NaN. With no such state the enthalpy is NaN.
    """
    count = len(z)
    finds_temperature = math.isnan(temperature)
    t, p = np.full(1, temperature), np.full(1, pressure)
    ln_k, x, y = np.empty((1, count)), np.empty((1, count)), np.empty((1, count))
    in_liquid, in_vapor, h_liquid, h_vapor = (
        np.empty((1, count)),
        np.empty((1, count)),
        np.empty(1),
        np.empty(1),
    )
    if finds_temperature:
        t[0] = ideal_boiling_temperature(mixture, z, pressure, fraction)
    ideal_ln_k(mixture, t, p, ln_k)
    if not finds_temperature:
        fraction = _vapor_fraction(z, ln_k[0])
    ideal_fraction, longest, last_step = fraction, 5.0, 0.0
    for _ in range(_MOST_ITERATIONS):
        _split(z, ln_k[0], fraction, x[0], y[0])
        phase_properties(mixture, False, t, p, x, in_liquid, h_liquid)
        phase_properties(mixture, True, t, p, y, in_vapor, h_vapor)
        change = spread = 0.0
        for i in range(count):
            new = in_liquid[0, i] - in_vapor[0, i]
            change, spread = max(change, abs(new - ln_k[0, i])), max(spread, abs(new))
            ln_k[0, i] = new
        if spread < _SAME_PHASE and abs(h_vapor[0] - h_liquid[0]) < 1.0:
            # x and y still differ from z in the fourth digit, but their mean does not.
            enthalpy = np.nan if finds_temperature else fraction * h_vapor[0] + (1 - fraction) * h_liquid[0]
            return t[0], 1.0 if ideal_fraction > 0.5 else 0.0, enthalpy
        if finds_temperature:
            # x and y must stay those at which ln K was worked out, or its slope would be wrong.
            imbalance = _split(z, ln_k[0], fraction, in_liquid[0], in_vapor[0])
            change = max(change, abs(imbalance))
            step = _move_temperature(mixture, z, imbalance, longest, t, p, x, y, ln_k)
            if step * last_step < 0 and abs(step) == longest:
                longest /= 2
            last_step = step
        else:
            fraction = _vapor_fraction(z, ln_k[0])
        # A single phase is settled long before its trial phase has converged.
        is_single = not finds_temperature and (fraction == 0 or fraction == 1)
        if change < (1e-6 if is_single else _TOLERANCE):
            return t[0], fraction, fraction * h_vapor[0] + (1 - fraction) * h_liquid[0]
    return t[0], fraction, np.nan


@kernel
def ideal_boiling_temperature(mixture: Mixture, z: Floats, pressure: float, fraction: float) -> float:
    """The temperature (K) at which Raoult's law vaporises `fraction` of z, to 0.1 K."""
    t, p, ln_k = np.empty(1), np.full(1, pressure), np.empty((1, len(z)))
    x, y = np.empty(len(z)), np.empty(len(z))
    low, high = 21.0, 1400.0
    while high - low > 0.1:
        t[0] = (low + high) / 2
        ideal_ln_k(mixture, t, p, ln_k)
        if _split(z, ln_k[0], fraction, x, y) > 0:
            high = t[0]
        else:
            low = t[0]
    return t[0]


@kernel
def _split(z: Floats, ln_k: Floats, fraction: float, x: Floats, y: Floats) -> float:
    """Fill the normalised phase compositions, and return ln(sum y / sum x), which is zero at equilibrium."""
    liquid = vapor = 0.0
    for i in range(len(z)):
        k = math.exp(max(ln_k[i], -300.0))
        x[i] = z[i] / (1 - fraction + fraction * k)
        y[i] = k * x[i]
        liquid += x[i]
        vapor += y[i]
    for i in range(len(z)):
        x[i] /= liquid
        y[i] /= vapor
    return math.log(vapor / liquid)


@kernel
def _vapor_fraction(z: Floats, ln_k: Floats) -> float:
    """The root in [0, 1] of sum z (K - 1)/(1 + V (K - 1)) = 0 (Rachford and Rice 1952), or the nearer end."""
    k = np.empty(len(z))
    at_bubble = at_dew = 0.0
    for i in range(len(z)):
        k[i] = math.exp(max(ln_k[i], -300.0))
        at_bubble += z[i] * k[i]
        at_dew += z[i] / k[i]
    if at_bubble <= 1 or at_dew <= 1:
        return 0.0 if at_bubble <= 1 else 1.0
    low, high = 0.0, 1.0
    for _ in range(52):
        middle, excess = (low + high) / 2, 0.0
        for i in range(len(z)):
            excess += z[i] * (k[i] - 1) / (1 - middle + middle * k[i])
        low, high = (middle, high) if excess > 0 else (low, middle)
    return (low + high) / 2


@kernel
def _move_temperature(
    mixture: Mixture,
    z: Floats,
    imbalance: float,
    longest: float,
    t: Floats,
    p: Floats,
    x: Floats,
    y: Floats,
    ln_k: Floats,
) -> float:
    """Take one Newton step on the temperature, of at most `longest` K, carrying ln K along; and return it."""
    in_liquid, in_vapor, h = np.empty_like(x), np.empty_like(x), np.empty(1)
    warmer = np.full(1, t[0] + 1e-3)
    phase_properties(mixture, False, warmer, p, x, in_liquid, h)
    phase_properties(mixture, True, warmer, p, y, in_vapor, h)
    slope = 0.0
    for i in range(x.shape[1]):
        in_liquid[0, i] = (in_liquid[0, i] - in_vapor[0, i] - ln_k[0, i]) / 1e-3
        if z[i] > 0:
            slope += x[0, i] * y[0, i] / z[i] * in_liquid[0, i]
    step = min(max(-imbalance / max(slope, 1e-9), -longest), longest)
    t[0] += step
    for i in range(x.shape[1]):
        ln_k[0, i] += step * in_liquid[0, i]
    return step
