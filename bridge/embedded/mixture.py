"""A plant's compounds and property model as the arrays that compiled code reads."""

from typing import NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.activity_parameters import activity_parameters
from flowsheets.chemistry.compounds import GRID, GRID_STEP
from flowsheets.chemistry.reactions import liquid_volumes
from flowsheets.chemistry.thermo_models import PropertyOptions
from flowsheets.columns.plant import Plant
from flowsheets.measures.quantities import GAS_CONSTANT

REFERENCE_TEMPERATURE = 298.15  # K: the ideal gas has zero enthalpy here
CUBIC, RAOULT, NRTL, QUASI_CHEMICAL = range(4)
REAL_VAPOR, POYNTING, EXCESS_ENTHALPY, LEE_KESLER, FLOW_WORK, AS_DWSIM = (1 << bit for bit in range(6))
LN_FUGACITY, DEPARTURE, VOLUME, SATURATION_WORK, CONDENSABLE = range(5)  # the tables of `Mixture.liquid`
_CRITICAL = ("critical_temperature", "critical_pressure", "acentric_factor")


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
    options: int  # a sum of the flags above
    delta1: float
    delta2: float
    root_attraction: Floats  # a^0.5 = |row 0 - row 1 * T^0.5|
    covolume: Floats
    kij: Floats  # no rows if all are zero
    gas_enthalpy: Floats
    ln_vapor_pressure: Floats
    liquid: Floats  # a table for each of `PureLiquids`; none for an equation of state
    interactions: Floats  # see `ActivityParameters`, but the last of the five multiplies the exponent
    sizes: Floats  # for each compound, its area in each group, and then r, r^p and q
    critical: Floats  # see `add_lee_kesler`
    corrections: Floats  # see `_add_corrections`; no stages unless it stands in for another property package


class PureLiquids(NamedTuple):
    """What Raoult's law and the activity models build on, by grid temperature and compound."""

    ln_fugacity: Floats  # ln(Pa), at saturation
    departure: Floats  # h - h_ig, J/mol
    volume: Floats  # m3/mol
    saturation_work: Floats  # v Psat, J/mol
    condensable: Floats  # 1 where gamma and the Poynting factor apply, 0 where Henry's law stands alone


def mixture_of(plant: Plant) -> Mixture:
    options, is_cubic = plant.properties, plant.thermo in _CUBICS
    cubic = _CUBICS.get(plant.thermo if is_cubic else options.vapor, _CUBICS["peng-robinson"])
    if options.as_dwsim:
        cubic = cubic._replace(omega_a=round(cubic.omega_a, 5), omega_b=round(cubic.omega_b, 5))
    tc, pc, omega = (_values(plant, key) for key in _CRITICAL)
    slope = np.polynomial.polynomial.polyval(omega, cubic.slope)
    root_at_critical = GAS_CONSTANT * tc * np.sqrt(cubic.omega_a / pc)
    kij = np.zeros((len(tc) if plant.kij else 0, len(tc)))
    for first, second, value in plant.kij:
        kij[first, second] = kij[second, first] = value
    activity = activity_parameters(plant.thermo, plant.compounds, options)
    interactions = activity.interactions.copy()
    interactions[..., 4] = -interactions[..., 4] if plant.thermo == "nrtl" else 1.0
    scaled_volumes = activity.volumes ** (0.75 if plant.thermo == "unifac-dortmund" else 1.0)
    critical_volume = (0.2905 - 0.085 * omega) * GAS_CONSTANT * tc / pc
    curves = () if is_cubic else _pure_liquids(plant, cubic)
    return Mixture(
        model=CUBIC if is_cubic else {"raoult": RAOULT, "nrtl": NRTL}.get(plant.thermo, QUASI_CHEMICAL),
        options=_flags(options),
        delta1=cubic.delta1,
        delta2=cubic.delta2,
        root_attraction=root_at_critical * np.array([1 + slope, slope / np.sqrt(tc)]),
        covolume=cubic.omega_b * GAS_CONSTANT * tc / pc,
        kij=kij,
        gas_enthalpy=_enthalpy_table(_values(plant, "heat_capacity")),
        ln_vapor_pressure=_table(_values(plant, "ln_vapor_pressure")),
        liquid=np.array([_table(curve) for curve in curves]).reshape(-1, len(GRID) - 1, 4, len(tc)),
        interactions=interactions,
        sizes=np.column_stack([activity.areas, activity.volumes, scaled_volumes, activity.areas.sum(1)]),
        critical=np.array([np.cbrt(critical_volume), np.sqrt(tc), omega]),
        corrections=np.zeros((2, 0, len(tc) + 2, len(tc) + 1)),
    )


