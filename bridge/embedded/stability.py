"""Whether a liquid would split in two, which the stage equations do not allow for."""

import numpy as np

from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.mixture import CUBIC, RAOULT, Mixture
from bridge.embedded.properties import phase_properties
from flowsheets.arrays import Flags, Floats

_ITERATIONS = 60
_SETTLED = 1e-8  # change in a mole fraction
_MARGIN = 1e-4  # of the tangent-plane distance over RT


def would_split(mixture: Mixture, temperature: Floats, pressure: Floats, x: Floats) -> Flags:
    """For each row of T (K), P (Pa) and mole fractions, whether a second liquid lowers the Gibbs energy.

    The tangent-plane test, started from each pure compound (Michelsen, Fluid Phase Equilib. 9 (1982) 1).
    """
    rows, count = x.shape
    if mixture.model == RAOULT:
        return np.zeros(rows, dtype=bool)
    t, p = np.repeat(temperature, count), np.repeat(pressure, count)
    ln_phi, h = np.empty((rows * count, count)), np.empty(rows * count)

    def potentials(z: Floats) -> Floats:
        if mixture.model == CUBIC:
            phase_properties(mixture, False, t, p, z, ln_phi, h)
        else:
            ln_activity_coefficients(mixture, t, z, ln_phi)
        return ln_phi

    liquid = np.repeat(np.maximum(x, 1e-200), count, axis=0)
    plane = np.log(liquid) + potentials(liquid)
    trial = np.tile(np.eye(count), (rows, 1))
    for _ in range(_ITERATIONS):
        amounts = np.exp(np.clip(plane - potentials(trial), -500.0, 500.0))
        last, trial = trial, amounts / amounts.sum(axis=1, keepdims=True)
        if np.abs(trial - last).max() < _SETTLED:
            break
    distance = np.sum(trial * (np.log(np.maximum(trial, 1e-300)) + potentials(trial) - plane), axis=1)
    is_lower = distance < -_MARGIN
    if mixture.model == CUBIC:
        # A cubic with one root gives it for either phase, and a supercritical gas is no second liquid.
        is_lower &= t < (trial @ mixture.critical[1] ** 2)
    return np.asarray(is_lower.reshape(rows, count).any(axis=1))


def split_warning(
    column: str, mixture: Mixture, temperature: Floats, pressure: Floats, x: Floats
) -> str | None:
    """What to tell the user of a solved column whose liquid is unstable; None if it is stable throughout."""
    stages = np.flatnonzero(would_split(mixture, temperature, pressure, x)) + 1
    if not len(stages):
        return None
    runs = np.split(stages, np.flatnonzero(np.diff(stages) > 1) + 1)
    where = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return (
        f"In '{column}' the liquid on stage{'s' * (len(stages) > 1)} {where} would split in two. The model "
        "has one liquid phase, so temperatures and compositions there are not reliable."
    )
