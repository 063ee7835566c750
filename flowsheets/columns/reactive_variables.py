"""The variables that reactions and manipulated feeds add to a column."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

from flowsheets.columns.column import Column
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Amount, Role, Variable


def reactive_variables(column: Column, compounds: Sequence[str], known: Sequence[Variable]) -> list[Variable]:
    """Among them the flows of each manipulated feed, which take the place of those `known` by that name."""

    def ratio(name: str, kind: Kind, above: Amount, compound: str) -> Variable:
        below = Amount("feed", "molar", compound)
        return Variable(f"{column.name}.{name}", column.name, kind, Role.AMOUNT, None, None, above, below)

    reacting = [name for i, name in enumerate(compounds) if any(r.stoichiometry[i] for r in column.reactions)]
    found = [ratio(f"conversion.{n}", Kind.FRACTION, Amount("consumed", "molar", n), n) for n in reacting]
    if column.zones:
        found.append(
            Variable(f"{column.name}.catalyst", column.name, Kind.MASS, Role.STAGES, port="catalyst")
        )
    if column.manipulated_feeds:
        found += [
            ratio(f"feed_ratio.{one}/{other}", Kind.NUMBER, Amount("feed", "molar", one), other)
            for one, other in permutations(reacting, 2)
        ]
        found += [
            replace(v, owner=column.name, numerator=v.numerator._replace(port=v.owner))
            for v in known
            if v.owner in column.manipulated_feeds and v.numerator and not v.denominator
        ]
    return found
