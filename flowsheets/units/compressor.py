"""Raises a gas's pressure. Power is the enthalpy rise at constant entropy, over the efficiency."""

from collections.abc import Sequence

from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import Outcome
from flowsheets.units.pump import Pump

_LEAST_VAPOR = 0.5  # molar: some mist is usual, and a study can limit it


class Compressor(Pump):
    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        ideal = fluid.at_entropy(
            feed.flows, pressures[0], fluid.entropy(feed), near.restart if near else feed
        )
        work = self.work(ideal.enthalpy - feed.enthalpy)
        start = near.products[0] if near else ideal
        product = fluid.at_enthalpy(feed.flows, pressures[0], feed.enthalpy + work, start)
        return Outcome((product,), {"power": abs(work)}, work, restart=ideal)

    def work(self, ideal: float) -> float:
        """What enters the stream, W, given the enthalpy rise at constant entropy."""
        return ideal / self.settings["efficiency"]

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        if feeds[0].vapor_fraction < _LEAST_VAPOR and feeds[0].flows.any() and "phase" not in self.ignored:
            return f"a compressor takes gas, but its feed is {1 - feeds[0].vapor_fraction:.0%} liquid"
        if outcome.products[0].pressure < feeds[0].pressure:
            return "its pressure is below its feed's, which takes a valve or an expander"
        return None


UNIT = Compressor
