"""Which sets of variables a unit may hold."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, product
from typing import TypeAlias

from flowsheets.flowsheet import Control
from flowsheets.naming.variables import Variable

Structure: TypeAlias = tuple[int, ...]  # the rising positions of the ones among a unit's binaries

MOST_LISTED = 300_000


def broken_rule(control: Control, held: Sequence[Variable]) -> str | None:
    """The first rule that holding these would break."""
    chosen = set(held)
    for together in control.forbidden:
        if together <= chosen:
            names = " and ".join(variable.short_name for variable in held if variable in together)
            return f"holding {names} leaves a level with no valve, or the study forbids it"
    if sum(variable.is_analysis for variable in held) < control.min_temperatures:
        return "too few temperatures or compositions are held to stop the composition from drifting"
    missing = [variable.short_name for variable in control.required if variable not in held]
    return f"the study requires {missing[0]}" if missing else None


class Structures:
    """The structures of one unit that keep the rules."""

    def __init__(self, control: Control) -> None:
        self.control = control
        self.candidates = control.candidates

    def held(self, structure: Structure) -> tuple[Variable, ...]:
        return tuple(self.candidates[index] for index in structure)

    def allows(self, structure: Structure) -> bool:
        return len(set(structure)) == self.control.size and not broken_rule(
            self.control, self.held(structure)
        )

    def find(self, held: Sequence[Variable]) -> Structure | None:
        """The structure that holds these, if it is allowed."""
        structure = tuple(index for index, variable in enumerate(self.candidates) if variable in held)
        return structure if self.allows(structure) else None

    def __iter__(self) -> Iterator[Structure]:
        return filter(self.allows, combinations(range(len(self.candidates)), self.control.size))

    @cached_property
    def listed(self) -> list[Structure] | None:
        """All of them, unless they are too many."""
        return list(self) if math.comb(len(self.candidates), self.control.size) <= MOST_LISTED else None

    @property
    def count(self) -> int:
        """Exact if they can be listed, and else the count before the rules."""
        return math.comb(len(self.candidates), self.control.size) if self.listed is None else len(self.listed)

    @cached_property
    def near(self) -> list[list[int]]:
        """For each candidate, those a short move away: within two stages of it, or also on no stage."""
        stages = [variable.stage or -10 for variable in self.candidates]
        return [[index for index, other in enumerate(stages) if abs(other - stage) <= 2] for stage in stages]

    def swaps(self, structure: Structure) -> Iterator[tuple[Structure, bool]]:
        """Those that differ in one variable, and whether that is a short move."""
        for leaving, entering in product(structure, range(len(self.candidates))):
            swapped = tuple(sorted({*structure, entering} - {leaving}))
            if self.allows(swapped):
                yield swapped, entering in self.near[leaving]
