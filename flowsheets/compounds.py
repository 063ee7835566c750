"""A pure compound's constants and temperature-dependent properties."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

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
    # For activity models. Where None, the databank is asked by CAS number.
    uniquac_r: float | None = None
    uniquac_q: float | None = None
    unifac_groups: Groups | None = None
    dortmund_groups: Groups | None = None


def correlation(equation: int, coefficients: Sequence[float], critical_temperature: float) -> Floats:
    """A property on `GRID` from a DIPPR or ChemSep equation number, in the coefficients' own units.

    100: A + B T + C T^2 + D T^3 + E T^4
    16:  A + exp(B/T + C + D T + E T^2)
    101: exp(A + B/T + C ln T + D T^E)
    106: A (1 - Tr)^(B + C Tr + D Tr^2 + E Tr^3), and 0 above the critical temperature
    107: A + B (C/T / sinh(C/T))^2 + D (E/T / cosh(E/T))^2
    """
    if not 1 <= len(coefficients) <= 5:
        raise StudyError("An equation takes one to five coefficients, A to E.")
    a, b, c, d, e = [*coefficients, 0.0, 0.0, 0.0, 0.0][:5]
    t = GRID
    reduced = np.minimum(t / critical_temperature, 1.0)
    with np.errstate(all="ignore"):
        forms = {
            100: a + t * (b + t * (c + t * (d + t * e))),
            16: a + np.exp(b / t + c + t * (d + t * e)),
            101: np.exp(a + b / t + c * np.log(t) + d * t**e),
            106: np.where(
                reduced < 1, a * (1 - reduced) ** (b + reduced * (c + reduced * (d + reduced * e))), 0
            ),
            107: a + b * (c / t / np.sinh(c / t)) ** 2 + d * (e / t / np.cosh(e / t)) ** 2,
        }
    if equation not in forms:
        raise unknown("equation", equation, map(str, forms))
    return forms[equation]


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
