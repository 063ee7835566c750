"""Adds heat, to reach a temperature or a vapour fraction, or by a given duty."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from flowsheets.measures.quantities import Kind, show
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.thermal import THERMAL, conditioned, thermal_results
from flowsheets.processes.unit import PRESSURE, Choice, Outcome, Unit

_NEGLIGIBLE_HEAT = 1e-3  # J/mol


class Heater(Unit):
    CHOICES = (Choice({**THERMAL, "temperature_change": Kind.TEMPERATURE_DIFFERENCE}), PRESSURE)
    SIGN: ClassVar[float] = 1.0  # of the heat that a positive duty adds

    def results(self) -> Mapping[str, Kind]:
        return THERMAL

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        wanted = dict(self.settings)
        if "temperature_change" in wanted:
            wanted["temperature"] = feed.temperature + self.SIGN * wanted["temperature_change"]
        wanted["duty"] = self.SIGN * wanted.get("duty", 0.0)
        start = near.products[0] if near else feed
        product = conditioned(fluid, feed.flows, feed.enthalpy, pressures[0], wanted, start)
        heat = product.enthalpy - feed.enthalpy
        return Outcome((product,), thermal_results(product, self.SIGN * heat), heat)

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        duty = outcome.results["duty"]
        if duty < -_NEGLIGIBLE_HEAT * feeds[0].flows.sum():
            opposite = "cool" if self.SIGN > 0 else "heat"
            return f"the {self.type} would have to {opposite}, by {show(-duty, Kind.POWER)}"
        if "duty" in self.settings and duty != self.settings["duty"] and not feeds[0].flows.any():
            return "it has a duty, but nothing flows through it"
        return super().objection(feeds, outcome)


UNIT = Heater
