"""Which valves are left for a unit's loops, once its held flows and its levels have theirs."""

from collections.abc import Iterator, Sequence
from itertools import combinations, product

from flowsheets.columns.control import valve_of
from flowsheets.flowsheet import Control
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Variable


def needing_valves(held: Sequence[Variable], control: Control) -> list[Variable]:
    """A column's flow, ratio or duty is its own loop. Elsewhere, only a manipulated variable is."""
    if held and held[0].owner == WHOLE_PLANT:
        return [variable for variable in held if variable not in control.manipulated]
    return [v for v in held if v.is_analysis or (v.role is Role.OTHER and v not in control.manipulated)]


def valve_sets(held: Sequence[Variable], control: Control) -> Iterator[tuple[Variable, ...]]:
    """Each set that could serve `needing_valves` and leave every level a valve, the most usual first."""
    controlled = needing_valves(held, control)
    taken = {valve_of(variable) for variable in held if variable not in controlled}
    free = {name: valve for valve in control.manipulated if (name := valve_of(valve)) not in taken}
    # The condenser is the only quick way to move the drum's temperature or the vent.
    needs_condenser = any(v.stage == 1 or "vent" in (v.port, *v.ports) for v in controlled)
    choices = (
        sorted(filter(free.get, level), key=lambda name: needs_condenser and name == "condenser_duty")
        for level in control.levels
    )
    for for_levels in product(*choices) if controlled else ():
        if len(set(for_levels)) == len(for_levels):
            left = [valve for name, valve in free.items() if name not in for_levels]
            yield from combinations(left, len(controlled))
