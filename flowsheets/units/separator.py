"""Sends a set fraction of each compound to its first product, and the rest to its second.

It stands for any separation that is known by its result. Its duty is what the energy balance then needs.
"""

from collections.abc import Mapping, Sequence
from typing import Self

from flowsheets.feed import STATE_KINDS
from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.thermal import conditioned
from flowsheets.processes.unit import Chemistry, Outcome, Unit
from flowsheets.reading.entry import Entry


class Separator(Unit):
    PRODUCTS = 2
    CHOICES = ()
    OTHER_KEYS = ("fractions", "states")

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        entry.mapping(required=["fractions"])
        unit = self.with_each_compound(entry["fractions"], chemistry, Kind.FRACTION)
        for product, state in entry["states"].mapping(self.products).items():
            if state["temperature"]:
                state.one_of("temperature", "vapor_fraction")
            for key, item in state.mapping(STATE_KINDS).items():
                unit = unit.with_setting(f"states.{product}.{key}", item, STATE_KINDS[key])
        return unit

    def results(self) -> Mapping[str, Kind]:
        return {"duty": Kind.POWER}

    def pressures(self, feeds: Sequence[float]) -> tuple[float, ...]:
        return tuple(self.pressure_after(feeds[0], f"states.{product}.") for product in self.products)

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        shares = self.by_compound("fractions", fluid, 0.0)
        products = []
        for product, share, pressure in zip(self.products, (shares, 1 - shares), pressures, strict=True):
            fraction = self.settings.get(f"states.{product}.vapor_fraction")
            temperature = self.settings.get(f"states.{product}.temperature", feed.temperature)
            wanted = {"temperature": temperature} if fraction is None else {"vapor_fraction": fraction}
            products.append(conditioned(fluid, share * feed.flows, 0.0, pressure, wanted, feed))
        duty = products[0].enthalpy + products[1].enthalpy - feed.enthalpy
        return Outcome(tuple(products), {"duty": duty}, duty)

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        """What it stands for may include pumps."""
        return None


UNIT = Separator
