"""Raises a liquid's pressure. Power (W) = volume flow (m3/s) * pressure rise (Pa) / efficiency."""

from collections.abc import Mapping, Sequence

import numpy as np

from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import Choice, Outcome, Unit

_MOST_VAPOR = 0.01  # molar: a liquid from a drum is on the edge of boiling


class Pump(Unit):
    CHOICES = (
        Choice({"pressure": Kind.PRESSURE, "pressure_rise": Kind.PRESSURE}),
        Choice({"efficiency": Kind.FRACTION}, ("efficiency", 0.75)),
    )

    def results(self) -> Mapping[str, Kind]:
        return {"power": Kind.POWER}

    def pressures(self, feeds: Sequence[float]) -> tuple[float, ...]:
        return (self.settings.get("pressure") or feeds[0] + self.settings["pressure_rise"],)

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        moles, power = feed.flows.sum(), 0.0
        if moles:
            state = np.array([feed.temperature]), np.array([feed.pressure]), feed.flows[None] / moles
            volume = moles * float(fluid.molar_volume(False, *state)[0])
            power = volume * (pressures[0] - feed.pressure) / self.settings["efficiency"]
        start = near.products[0] if near else feed
        product = fluid.at_enthalpy(feed.flows, pressures[0], feed.enthalpy + power, start)
        return Outcome((product,), {"power": power}, power)

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        if feeds[0].vapor_fraction > _MOST_VAPOR and feeds[0].flows.any() and "phase" not in self.ignored:
            return f"a pump takes liquid, but its feed is {feeds[0].vapor_fraction:.1%} vapour"
        return "its pressure is below its feed's, which takes a valve" if outcome.energy < 0 else None


UNIT = Pump
