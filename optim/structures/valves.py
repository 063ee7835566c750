"""Which valves are left for a unit's loops, once its held flows and its levels have theirs."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from flowsheets.flowsheet import Control
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Variable


def needing_valves(held: Sequence[Variable], control: Control) -> list[Variable]:
    """A column's flow, ratio or duty is its own loop. Elsewhere, only a manipulated variable is."""
    if held and held[0].owner == WHOLE_PLANT:
        return [variable for variable in held if variable not in control.manipulated]
    return [v for v in held if v.is_analysis or (v.role is Role.OTHER and v not in control.manipulated)]


def valve_sets(held: Sequence[Variable], control: Control) -> Iterator[tuple[Variable, ...]]:
    """Each set that could serve `needing_valves`, the most usual first."""
    valves, controlled = control.manipulated, needing_valves(held, control)
    taken = {_valve(variable) for variable in held if variable not in controlled}
    free = [valve for valve in valves if _valve(valve) not in taken]
    levels = [set(map(_valve, pair)) for pair in control.forbidden if pair <= set(valves)]
    if any(valve.port == "condenser" for valve in valves) and len(valves) == control.size + 2:
        free, levels = _with_partial_condenser(held, controlled, valves), []
    elif all(valve.role is Role.OTHER for valve in valves):
        levels = []  # an equation model keeps the valves of its levels apart
    for chosen in combinations(free, len(controlled)) if controlled else ():
        if not any(level <= taken | set(map(_valve, chosen)) and not level <= taken for level in levels):
            yield chosen


def _valve(variable: Variable) -> object:
    """A ratio is held by its numerator's valve, and a duty sets the reflux or the boil-up."""
    by_duty = {"condenser": ("reflux",), "reboiler": ("boilup",)}
    return variable.ports[:1] or by_duty.get(str(variable.port), variable)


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
