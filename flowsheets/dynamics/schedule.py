"""What the disturbances do in one closed-loop test. Times are in seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.scenarios import BASE, Change, Disturbance, Scenario, scenario_at


class Train(NamedTuple):
    """Random steps, uniform within the disturbance's range, through a first-order lag."""

    disturbance: Disturbance
    every: float
    lag: float


class Spell(NamedTuple):
    """A stretch of time in which nothing jumps. Each train moves from its `amounts` towards its `targets`."""

    start: float
    end: float
    scenario: Scenario
    amounts: Floats
    targets: Floats


@dataclass(frozen=True)
class Schedule:
    name: str
    before: Scenario = BASE  # in which the plant is at rest until time zero
    steps: tuple[
        tuple[float, Scenario], ...
    ] = ()  # in order: from this time on, the plant is in this scenario
    trains: tuple[Train, ...] = ()
    seed: int = 0

    @property
    def last_step(self) -> tuple[float, Scenario]:
        return self.steps[-1] if self.steps else (0.0, self.before)

    def spells(self, duration: float) -> Iterator[Spell]:
        counts = [math.ceil(duration / train.every) for train in self.trains]
        # A stream for each train, so that a longer test begins with the same steps.
        draws = [
            train.disturbance.size * np.random.RandomState([self.seed, at]).uniform(-1, 1, count)
            for at, (train, count) in enumerate(zip(self.trains, counts, strict=True))
        ]
        jumps = [
            k * train.every for train, count in zip(self.trains, counts, strict=True) for k in range(count)
        ]
        starts = np.unique([0.0, *jumps, *(at for at, _ in self.steps), duration])
        starts = starts[np.append(np.diff(starts) > 1e-9 * duration, True)].tolist()
        amounts = np.zeros(len(self.trains))
        for start, end in zip([0.0, *starts[1:-1]], starts[1:], strict=True):
            middle = (start + end) / 2
            scenario = next((scenario for at, scenario in reversed(self.steps) if at < middle), self.before)
            targets = np.array([d[int(middle // t.every)] for t, d in zip(self.trains, draws, strict=True)])
            yield (spell := Spell(start, end, scenario, amounts, targets))
            amounts = self.amounts(spell, end)

    def amounts(self, spell: Spell, time: float) -> Floats:
        left = [math.exp((spell.start - time) / train.lag) if train.lag else 0.0 for train in self.trains]
        return spell.targets + (spell.amounts - spell.targets) * left

    def scenario(self, spell: Spell, time: float) -> Scenario:
        """The spell's scenario with the trains on top."""
        if not self.trains:
            return spell.scenario
        drifting = [train.disturbance for train in self.trains]
        changes = dict(spell.scenario.changes)
        for target, more in scenario_at("", drifting, self.amounts(spell, time).tolist(), 1.0).changes:
            factor, shift = changes.get(target, Change())
            changes[target] = Change(factor * more.factor, shift + more.shift)
        return Scenario(spell.scenario.name, tuple(sorted(changes.items())))
