"""A drum that parts vapour and liquid at equilibrium. It is adiabatic unless told otherwise.

To match a measured drum, `volatility_factors` multiply a compound's ratio of vapour flow to liquid flow.
"""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream, total
from flowsheets.processes.thermal import THERMAL, conditioned, thermal_results
from flowsheets.processes.unit import ANY_NUMBER, PRESSURE, Chemistry, Choice, Outcome, Unit
from flowsheets.reading.entry import Entry


class Flash(Unit):
    FEEDS = ANY_NUMBER
    PRODUCTS = ("vapor", "liquid")
    CHOICES = (Choice(THERMAL, ("duty", 0.0)), PRESSURE)
    OTHER_KEYS = ("volatility_factors",)

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        return self.with_each_compound(entry["volatility_factors"], chemistry, Kind.NUMBER)

    def results(self) -> Mapping[str, Kind]:
        return THERMAL

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        flows, enthalpy = total(feeds)
        start = near.restart if near else feeds[0]
        content = conditioned(fluid, flows, enthalpy, pressures[0], self.settings, start)
        vapor, liquid = fluid.phases(content)
        factors = self.by_compound("volatility_factors", fluid, 1.0)
        if 0 < content.vapor_fraction < 1 and np.any(factors != 1):
            weighted = factors * vapor.flows + liquid.flows + 1e-300
            liquid = fluid.at_temperature(flows * liquid.flows / weighted, pressures[0], content.temperature)
            rising = flows * factors * vapor.flows / weighted
            vapor = fluid.at_enthalpy(rising, pressures[0], content.enthalpy - liquid.enthalpy, vapor)
        duty = content.enthalpy - enthalpy
        return Outcome((vapor, liquid), thermal_results(content, duty), duty, restart=content)


UNIT = Flash
