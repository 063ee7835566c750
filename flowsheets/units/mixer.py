"""Joins streams, with no heat added, at the lowest of their pressures."""

from collections.abc import Sequence

from flowsheets.processes.streams import Fluid, Stream, total
from flowsheets.processes.unit import ANY_NUMBER, Outcome, Unit


class Mixer(Unit):
    FEEDS = ANY_NUMBER

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        flows, enthalpy = total(feeds)
        start = near.products[0] if near else max(feeds, key=lambda feed: feed.flows.sum())
        return Outcome((fluid.at_enthalpy(flows, pressures[0], enthalpy, start),), {})


UNIT = Mixer
