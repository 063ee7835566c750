"""Divides a stream. Every product but one has a fraction of the feed or a flow; that one takes the rest."""

from collections.abc import Mapping, Sequence
from typing import Self

from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import ANY_NUMBER, Chemistry, Outcome, Unit
from flowsheets.reading.entry import Entry


class Splitter(Unit):
    PRODUCTS = ANY_NUMBER
    CHOICES = ()
    OTHER_KEYS = ("fractions", "flows")

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        unit, given = self, []
        for key, kinds in (("fractions", [Kind.FRACTION]), ("flows", [Kind.MASS_FLOW, Kind.MOLAR_FLOW])):
            for product, item in entry[key].mapping(self.products).items():
                unit = unit.with_setting(f"{key}.{product}", item, *kinds)
                given.append(product)
        if not len(given) == len(set(given)) == len(self.products) - 1:
            raise entry.error(
                f"'{self.name}' has {len(self.products)} products. Give all but one of them either a "
                f"fraction or a flow, as in fractions: {{{self.products[0]}: 0.25}}; that one takes the rest."
            )
        if sum(value for key, value in unit.settings.items() if key.startswith("fractions.")) > 1 + 1e-12:
            raise entry["fractions"].error("The fractions add up to more than 1. Make them smaller.")
        return unit

    def results(self) -> Mapping[str, Kind]:
        return {f"fractions.{product}": Kind.FRACTION for product in self.products}

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        shares = {}
        for key, value in self.settings.items():
            available = 1.0 if self.kinds[key] is Kind.FRACTION else _flow(fluid, feed, self.kinds[key])
            shares[key.partition(".")[2]] = value / available if available else 2.0 * (value > 0)
        demand = sum(shares.values())
        fractions = [shares[p] / max(demand, 1) if p in shares else max(1 - demand, 0) for p in self.products]
        results = dict(zip(self.results(), fractions, strict=True))
        shortfall = "its products ask for more than its feed brings" if demand > 1 + 1e-9 else None
        return Outcome(tuple(map(feed.share, fractions)), results, shortfall=shortfall)


def _flow(fluid: Fluid, stream: Stream, kind: Kind) -> float:
    if kind is Kind.MOLAR_FLOW:
        return float(stream.flows.sum())
    return float(stream.flows @ [compound.molar_mass for compound in fluid.compounds])


UNIT = Splitter
