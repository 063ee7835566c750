"""Properties on `GRID` from a compound's constants alone, for those that have no fitted correlation."""

import math

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID, ln_vapor_pressure_curve
from flowsheets.errors import StudyError
from flowsheets.measures.quantities import GAS_CONSTANT

_SIXTY_FAHRENHEIT = 288.706  # K


def standard_temperature(tc: float) -> float:
    """K, at which a liquid's standard density is taken: 60 degF, or for a gas near its boiling point."""
    return _SIXTY_FAHRENHEIT if tc > _SIXTY_FAHRENHEIT else 0.6 * tc


def ln_vapor_pressure_or_wilson(pressures: Floats, tc: float, pc: float, omega: float) -> Floats:
    """ln(Pa), from `pressures` (Pa) if any are usable. None are for helium, which boils below the grid.

    Then ln(P/Pc) = 5.373 (1 + omega)(1 - Tc/T) (Wilson 1968).
    """
    try:
        return ln_vapor_pressure_curve(pressures, tc)
    except StudyError:
        return np.asarray(math.log(max(pc, 1.0)) + 5.373 * (1 + omega) * (1 - tc / GRID))


def lee_kesler_vapor_pressure(tc: float, pc: float, omega: float) -> Floats:
    """Pa, from Tc (K) and Pc (Pa). Lee and Kesler, AIChE J. 21 (1975) 510."""
    tr = GRID / tc
    simple = 5.92714 - 6.09648 / tr - 1.28862 * np.log(tr) + 0.169347 * tr**6
    deviation = 15.2518 - 15.6875 / tr - 13.4721 * np.log(tr) + 0.43577 * tr**6
    return np.asarray(pc * np.exp(simple + omega * deviation))


def petroleum_heat_capacity(watson: float, omega: float) -> Floats:
    """Ideal gas, kJ/(kg K), from the Watson factor. Kesler and Lee, Hydrocarbon Process. 55(3) (1976) 153."""
    main = (
        -1.41779 + 0.11828 * watson,
        -(6.99724 - 8.69326 * watson + 0.27715 * watson**2) * 1e-4,
        -2.2582e-6,
    )
    correction = (
        1.09223 - 2.48245 * omega,
        -(3.434 - 7.14 * omega) * 1e-4,
        -(7.2661 - 9.2561 * omega) * 1e-7,
    )
    weight = ((12.8 - watson) * (10 - watson) / (10 * omega)) ** 2
    return np.asarray(np.polynomial.polynomial.polyval(GRID, np.array(main) - weight * np.array(correction)))


def watson_latent_heat(at_boiling: float, boiling: float, tc: float, pc: float) -> Floats:
    """J/mol, scaled from the normal boiling point (K) as (1 - Tr)^0.375 (Watson 1943).

    If `at_boiling` is 0, Vetere's estimate of 1973 is used.
    """
    tr, bars = boiling / tc, pc / 1e5
    entropy = (0.4343 * math.log(bars) - 0.69431 + 0.89584 * tr) / (
        0.37691 - 0.37306 * tr + 0.15075 / (bars * tr**2)
    )
    return (at_boiling or GAS_CONSTANT * boiling * entropy) * (
        np.maximum(1 - GRID / tc, 0.0) / (1 - tr)
    ) ** 0.375


def rackett_volume(tc: float, pc: float, omega: float, rackett: float) -> Floats:
    """Saturated liquid, m3/mol (Rackett 1970). With no Z_RA, that of Yamada and Gunn (1973) is used."""
    z = rackett if 0 < rackett < 1 else max(0.29056 - 0.08775 * omega, 0.1)
    return GAS_CONSTANT * tc / pc * z ** (1 + np.maximum(1 - GRID / tc, 0.02) ** (2 / 7))
