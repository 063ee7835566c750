"""Passes heat from a hot stream to a cold one.

    Q = UA (dT1 - dT2) / ln(dT1 / dT2)

Q is in W, UA in W/K, and dT1 and dT2 are the temperature differences at the two ends. That is exact for
constant heat capacities (Incropera and DeWitt, Fundamentals of Heat and Mass Transfer, section 11.3).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from flowsheets.measures.quantities import Kind
from flowsheets.processes.roots import rising_root
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import Chemistry, Choice, Outcome, Unit
from flowsheets.reading.entry import Entry

_SIZES = {
    "ua": Kind.CONDUCTANCE,
    "duty": Kind.POWER,
    "hot_temperature": Kind.TEMPERATURE,
    "cold_temperature": Kind.TEMPERATURE,
}
_SIDES = ("hot", "cold")


@dataclass(frozen=True, eq=False)
class Exchanger(Unit):
    is_countercurrent: bool = True

    FEEDS = PRODUCTS = _SIDES
    CHOICES = (
        Choice(_SIZES),
        *(Choice({f"{s}_pressure_drop": Kind.PRESSURE}, (f"{s}_pressure_drop", 0.0)) for s in _SIDES),
    )
    OTHER_KEYS = ("flow",)

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        flow = entry["flow"].word(("countercurrent", "cocurrent"), "countercurrent")
        return replace(self, is_countercurrent=flow == "countercurrent")

    def results(self) -> Mapping[str, Kind]:
        return {**_SIZES, "approach": Kind.TEMPERATURE_DIFFERENCE}

    def pressures(self, feeds: Sequence[float]) -> tuple[float, ...]:
        return tuple(self.pressure_after(p, f"{side}_") for side, p in zip(_SIDES, feeds, strict=True))

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        hot, cold = feeds
        products = list(near.products if near else feeds)

        def ends_after(duty: float) -> tuple[float, float]:
            products[0] = fluid.at_enthalpy(hot.flows, pressures[0], hot.enthalpy - duty, products[0])
            products[1] = fluid.at_enthalpy(cold.flows, pressures[1], cold.enthalpy + duty, products[1])
            facing = (products[1], cold) if self.is_countercurrent else (cold, products[1])
            return hot.temperature - facing[0].temperature, products[0].temperature - facing[1].temperature

        def duty_to(side: int, temperature: float) -> float:
            gain = fluid.at_temperature(feeds[side].flows, pressures[side], temperature).enthalpy
            return (gain - feeds[side].enthalpy) * (1 if side else -1)

        if not (hot.flows.any() and cold.flows.any()):
            duty = 0.0
        elif "ua" in self.settings:
            most = min(duty_to(0, cold.temperature), duty_to(1, hot.temperature), key=abs)
            ua, guess = self.settings["ua"], near.results["duty"] if near else most / 2
            found = rising_root(
                lambda duty: duty - ua * log_mean(*ends_after(duty)),
                guess,
                1 + ua * abs(hot.temperature - cold.temperature) / (abs(most) or 1.0),
                (min(0.0, most), max(0.0, most)),
                1e-11 * abs(most),
            )
            # No root within the bounds: the exchanger is pinched, or does nothing, to the last digit.
            duty = found if found is not None else most if ua > 0 else 0.0
        elif "duty" in self.settings:
            duty = self.settings["duty"]
        else:
            side = int("cold_temperature" in self.settings)
            duty = duty_to(side, self.settings[f"{_SIDES[side]}_temperature"])
        ends = ends_after(duty)
        mean = log_mean(*ends)
        results = {
            "ua": self.settings.get("ua", duty / mean if mean else math.inf),
            "duty": duty,
            "hot_temperature": products[0].temperature,
            "cold_temperature": products[1].temperature,
            "approach": min(ends) if duty >= 0 else -max(ends),
        }
        return Outcome(tuple(products), results)

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        if not all(feed.flows.any() for feed in feeds):
            return None if "ua" in self.settings else "one of its sides has no flow"
        if "ua" not in self.settings and outcome.results["approach"] < -1e-6:
            return f"its temperatures would cross, by {-outcome.results['approach']:.3g} K"
        return None


def log_mean(first: float, second: float) -> float:
    """Zero where the signs differ."""
    if first * second <= 0:
        return 0.0
    excess = first / second - 1
    return second * excess / math.log1p(excess) if excess > -1 and excess else min(first, second, key=abs)


UNIT = Exchanger
