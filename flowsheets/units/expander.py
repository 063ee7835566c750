"""Lowers a gas's pressure. It gives the enthalpy fall at constant entropy, times the efficiency, as power."""

from collections.abc import Sequence

from flowsheets.processes.streams import Stream
from flowsheets.processes.unit import PRESSURE, Choice, Outcome, Unit
from flowsheets.units.compressor import Compressor


class Expander(Compressor):
    CHOICES = (Choice(PRESSURE.kinds), Compressor.CHOICES[1])

    def pressures(self, feeds: Sequence[float]) -> tuple[float, ...]:
        return (self.pressure_after(feeds[0]),)

    def work(self, ideal: float) -> float:
        return ideal * self.settings["efficiency"]

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        return Unit.objection(self, feeds, outcome)


UNIT = Expander
