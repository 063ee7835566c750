"""A plant's compounds and property model as the arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.compounds import GRID, GRID_STEP
from flowsheets.plant import Plant

GAS_CONSTANT = 8.31446261815324  # J/(mol K)
REFERENCE_TEMPERATURE = 298.15  # K: the ideal gas has zero enthalpy here
CUBIC, RAOULT = 0, 1


class _Cubic(NamedTuple):
    """P = RT/(v - b) - a/((v + delta1 b)(v + delta2 b)); a = omega_a (R Tc)^2/Pc (1 + m(1 - Tr^0.5))^2."""

    omega_a: float
    omega_b: float
    delta1: float
    delta2: float
    slope: tuple[float, float, float]  # m as a polynomial in the acentric factor


# Peng and Robinson, Ind. Eng. Chem. Fundam. 15 (1976) 59; Soave, Chem. Eng. Sci. 27 (1972) 1197.
_CUBICS = {
    "peng-robinson": _Cubic(
        0.4572355289213822, 0.07779607390388846, 1 + 2**0.5, 1 - 2**0.5, (0.37464, 1.54226, -0.26992)
    ),
    "srk": _Cubic(0.4274802335403414, 0.08664034996495772, 1.0, 0.0, (0.480, 1.574, -0.176)),
}


class Mixture(NamedTuple):
    """Tables hold a cubic for each interval of the temperature grid: [interval, power, compound]."""

    model: int
    delta1: float
    delta2: float
    root_attraction: Floats  # a^0.5 = |row 0 - row 1 * T^0.5|
    covolume: Floats
    kij: Floats  # no rows if all are zero
    gas_enthalpy: Floats
    ln_vapor_pressure: Floats
    heat_of_vaporization: Floats


def mixture_of(plant: Plant) -> Mixture:
    def constant(key: str) -> Floats:
        return np.array([getattr(compound, key) for compound in plant.compounds], dtype=float)

    cubic = _CUBICS.get(plant.thermo, _CUBICS["peng-robinson"])
    tc, pc = constant("critical_temperature"), constant("critical_pressure")
    slope = np.polynomial.polynomial.polyval(constant("acentric_factor"), cubic.slope)
    root_at_critical = GAS_CONSTANT * tc * np.sqrt(cubic.omega_a / pc)
    kij = np.zeros((len(tc) if plant.kij else 0, len(tc)))
    for first, second, value in plant.kij:
        kij[first, second] = kij[second, first] = value
    ln_pressure, latent_heat = constant("ln_vapor_pressure").T, constant("heat_of_vaporization").T
    return Mixture(
        model=CUBIC if plant.thermo in _CUBICS else RAOULT,
        delta1=cubic.delta1,
        delta2=cubic.delta2,
        root_attraction=root_at_critical * np.array([1 + slope, slope / np.sqrt(tc)]),
        covolume=cubic.omega_b * GAS_CONSTANT * tc / pc,
        kij=kij,
        gas_enthalpy=_enthalpy_table(constant("heat_capacity").T),
        ln_vapor_pressure=_hermite_table(ln_pressure, _slopes(ln_pressure)),
        heat_of_vaporization=_hermite_table(latent_heat, _slopes(latent_heat)),
    )


def _slopes(values: Floats) -> Floats:
    """Change per grid step, by fourth-order differences."""
    slopes = np.gradient(values, axis=0, edge_order=2)
    slopes[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
    return slopes


def _hermite_table(values: Floats, slopes: Floats) -> Floats:
    rise, first, last = np.diff(values, axis=0), slopes[:-1], slopes[1:]
    powers = [values[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise]
    return np.ascontiguousarray(np.stack(powers, axis=1))


def _enthalpy_table(heat_capacity: Floats) -> Floats:
    """The integral of the ideal-gas heat capacity from the reference temperature, J/mol."""
    per_step = heat_capacity * GRID_STEP
    pieces = np.einsum("ipc,p->ic", _hermite_table(per_step, _slopes(per_step)), 1 / np.arange(1, 5))
    table = _hermite_table(np.vstack([np.zeros_like(pieces[0]), np.cumsum(pieces, axis=0)]), per_step)
    interval, within = divmod((REFERENCE_TEMPERATURE - GRID[0]) / GRID_STEP, 1)
    table[:, 0] -= within ** np.arange(4) @ table[int(interval)]
    return table
