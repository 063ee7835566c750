"""Which valve should serve each held variable, by relative gains (Bristol, IEEE Trans. AC 11 (1966) 133)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from bridge.simulator import Sensitivities, Solution
from flowsheets.arrays import Floats
from flowsheets.flowsheet import Control
from flowsheets.naming.variables import Variable
from optim.structures.sensors import small_error
from optim.structures.valves import needing_valves, valve_sets

_LARGE_RELATIVE_GAIN = 20.0
_LARGE_MOVE = 0.25  # relative change of a manipulated variable, for a small error in a held one


@dataclass(frozen=True)
class Pairing:
    """Loop i holds `controlled[i]` with `manipulated[i]`. Rows and columns of the array are in that order."""

    controlled: tuple[Variable, ...]
    manipulated: tuple[Variable, ...]
    relative_gains: Floats
    warnings: tuple[str, ...]


def pair(
    held: Sequence[Variable], control: Control, base: Solution, sensitivities: Sensitivities
) -> Pairing | None:
    """One unit's pairing with positive relative gains nearest 1. None if no set of its valves serves."""
    controlled = needing_valves(held, control)
    slopes = [sensitivities.to_specification(variable) for variable in controlled]
    errors = np.array([small_error(v, base.read(v)) or 1.0 for v in controlled])
    for chosen in valve_sets(held, control):
        # The inverse model gives the inverse of the gain matrix directly.
        inverse = (
            np.array([[slope(valve) / (abs(base.read(valve)) or 1) for slope in slopes] for valve in chosen])
            * errors
        )
        if np.isfinite(inverse).all() and np.linalg.cond(inverse) < 1e12 and np.abs(inverse).max() > 1e-12:
            return _best_pairing(controlled, chosen, inverse)
    return None


def relative_gain_array(gains: Floats) -> Floats:
    """lambda_ij = G_ij (G^-1)_ji."""
    return gains * np.linalg.inv(gains).T


def _best_pairing(controlled: Sequence[Variable], valves: Sequence[Variable], inverse: Floats) -> Pairing:
    array = relative_gain_array(inverse).T
    cost = np.abs(array - 1) + np.where(array > 0, 0, 1e6 + np.abs(array).sum())
    order = list(linear_sum_assignment(cost)[1])
    array, warnings = array[:, order], []
    if (np.diag(array) <= 0).any():
        warnings.append(
            "no pairing has all relative gains positive, so single loops would be unstable if one opened"
        )
    if np.abs(array).max() > _LARGE_RELATIVE_GAIN:
        warnings.append(
            f"nearly singular: relative gains reach {np.abs(array).max():.0f}, so the loops will fight"
        )
    valve, variable = divmod(int(np.abs(inverse).argmax()), len(inverse))
    if abs(inverse[valve, variable]) > _LARGE_MOVE:
        warnings.append(
            f"nearly singular: a small error in {controlled[variable].short_name} moves "
            f"{valves[valve].short_name} by {abs(inverse[valve, variable]):.0%}"
        )
    return Pairing(tuple(controlled), tuple(valves[index] for index in order), array, tuple(warnings))
