"""Which valve should serve each held variable, by relative gains (Bristol, IEEE Trans. AC 11 (1966) 133)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment

from bridge.simulator import Sensitivities, Solution
from flowsheets.arrays import Floats
from flowsheets.flowsheet import Control
from flowsheets.grammar import WHOLE_PLANT
from flowsheets.quantities import Kind
from flowsheets.variables import Role, Variable

_LARGE_RELATIVE_GAIN = 20.0
_LARGE_MOVE = 0.25  # relative change of a manipulated variable, for a small error in a held one
_SMALL_ERRORS = {Kind.TEMPERATURE: 0.5, Kind.FRACTION: 1e-3}  # else 1 % of the value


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
    """The pairing of one unit with positive relative gains nearest 1. None if no set of its valves serves.

    A held flow, ratio or duty is its own loop, and uses up its valve. Each level must keep one.
    """
    valves = control.manipulated
    controlled = [v for v in held if v.is_analysis or (v.role is Role.OTHER and v not in valves)]
    if held and held[0].owner == WHOLE_PLANT:  # there a flow has no valve of its own, and a temperature may
        controlled = [variable for variable in held if variable not in valves]
    taken = {_valve(variable) for variable in held if variable not in controlled}
    free = [valve for valve in valves if _valve(valve) not in taken]
    levels = [set(map(_valve, pair)) for pair in control.forbidden if pair <= set(valves)]
    if any(valve.port == "condenser" for valve in valves) and len(valves) == control.size + 2:
        free, levels = _with_partial_condenser(held, controlled, valves), []
    elif not any(valve.role is not Role.OTHER for valve in valves):
        levels = []  # an equation model keeps the valves of its levels apart
    slopes = [sensitivities.to_specification(variable) for variable in controlled]
    errors = np.array([_SMALL_ERRORS.get(v.kind) or 0.01 * abs(base.read(v)) or 1.0 for v in controlled])
    for chosen in combinations(free, len(controlled)) if controlled else ():
        if any(level <= taken | set(map(_valve, chosen)) and not level <= taken for level in levels):
            continue
        # The inverse model gives the inverse of the gain matrix directly.
        inverse = (
            np.array([[slope(valve) / (abs(base.read(valve)) or 1) for slope in slopes] for valve in chosen])
            * errors
        )
        if np.isfinite(inverse).all() and np.linalg.cond(inverse) < 1e12 and np.abs(inverse).max() > 1e-12:
            return _best_pairing(controlled, chosen, inverse)
    return None


def _valve(variable: Variable) -> object:
    """A ratio is held by its numerator's valve, and a condenser's duty sets the reflux."""
    return variable.ports[:1] or (("reflux",) if variable.port == "condenser" else variable)


def _with_partial_condenser(
    held: Sequence[Variable], controlled: Sequence[Variable], valves: Sequence[Variable]
) -> list[Variable]:
    """The valves that the two levels leave. Here the condenser's duty is a valve of its own.

    It is the only quick way to move the drum's temperature or the vent, so then it cannot hold the level.
    """
    taken = {variable.ports[:1] or variable for variable in held if variable not in controlled}
    free = {valve.short_name: valve for valve in valves if (valve.ports[:1] or valve) not in taken}
    if ("boilup",) in taken:
        free.pop("reboiler_duty", None)
    is_needed = any(v.stage == 1 or "vent" in (v.port, *v.ports) for v in controlled)
    duties = ("reboiler_duty", "condenser_duty") if is_needed else ("condenser_duty", "reboiler_duty")
    for usual in (("bottoms", "reboiler_duty", "reflux"), ("distillate", "reflux", *duties)):
        free.pop(next((name for name in usual if name in free), ""), None)
    return list(free.values())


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
