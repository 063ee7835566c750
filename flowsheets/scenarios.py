"""Disturbances, and the scenarios made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from flowsheets.feed import Feed


class Change(NamedTuple):
    """An input becomes nominal * factor + shift."""

    factor: float = 1.0
    shift: float = 0.0


@dataclass(frozen=True)
class Scenario:
    """Changes to inputs, by name: FEED.COMPOUND, FEED.temperature, .pressure or .vapor_fraction."""

    name: str = field(default="base", compare=False)
    changes: tuple[tuple[str, Change], ...] = ()
    likelihood: float = field(default=1.0, compare=False)

    def toward(self, other: "Scenario", share: float) -> "Scenario":
        """The scenario that lies `share` of the way from this one to `other`."""
        if share == 1 or self == other:
            return other
        here, there = dict(self.changes), dict(other.changes)
        changes = []
        for target in sorted({*here, *there}):
            start, end = here.get(target, Change()), there.get(target, Change())
            changes.append((target, Change(*(a + share * (b - a) for a, b in zip(start, end, strict=True)))))
        return Scenario(other.name, tuple(changes))

    def applied_to(self, feed: Feed, compounds: Sequence[str]) -> Feed:
        """The feed in this scenario."""
        changes = dict(self.changes)

        def changed(key: str, nominal: float) -> float:
            factor, shift = changes.get(f"{feed.name}.{key}", Change())
            return nominal * factor + shift

        temperature, fraction = feed.temperature, feed.vapor_fraction
        return replace(
            feed,
            flows=tuple(map(changed, compounds, feed.flows)),
            pressure=changed("pressure", feed.pressure),
            temperature=None if temperature is None else changed("temperature", temperature),
            vapor_fraction=None if fraction is None else changed("vapor_fraction", fraction),
        )


BASE = Scenario()


@dataclass(frozen=True)
class Disturbance:
    """Inputs that move together, by up to `size` either way: a fraction if relative, else an SI amount."""

    name: str
    targets: tuple[str, ...]
    size: float
    is_relative: bool


def scenario_at(
    name: str, disturbances: Sequence[Disturbance], amounts: Iterable[float], likelihood: float
) -> Scenario:
    """The scenario in which each disturbance has its signed amount."""
    changes: dict[str, Change] = {}
    for disturbance, amount in zip(disturbances, amounts, strict=True):
        for target in disturbance.targets if amount else ():
            factor, shift = changes.get(target, Change())
            relative = disturbance.is_relative
            changes[target] = (
                Change(factor * (1 + amount), shift) if relative else Change(factor, shift + amount)
            )
    return Scenario(name, tuple(sorted(changes.items())), likelihood)


def factorial(disturbances: Sequence[Disturbance], levels: Sequence[int]) -> tuple[Scenario, ...]:
    """Every combination of the levels, equally likely: (-1, 1) gives the corners."""
    marks = {-1: "-", 0: "0", 1: "+"}
    return tuple(
        scenario_at(
            " ".join(f"{d.name}{marks[level]}" for d, level in zip(disturbances, point, strict=True))
            or "base",
            disturbances,
            (d.size * level for d, level in zip(disturbances, point, strict=True)),
            1 / len(levels) ** len(disturbances),
        )
        for point in product(levels, repeat=len(disturbances))
    )


def sample(disturbances: Sequence[Disturbance], count: int, seed: int) -> tuple[Scenario, ...]:
    """A Latin hypercube, uniform within each disturbance's range."""
    # RandomState's stream is frozen, so a stored study keeps its scenarios under any numpy.
    random = np.random.RandomState(seed)
    amounts = np.array(
        [d.size * (2 * (random.permutation(count) + random.rand(count)) / count - 1) for d in disturbances]
    )
    return tuple(
        scenario_at(f"sample {number}", disturbances, row, 1 / count)
        for number, row in enumerate(amounts.T.tolist(), start=1)
    )
