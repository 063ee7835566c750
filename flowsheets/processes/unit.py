"""The interface of every unit but the column. Each type is one file in `flowsheets/units`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import Compound
from flowsheets.chemistry.reactions import Reaction
from flowsheets.measures.quantities import Kind, show
from flowsheets.processes.streams import Fluid, Stream, Unsolvable
from flowsheets.reading.components import compound_index
from flowsheets.reading.entry import Entry

ANY_NUMBER = 0
IGNORABLE = ("pressure_rise", "phase")


class Choice(NamedTuple):
    """Keys of a unit's block, of which exactly one is given. Its value becomes a setting."""

    kinds: Mapping[str, Kind]
    default: tuple[str, float] | None = None  # if none need be given


class Chemistry(NamedTuple):
    """What a unit's block may refer to."""

    compounds: Sequence[Compound]
    reactions: Mapping[str, Reaction]


class Outcome(NamedTuple):
    """A unit's steady state."""

    products: tuple[Stream, ...]
    results: Mapping[str, float]  # a value for each of `Unit.results`
    energy: float = 0.0  # heat and work that enter, W
    extents: Floats | None = None  # of each of `Unit.reactions`, mol/s
    restart: Any = None  # the unit's own, for a later solve nearby
    shortfall: str | None = None  # what it lacked, as it may while a recycle fills; in the end, an objection


PRESSURE = Choice({"pressure": Kind.PRESSURE, "pressure_drop": Kind.PRESSURE}, ("pressure_drop", 0.0))


@dataclass(frozen=True, eq=False)
class Unit:
    """Turns feeds into products. A type declares its ports and choices, and overrides `solve`.

    Every setting can be read, disturbed, set by a design, or freed to meet a specification.
    """

    name: str
    type: str
    feeds: tuple[str, ...]
    products: tuple[str, ...]
    settings: Mapping[str, float]  # SI
    kinds: Mapping[str, Kind]  # of each setting
    reactions: tuple[Reaction, ...] = field(default=(), repr=False)
    ignored: frozenset[str] = frozenset()  # those of `IGNORABLE` to which it does not object

    FEEDS: ClassVar[int | tuple[str, ...]] = 1  # how many, or the names of the ports
    PRODUCTS: ClassVar[int | tuple[str, ...]] = 1
    CHOICES: ClassVar[tuple[Choice, ...]] = (PRESSURE,)
    OTHER_KEYS: ClassVar[tuple[str, ...]] = ()  # those that `completed` reads

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        """The unit with whatever its block says under `OTHER_KEYS`."""
        return self

    def results(self) -> Mapping[str, Kind]:
        """What can be read of it besides its settings."""
        return {}

    def pressures(self, feeds: Sequence[float]) -> tuple[float, ...]:
        """Pa of each product, from that of each feed. Pressures never depend on flows."""
        return (self.pressure_after(min(feeds)),) * len(self.products)

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        """The products at these pressures. `near` is an earlier outcome to start from. Feeds may be empty."""
        raise NotImplementedError

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        """Why no such unit could give this outcome. It is asked once the whole plant has converged."""
        inlet = min((feed.pressure for feed in feeds if feed.flows.any()), default=math.inf)
        outlet = outcome.products[0].pressure
        if outlet > inlet * (1 + 1e-9) and "pressure_rise" not in self.ignored:
            pressures = f"from {show(inlet, Kind.PRESSURE)} to {show(outlet, Kind.PRESSURE)}"
            return f"the pressure would rise {pressures}, which takes a pump or a compressor"
        return outcome.shortfall

    def pressure_after(self, inlet: float, prefix: str = "") -> float:
        """By the `PRESSURE` choice."""
        drop = self.settings.get(f"{prefix}pressure_drop", 0.0)
        return self.settings.get(f"{prefix}pressure", inlet - drop)

    def with_values(self, values: Mapping[str, float]) -> Self:
        """The unit with other values for some settings. Raises `Unsolvable` if one cannot be."""
        for key, value in values.items():
            if problem := why_impossible(key, value, self.kinds[key]):
                raise Unsolvable(f"its {key} would be {show(value, self.kinds[key])}, but {problem}")
        return replace(self, settings={**self.settings, **values})

    def with_setting(self, key: str, entry: Entry, *kinds: Kind) -> Self:
        """The unit with one more setting, as `entry` gives it."""
        value, kind = entry.quantity_of(*kinds, difference=key.endswith(("_drop", "_rise")))
        if problem := why_impossible(key, value, kind):
            raise entry.error(f"'{entry.key}' is '{entry.text()}', but {problem}. Check its sign and unit.")
        return replace(self, settings={**self.settings, key: value}, kinds={**self.kinds, key: kind})

    def with_each_compound(self, entry: Entry, chemistry: Chemistry, kind: Kind) -> Self:
        """The unit with a setting for each compound that `entry` names."""
        unit = self
        for name, item in entry.mapping().items():
            compound = chemistry.compounds[compound_index(name, item, chemistry.compounds)]
            unit = unit.with_setting(f"{entry.key}.{compound.name}", item, kind)
        return unit

    def by_compound(self, key: str, fluid: Fluid, default: float) -> Floats:
        """The settings that `with_each_compound` made."""
        return np.array(
            [self.settings.get(f"{key}.{compound.name}", default) for compound in fluid.compounds]
        )


def why_impossible(key: str, value: float, kind: Kind) -> str | None:
    """What is wrong with this value of a setting, if anything."""
    if key == "efficiency":
        return None if 0 < value <= 1 else "it must be above 0 and at most 1"
    if kind is Kind.FRACTION:
        return None if 0 <= value <= 1 else "it must be from 0 to 1"
    if kind in (Kind.TEMPERATURE, Kind.PRESSURE) and not key.endswith(("_drop", "_rise")):
        return None if value > 0 else "it must be above absolute zero"
    return (
        None if value >= 0 or kind in (Kind.POWER, Kind.TEMPERATURE_DIFFERENCE) else "it cannot be negative"
    )
