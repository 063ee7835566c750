"""A whole plant's way up the recovery ladder."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bridge.process.newton import Problem, converge
from bridge.process.slopes import slopes
from bridge.process.sweep import Columns, Point, Sweep, Sweeper
from bridge.recovery import Route, between, recover
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind, show
from flowsheets.naming.variables import Specification, Variable
from flowsheets.processes.streams import Unsolvable
from flowsheets.scenarios import Scenario

_FILLING = (4, 16, 80)  # sweeps before each fresh try: the recycles fill as they do in a real start-up
_CLOSE = 2.0**-7  # a unit that says "infeasible" this near a solution is believed


class _Blocked(Exception):
    """A unit cannot go any further along the branch."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


class Climb:
    def __init__(
        self,
        sweeper: Sweeper,
        handles: tuple[Variable, ...],
        specifications: tuple[Specification, ...],
        scenario: Scenario,
    ) -> None:
        self._sweeper, self._handles = sweeper, handles
        self._specifications, self._scenario = specifications, scenario
        self._obstacle: Failure | None = None  # the latest word from a single unit
        self._filling: list[Sweep] = []

    def solve(self, start: Sweep | None) -> Sweep | Failure:
        wanted = dict(self._specifications)
        if not self._sweeper.process.sequencing.tears and all(handle in wanted for handle in self._handles):
            return self._sweeper.run(Point(self._scenario, self._handles, self._first_handles()), start)
        if all(handle in wanted or handle.kind is not Kind.PRESSURE for handle in self._handles):
            prepared = self._sweeper.prepare(
                Point(self._scenario, self._handles, self._first_handles()), start
            )
            if isinstance(prepared, Failure):
                return prepared
        try:
            found = recover(
                self._route(self._restated(start), is_warm=True) if start else None, self._fresh_routes()
            )
        except _Blocked as blocked:
            return blocked.failure
        return self._explained(found) if isinstance(found, Failure) else found

    def _restated(self, sweep: Sweep) -> Sweep:
        """The same state, reached through these handles."""
        if sweep.point.handles == self._handles and not sweep.unmet:
            return sweep
        if self._handles not in sweep.restated:
            pairs = [Specification(handle, sweep.read(handle)) for handle in self._handles]
            values = np.concatenate(
                [[value for _, value in pairs], sweep.point.values[len(sweep.point.handles) :]]
            )
            held = {name: tuple(pair for pair in pairs if pair.variable.owner == name) for name in sweep.held}
            point = Point(sweep.point.scenario, self._handles, values)
            sweep.restated[self._handles] = replace(
                sweep, point=point, held=held, unmet=None, slopes={}, restated={}
            )
        return sweep.restated[self._handles]

    def _fresh_routes(self) -> Iterator[Route[Sweep]]:
        sweeper, process = self._sweeper, self._sweeper.process
        try:
            point = Point(
                self._scenario, self._handles, np.append(self._first_handles(), self._first_tears())
            )
        except Unsolvable as error:
            self._obstacle = Failure(Cause.NOT_CONVERGED, f"a guess has no state: {error}")
            return
        sweep: Sweep | Failure | None = None
        for count in _FILLING if process.sequencing.tears else (1,):
            for _ in range(count):
                sweep = sweeper.run(point, self._filling[-1] if self._filling else None, Columns.LENIENT)
                if isinstance(sweep, Failure):
                    self._obstacle = sweep
                    if len(self._filling) < 2:
                        return
                    break
                self._filling = [*self._filling[-2:], sweep]
                point = point._replace(
                    values=np.concatenate([point.values[: len(self._handles)], sweep.returned])
                )
            last = self._filling[-1]
            self._obstacle = last.unmet or self._obstacle
            if len(last.columns) == len(sweeper.solvers):
                yield self._route(self._restated(last), is_warm=False)
            if isinstance(sweep, Failure):
                return

    def _first_handles(self) -> Floats:
        """As specified, or else as in the study."""
        process = self._sweeper.process
        wanted = dict((*process.plant.specifications, *self._specifications))
        return np.array(
            [wanted[h] if h in wanted else process.given(*process.adjustable[h.name]) for h in self._handles]
        )

    def _first_tears(self) -> list[float]:
        """As guessed, or else empty."""
        process, values = self._sweeper.process, list[float]()
        for tear in process.sequencing.tears:
            guess = self._sweeper.stream_of(process.guesses[tear]) if tear in process.guesses else None
            values += [*guess.flows, guess.enthalpy] if guess else [0.0] * self._sweeper.width
        return values

    def _route(self, start: Sweep, *, is_warm: bool) -> Route[Sweep]:
        """The scenario and the specifications are brought in, and the tears closed, all by the same share."""
        starts = [start.read(variable) for variable, _ in self._specifications]
        leak = start.returned - start.point.values[len(self._handles) :]
        shares = {start: 0.0}

        def problem(share: float, sweep: Sweep) -> Problem:
            scenario = start.point.scenario.toward(self._scenario, share)
            return Problem(
                self._sweeper,
                scenario,
                between(starts, self._specifications, share),
                sweep,
                (1 - share) * leak,
            )

        def attempt(share: float, sweep: Sweep) -> Sweep | Failure:
            # Fresh Jacobians pay on a leap and at a kink. In between, a shorter step is cheaper.
            found = converge(problem(share, sweep), 1 if 2.0**-10 < share - shares[sweep] < 0.5 else 3)
            if not isinstance(found, Failure):
                shares[found] = share
            elif found.unit:
                self._obstacle = found
                if found.cause is Cause.INFEASIBLE and share - shares[sweep] <= _CLOSE:
                    if is_warm:
                        raise _Blocked(found)
                    # This ends the route but proves nothing: only a fresh route's end is a real plant.
                    return Failure(Cause.TIMEOUT, found.reason, found.unit)
            return found

        def pace(share: float, sweep: Sweep) -> float:
            return _pace(problem(share, sweep), problem(share + 1e-6, sweep)) / 1e-6

        return Route(start, attempt, pace)

    def _explained(self, failure: Failure) -> Failure:
        if failure.cause is Cause.SINGULAR:
            return failure
        cause = Cause.NOT_CONVERGED if failure.cause is Cause.TIMEOUT else failure.cause
        if building := self._building_up():
            return Failure(cause, f"{failure.reason}. {building}", failure.unit)
        if self._obstacle is None:
            return replace(failure, cause=cause)
        reason = self._obstacle.reason
        if cause is Cause.INFEASIBLE:
            return Failure(cause, f"{failure.reason}; this unit is the obstacle", self._obstacle.unit)
        if not self._filling:
            reason = (
                f"at the start, {reason}; give closer values for what is free, or `guesses` for the recycles"
            )
        else:
            reason = f"the solver gave up after this: {reason}"
        return Failure(cause, reason, self._obstacle.unit)

    def _building_up(self) -> str | None:
        """Names a recycle to which each sweep adds, or from which it takes, as much as the one before."""
        if len(self._filling) < 3 or any(sweep.unmet for sweep in self._filling):
            return None
        for tear in self._filling[0].torn:
            earlier, later = np.diff([sweep.streams[tear].flows for sweep in self._filling], axis=0)
            drift, size = later.sum(), self._filling[-1].streams[tear].flows.sum()
            if drift < -1e-6 * size and np.isclose(drift, earlier.sum(), rtol=1e-6, atol=0):
                lost = show(-drift, Kind.MOLAR_FLOW)
                return f"The loop through '{tear}' runs dry: fixed product flows exceed its feed by {lost}"
            growing = np.where(np.isclose(later, earlier, rtol=1e-3, atol=0), later, 0.0)
            if growing.max() > 1e-6 * size:
                compound = self._sweeper.process.plant.compound_names[int(growing.argmax())]
                return (
                    f"The loop through '{tear}' fills with {compound}, which needs a way out, such as a purge"
                )
        return None


def _pace(here: Problem, ahead: Problem) -> float:
    """The largest scaled change of an unknown, to first order, on going from one problem to the other."""
    sweep = here.start
    changes, moved = slopes(here.sweeper, sweep), here.sweeper.run(ahead.first_point, sweep, Columns.LINEAR)
    inverse = changes if isinstance(changes, Failure) else here.inverse(sweep, changes)
    if isinstance(inverse, Failure) or isinstance(moved, Failure):
        return np.inf
    return float(np.abs(inverse @ (ahead.residual(moved) - here.residual(sweep))).max(initial=0.0))