def _values(plant: Plant, key: str) -> Floats:
    """A constant or a curve of every compound; compounds are the last axis."""
    return np.array([getattr(compound, key) for compound in plant.compounds], dtype=float).T


def _flags(options: PropertyOptions) -> int:
    chosen = {
        REAL_VAPOR: options.vapor != "ideal",
        POYNTING: options.poynting,
        EXCESS_ENTHALPY: options.enthalpy == "excess",
        LEE_KESLER: options.enthalpy == "lee-kesler",
        FLOW_WORK: options.flow_work,
        AS_DWSIM: options.as_dwsim,
    }
    return sum(flag for flag, is_chosen in chosen.items() if is_chosen)


def _pure_liquids(plant: Plant, cubic: _Cubic) -> PureLiquids:
    options, ln_pressure = plant.properties, _values(plant, "ln_vapor_pressure")
    tc, pc, omega = (_values(plant, key) for key in _CRITICAL)
    ln_fugacity, departure = ln_pressure.copy(), -_values(plant, "heat_of_vaporization")
    volume = liquid_volumes(plant.compounds)
    reduced, condensable = GRID[:, None] / tc, np.ones_like(volume)
    if options.as_dwsim:
        condensable = np.clip((1.02 - reduced) / 0.04, 0.0, 1.0)
        for index, a, b in options.henry:
            ln_fugacity[:, index] += (1 - condensable[:, index]) * (a + b / GRID - ln_pressure[:, index])
    elif options.vapor != "ideal":
        # Nearer the critical point the cubic may have no vapour at the measured vapour pressure.
        reduced = np.minimum(reduced, 0.95)
        ln_held = [np.interp(t, GRID, p) for t, p in zip((reduced * tc).T, ln_pressure.T, strict=True)]
        pr = np.exp(np.minimum(np.transpose(ln_held) - np.log(pc), 0.0))
        ln_phi, reduced_departure = _pure_vapor(cubic, reduced, pr, omega)
        ln_fugacity += ln_phi
        departure += GAS_CONSTANT * tc * reduced_departure
    return PureLiquids(
        ln_fugacity, departure, volume, volume * np.exp(np.minimum(ln_pressure, np.log(pc))), condensable
    )


def _pure_vapor(cubic: _Cubic, tr: Floats, pr: Floats, omega: Floats) -> tuple[Floats, Floats]:
    """ln(phi) and (h - h_ig) / (R Tc) of pure vapours, from reduced temperatures and pressures."""
    slope = np.polynomial.polynomial.polyval(omega, cubic.slope)
    root_alpha = 1 + slope * (1 - np.sqrt(tr))
    b, ratio = cubic.omega_b * pr / tr, cubic.omega_a / cubic.omega_b * root_alpha**2 / tr
    z = np.ones_like(tr)
    for _ in range(200):
        z = 1 + b - ratio * b * (z - b) / ((z + cubic.delta1 * b) * (z + cubic.delta2 * b))
        z = np.maximum(z, 0.3 + b)  # no vapour is denser
    attraction = (
        ratio * np.log((z + cubic.delta1 * b) / (z + cubic.delta2 * b)) / (cubic.delta1 - cubic.delta2)
    )
    ln_phi = z - 1 - np.log(z - b) - attraction
    return ln_phi, tr * (z - 1 - attraction * (1 + slope * np.sqrt(tr) / root_alpha))


def _table(values: Floats) -> Floats:
    return _hermite_table(values, _slopes(values))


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
    pieces = np.einsum("ipc,p->ic", _table(per_step), 1 / np.arange(1, 5))
    table = _hermite_table(np.vstack([np.zeros_like(pieces[0]), np.cumsum(pieces, axis=0)]), per_step)
    interval, within = divmod((REFERENCE_TEMPERATURE - GRID[0]) / GRID_STEP, 1)
    table[:, 0] -= within ** np.arange(4) @ table[int(interval)]
    return table
