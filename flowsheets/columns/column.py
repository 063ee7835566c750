"""A distillation column as built, and the specifications of its base case."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.reactions import Reaction, Zone
from flowsheets.naming.variables import Specification

Condenser = Literal["total", "partial", "none"]
SECTIONS = ("rectifying", "reactive", "stripping")


class Product(NamedTuple):
    """A stream that leaves a column."""

    port: str  # vent, distillate, side, side2, ..., bottoms
    stream: str
    is_vapor: bool = False
    stage: int | None = None  # side draws only


class Fault(NamedTuple):
    """Why a column cannot be built, and the keys of its block at which that shows."""

    keys: tuple[str, ...]
    problem: str


@dataclass(frozen=True)
class Column:
    """Stages count from the top: the condenser, if there is one, is 1 and the reboiler is last."""

    name: str
    stages: int
    condenser: Condenser
    top_pressure: float
    bottom_pressure: float | None  # None: `drop_per_stage` gives the profile
    feeds: tuple[tuple[str, int], ...]  # stream, stage
    products: tuple[Product, ...]
    specifications: tuple[Specification, ...] = ()
    drop_per_stage: float = 0.0
    stage_pressures: tuple[tuple[int, float], ...] = ()  # stage, Pa: points between top and bottom
    efficiency: float = 1.0  # Murphree, vapour
    stage_efficiencies: tuple[tuple[int, float], ...] = ()
    zones: tuple[Zone, ...] = ()
    manipulated_feeds: tuple[str, ...] = ()  # streams whose flow is whatever meets the specifications

    @property
    def degrees_of_freedom(self) -> int:
        """Specifications needed once the feed, pressure and levels are fixed.

        The reboiler and the condenser give one each, and so does each product after the first two, and each
        manipulated feed.
        """
        return len(self.products) - (self.condenser == "none") + len(self.manipulated_feeds)

    @cached_property
    def reactions(self) -> tuple[Reaction, ...]:
        return tuple({r.name: r for zone in self.zones for r in zone.reactions}.values())

    @property
    def catalyst(self) -> float:
        """kg on all the stages together."""
        return sum(zone.catalyst * (zone.last - zone.first + 1) for zone in self.zones)

    @cached_property
    def feed_ports(self) -> tuple[str, ...]:
        """Where a feed is manipulated, each feed's flow has a name of its own: that of its stream."""
        return tuple(stream for stream, _ in self.feeds) if self.manipulated_feeds else ()

    @property
    def sections(self) -> dict[str, int]:
        """The stages above, in and below its one reactive zone, less the condenser and the reboiler."""
        (zone,) = self.zones
        sizes = (
            zone.first - 1 - (self.condenser != "none"),
            zone.last - zone.first + 1,
            self.stages - 1 - zone.last,
        )
        return dict(zip(SECTIONS, sizes, strict=True))

    def with_sections(self, rectifying: int, reactive: int, stripping: int) -> "Column":
        """Feeds, draws and held temperatures keep their stage numbers."""
        above = rectifying + (self.condenser != "none")
        zone = self.zones[0]._replace(first=above + 1, last=above + reactive)
        return replace(self, stages=zone.last + stripping + 1, zones=(zone,))

    @cached_property
    def ports(self) -> tuple[str, ...]:
        """Every flow that has a name: the products first, and the total feed last."""
        internal = ("boilup",) if self.condenser == "none" else ("reflux", "boilup")
        return (*(product.port for product in self.products), *internal, "feed")

    @property
    def overhead(self) -> str:
        """The port to which the reflux ratio refers."""
        return "distillate" if "distillate" in self.ports else "vent"

    @property
    def draws(self) -> tuple[str, ...]:
        """The ports that take part of what leaves a stage: the distillate and the side draws."""
        return tuple(product.port for product in self.products if product.port not in ("vent", "bottoms"))

    def tap(self, port: str) -> tuple[int, bool]:
        """The stage that a port's flow leaves, and whether as vapour."""
        ends = {"reflux": 1, "distillate": 1, "vent": 1, "boilup": self.stages, "bottoms": self.stages}
        if port in ends:
            return ends[port], port in ("vent", "boilup")
        draw = next(product for product in self.products if product.port == port)
        assert draw.stage is not None
        return draw.stage, draw.is_vapor

    def pressures(self) -> Floats:
        """Pa on each stage, linear between the stages at which it is given."""
        bottom = self.bottom_pressure or self.top_pressure + self.drop_per_stage * (self.stages - 1)
        points = sorted({1: self.top_pressure, self.stages: bottom, **dict(self.stage_pressures)}.items())
        return np.interp(np.arange(1.0, self.stages + 1), [at for at, _ in points], [p for _, p in points])

    def efficiencies(self) -> Floats:
        """Murphree efficiency of each stage. Condenser and reboiler are at equilibrium."""
        values = np.full(self.stages, self.efficiency)
        for stage, efficiency in self.stage_efficiencies:
            values[stage - 1] = efficiency
        values[-1] = 1.0
        if self.condenser != "none":
            values[0] = 1.0
        return values

    def fault(self) -> Fault | None:
        """The first reason why this column cannot be built."""
        last = self.stages
        if last < 2:
            return Fault(("stages",), "A column needs at least 2 stages.")
        placed: list[tuple[tuple[str, ...], str, int, int, int]] = [
            *((("feeds", name), f"The feed '{name}'", stage, 1, last) for name, stage in self.feeds),
            *(
                (("products", draw.port), f"The side draw '{draw.stream}'", draw.stage, 2, last - 1)
                for draw in self.products
                if draw.stage is not None
            ),
            *(
                ((zone_key(index), "stages"), "An end of the reactive zone", stage, 1, last)
                for index, zone in enumerate(self.zones)
                for stage in (zone.first, zone.last)
                if zone.first <= zone.last
            ),
            *((("pressure",), "A pressure", stage, 2, last - 1) for stage, _ in self.stage_pressures),
            *((("efficiency",), "An efficiency", stage, 1, last) for stage, _ in self.stage_efficiencies),
            *(
                (("specs",), f"'{spec.variable.short_name}'", spec.variable.stage, 1, last)
                for spec in self.specifications
                if spec.variable.stage is not None
            ),
        ]
        for keys, what, stage, lowest, highest in placed:
            if not lowest <= stage <= highest:
                return Fault(
                    keys,
                    f"{what} is on stage {stage}, but '{self.name}' has {last} stages. Choose one from "
                    f"{lowest} to {highest}; the nearest is {min(max(stage, lowest), highest)}.",
                )
        if self.condenser == "none" and all(stage != 1 for _, stage in self.feeds):
            return Fault(("feeds",), "With no condenser there is no reflux. Put a liquid feed on stage 1.")
        if np.any(np.diff(self.pressures()) < 0):
            return Fault(("pressure",), "Pressure falls going down the column. Stage 1 is the top.")
        return self._reaction_fault()

    def _reaction_fault(self) -> Fault | None:
        for stage in range(1, self.stages + 1) if self.zones else ():
            running = [
                (zone_key(index), zone, reaction)
                for index, zone in enumerate(self.zones)
                if zone.first <= stage <= zone.last
                for reaction in zone.reactions
            ]
            if len({reaction.name for _, _, reaction in running}) < len(running):
                return Fault((running[-1][0],), f"Two zones run one reaction on stage {stage}. Part them.")
            settled = [r.stoichiometry for _, zone, r in running if zone.is_at_equilibrium(r)]
            if len(settled) > 1 and np.linalg.matrix_rank(np.array(settled)) < len(settled):
                return Fault(
                    (running[-1][0],),
                    f"One of the equilibria on stage {stage} is a sum of the others. Leave it out.",
                )
        for index, zone in enumerate(self.zones):
            if min(zone.catalyst, zone.holdup) < 0:
                return Fault((zone_key(index),), "Catalyst and holdup cannot be negative. Give 0 or more.")
        return None


def zone_key(index: int) -> str:
    """A zone's key in the study file: reactive, reactive2, ..."""
    return f"reactive{index + 1 if index else ''}"
