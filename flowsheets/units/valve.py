"""Lowers the pressure at constant enthalpy."""

from collections.abc import Sequence

from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import PRESSURE, Choice, Outcome, Unit


class Valve(Unit):
    CHOICES = (Choice(PRESSURE.kinds),)

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        start = near.products[0] if near else feed
        return Outcome((fluid.at_enthalpy(feed.flows, pressures[0], feed.enthalpy, start),), {})


UNIT = Valve
