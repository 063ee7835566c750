"""A tube without back-mixing: d(extent) / d(volume or catalyst) is the rate.

Pressure falls, and any duty enters, evenly along it. T1 is at the inlet, and the rest at equal distances.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from flowsheets.measures.quantities import Kind
from flowsheets.processes.collocation import Balances, integrate
from flowsheets.processes.reactors import KineticReactor
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import Chemistry, Outcome
from flowsheets.reading.entry import Entry


@dataclass(frozen=True, eq=False)
class PlugFlowReactor(KineticReactor):
    sections: int = 10

    FEEDS = 1
    OTHER_KEYS = (*KineticReactor.OTHER_KEYS, "sections")

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        sections = entry["sections"].integer(10, least=1, most=50)
        return replace(super().completed(entry, chemistry), sections=sections)

    def results(self) -> Mapping[str, Kind]:
        return {**super().results(), **{f"T{k}": Kind.TEMPERATURE for k in range(1, self.sections + 2)}}

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        (feed,) = feeds
        inlet = self.held_temperature(fluid, feeds) or feed.temperature
        if feed.flows.any():
            balances = Balances(self, fluid, feeds, (feed.pressure, pressures[0]))
            profile = integrate(balances, self.sections, near.restart if near else None)
            outcome = self.outcome(fluid, feeds, pressures[0], profile.states[-1, :-1], near)
            outcome, temperatures = (
                outcome._replace(restart=profile),
                profile.states[profile.marks, -1].tolist(),
            )
        else:
            outcome, temperatures = self.idle(fluid, feeds, pressures[0]), [inlet] * self.sections
        along = {f"T{k}": value for k, value in enumerate([inlet, *temperatures], start=1)}
        return outcome._replace(results={**outcome.results, **along})

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        at_inlet = None if "temperature" in self.settings else self.wrong_phase(feeds[0], "feed")
        return at_inlet or super().objection(feeds, outcome)


UNIT = PlugFlowReactor
