"""A pure compound's constants and temperature-dependent properties."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyval

from flowsheets.arrays import Floats
from flowsheets.errors import StudyError, unknown

# Properties are sampled on one grid (K), so an engine needs no code for each correlation.
GRID_START = 20.0
GRID_STEP = 2.0
GRID: Floats = np.arange(GRID_START, 1500.0 + GRID_STEP, GRID_STEP)

Groups: TypeAlias = tuple[tuple[int, int], ...]  # a subgroup's published number, and how many there are


@dataclass(frozen=True, eq=False)
class Compound:
    """Constants in SI, and curves sampled on `GRID`."""

    name: str
    cas: str
    molar_mass: float  # kg/mol
    critical_temperature: float
    critical_pressure: float
    acentric_factor: float
    heat_capacity: Floats = field(repr=False)  # ideal gas, J/(mol K)
    ln_vapor_pressure: Floats = field(repr=False)  # ln(Pa)
    heat_of_vaporization: Floats = field(repr=False)  # J/mol
    standard_density: float  # liquid at 15.6 degC, kg/m3
    liquid_volume: Floats | None = field(default=None, repr=False)  # m3/mol; None: that of `standard_density`
    formula: str = ""
    formation_enthalpy: float | None = None  # ideal gas at 298.15 K, J/mol
    is_customised: bool = False  # whether a study or a file gives any of its data
    # For activity models. Where None, the databank is asked by CAS number.
    uniquac_r: float | None = None
    uniquac_q: float | None = None
    unifac_groups: Groups | None = None
    dortmund_groups: Groups | None = None


def correlation(equation: int, coefficients: Sequence[float], critical_temperature: float) -> Floats:
    """A property on `GRID` from a DIPPR or ChemSep equation number, in the coefficients' own units."""
    if not 1 <= len(coefficients) <= 5:
        raise StudyError("An equation takes one to five coefficients, A to E.")
    a, b, c, d, e = padded = np.array([*coefficients, 0.0, 0.0, 0.0, 0.0][:5])
    t, tr = GRID, np.minimum(GRID / critical_temperature, 1.0)
    tau = 1 - tr
    forms: dict[int, Callable[[], Floats]] = {
        **{n: partial(polyval, t, padded[:n]) for n in range(1, 6)},
        6: lambda: polyval(t, padded[:4]) + e / t**2,
        **dict.fromkeys((10, 207), lambda: np.exp(a - b / (t + c))),
        **dict.fromkeys(range(11, 16), lambda: np.exp(polyval(t, padded[: equation - 10]))),
        16: lambda: a + np.exp(b / t + c + t * (d + t * e)),
        17: lambda: a + np.exp(polyval(t, padded[1:])),
        100: lambda: polyval(t, padded),
        101: lambda: np.exp(a + b / t + c * np.log(t) + d * t**e),
        102: lambda: a * t**b / (1 + c / t + d / t**2),
        103: lambda: a + b * np.exp(-c / t**d),
        105: lambda: a / b ** (1 + np.maximum(1 - t / c, 0.0) ** d),
        106: lambda: np.where(tr < 1, a * tau ** polyval(tr, padded[1:]), 0.0),
        107: lambda: a + b * (c / t / np.sinh(c / t)) ** 2 + d * (e / t / np.cosh(e / t)) ** 2,
        115: lambda: np.exp(a + b / t + c * np.log(t) + d * t**2 + e / t**2),
        116: lambda: a + b * tau**0.35 + c * tau ** (2 / 3) + d * tau + e * tau ** (4 / 3),
        119: lambda: np.exp(a / t + b + c * t + d * t**2 + e * np.log(t)),
        208: lambda: 10 ** (a - b / (t + c)),
        209: lambda: 10 ** (a * (1 / t - 1 / b)),
        210: lambda: 10 ** (a + b / t + c * t + d * t**2),
        211: lambda: a * (np.maximum(b - t, 0.0) / (b - c)) ** d,
    }
    if equation not in forms:
        raise unknown("equation", equation, map(str, forms))
    with np.errstate(all="ignore"):
        return forms[equation]()


def ln_vapor_pressure_curve(pressures: Floats, critical_temperature: float) -> Floats:
    """ln P on `GRID`, continued as a line in 1/T above the critical point and where P underflows."""
    usable = np.flatnonzero(np.isfinite(pressures) & (pressures > 1e-30) & (critical_temperature >= GRID))
    if len(usable) < 2:
        raise StudyError("The vapour pressure has no usable values below the critical temperature.")
    curve = np.interp(GRID, GRID[usable], np.log(pressures[usable]))
    for edge, inner, beyond in ((usable[0], usable[1], np.less), (usable[-1], usable[-2], np.greater)):
        slope = (curve[edge] - curve[inner]) / (1 / GRID[edge] - 1 / GRID[inner])
        outside = beyond(GRID, GRID[edge])
        curve[outside] = curve[edge] + slope * (1 / GRID[outside] - 1 / GRID[edge])
    return curve
