"""The candidates that lie a few changes from what is installed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from flowsheets.design import DesignValue, DesignVariable, with_design
from flowsheets.naming.variables import Variable
from flowsheets.retrofit import Retrofit
from flowsheets.study import Study
from optim.candidates import Candidate, installed
from optim.structures.rules import broken_rule

_REAL_VALUES = 9  # tried across the range of a real design variable
_MOST_WHOLE_VALUES = 200


class Changes:
    """One change is one held variable replaced, or one design variable moved.

    A unit that changes must keep the rules. One that stays as it is need not.
    """

    def __init__(self, study: Study, budget: float) -> None:
        self.study = study
        self.budget = budget
        self.retrofit: Retrofit = study.sections["retrofit"]
        self.installed = installed(study)
        self._held, self._design = dict(self.installed.hold), dict(self.installed.design)
        self.pools = {
            unit: tuple(
                v for v in dict.fromkeys((*control.candidates, *self._held[unit])) if self._affords([v])
            )
            for unit, control in study.control.items()
        }
        self._values = {
            v.name: list(dict.fromkeys((self._design[v.name], *_values(v)))) for v in study.design
        }

    def count(self, candidate: Candidate) -> int:
        loops = sum(variable not in self._held[unit] for unit, held in candidate.hold for variable in held)
        return loops + sum(value != self._design[name] for name, value in candidate.design)

    def allows(self, candidate: Candidate) -> bool:
        if not self._affords(candidate.held) or any(
            held != self._held[unit] and broken_rule(self.study.control[unit], held)
            for unit, held in candidate.hold
        ):
            return False
        return candidate.design == self.installed.design or not with_design(
            self.study.flowsheet, dict(candidate.design)
        ).why_unbuildable(candidate.held)

    def exactly(self, count: int) -> Iterator[Candidate]:
        """Every allowed candidate with this many changes."""
        return filter(self.allows, self._spread(self.installed, [*self.pools, *self._values], count))

    def neighbours(self, candidate: Candidate, most: int) -> list[Candidate]:
        """The allowed ones that differ from it in one thing, and have at most this many changes."""
        swapped = (
            self._holding(candidate, unit, [*held[:at], entering, *held[at + 1 :]])
            for unit, held in candidate.hold
            for at in range(len(held))
            for entering in self.pools[unit]
            if entering not in held
        )
        moved = (
            _built(candidate, name, other)
            for name, value in candidate.design
            for other in self._values[name]
            if other != value
        )
        return [other for other in (*swapped, *moved) if self.count(other) <= most and self.allows(other)]

    def steps_back(self, candidate: Candidate) -> list[Candidate]:
        """It with one change undone."""
        return self.neighbours(candidate, self.count(candidate) - 1)

    def _affords(self, held: Sequence[Variable]) -> bool:
        return math.isfinite(price := self.retrofit.price(held)) and price <= self.budget

    def _holding(self, candidate: Candidate, unit: str, held: Sequence[Variable]) -> Candidate:
        """One set of variables has one order, so that it is seen to be one candidate."""
        is_installed = set(held) == set(self._held[unit])
        ordered = self._held[unit] if is_installed else tuple(sorted(held, key=self.pools[unit].index))
        return replace(candidate, hold=tuple((dict(candidate.hold) | {unit: ordered}).items()))

    def _spread(self, candidate: Candidate, parts: Sequence[str], count: int) -> Iterator[Candidate]:
        if not count:
            yield candidate
            return
        for at, part in enumerate(parts):
            for changed, used in self._changed(candidate, part, count):
                yield from self._spread(changed, parts[at + 1 :], count - used)

    def _changed(self, candidate: Candidate, part: str, most: int) -> Iterator[tuple[Candidate, int]]:
        if part in self._values:
            yield from ((_built(candidate, part, value), 1) for value in self._values[part][1:])
            return
        held = self._held[part]
        others = [variable for variable in self.pools[part] if variable not in held]
        for used in range(1, min(most, len(held)) + 1):
            for kept in combinations(held, len(held) - used):
                for entering in combinations(others, used):
                    if not broken_rule(self.study.control[part], (*kept, *entering)):
                        yield self._holding(candidate, part, (*kept, *entering)), used


def _built(candidate: Candidate, name: str, value: DesignValue) -> Candidate:
    return replace(candidate, design=tuple((dict(candidate.design) | {name: value}).items()))


def _values(variable: DesignVariable) -> Sequence[Any]:
    if variable.choices:
        return variable.choices
    if variable.is_integer:
        span = int(variable.high - variable.low)
        return range(int(variable.low), int(variable.high) + 1, span // _MOST_WHOLE_VALUES + 1)
    return list(np.linspace(variable.low, variable.high, _REAL_VALUES).tolist())
