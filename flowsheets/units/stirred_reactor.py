"""A well-mixed tank: each extent (mol/s) is the volume or catalyst times the rate at the outlet's state."""

from collections.abc import Sequence

from flowsheets.processes.collocation import Balances, settle
from flowsheets.processes.reactors import KineticReactor
from flowsheets.processes.streams import Fluid, Stream
from flowsheets.processes.unit import Outcome


class StirredReactor(KineticReactor):
    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        if not any(feed.flows.any() for feed in feeds):
            return self.idle(fluid, feeds, pressures[0])
        profile = settle(Balances(self, fluid, feeds, (pressures[0],) * 2), near.restart if near else None)
        return self.outcome(fluid, feeds, pressures[0], profile.states[-1, :-1], near)._replace(
            restart=profile
        )


UNIT = StirredReactor
