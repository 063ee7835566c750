"""A train of columns under real loops. Each is integrated in turn, fed by the products of those before it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import trapezoid
from scipy.interpolate import make_interp_spline

from bridge.columns import Inlet
from bridge.dynamics.column_loops import LoopedColumn, level_of
from bridge.dynamics.column_model import ColumnModel
from bridge.dynamics.rig import Linear, Response
from bridge.dynamics.stepping import BreakdownError, Stepper
from bridge.embedded.engine import EmbeddedEngine
from bridge.simulator import Cause, Failure, Solution
from bridge.train_solution import TrainSolution
from flowsheets.arrays import Floats
from flowsheets.columns.control import DRUM_VALVES, SUMP_VALVES, valve_of
from flowsheets.columns.plant import Plant
from flowsheets.dynamics.loops import Holdups, Loop
from flowsheets.dynamics.schedule import Schedule, Spell
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import Scenario

_LEVEL_GAIN = 2.0  # a level 1 % above its rest raises the vessel's whole outflow by this many per cent
_POINTS = 400
_FEWEST_STEPS = 100
_HINT = "as it does if the loops are unstable"


class _StoppedError(Exception):
    """Carries a `Failure` out of an integration."""


class _History(NamedTuple):
    outputs: Callable[[Any], Floats]  # by time; see `ColumnLayout`
    signals: Callable[[Any], Floats]  # each loop's held variable and its valve
    setpoints: Floats
    mean_squares: Floats


class ColumnRig:
    def __init__(self, plant: Plant, specifications: Sequence[Specification], holdups: Holdups) -> None:
        self._plant, self._specifications, self._holdups = plant, specifications, holdups
        self._engine = EmbeddedEngine(plant)
        self._inlets = lru_cache(maxsize=64)(self._flash_feeds)

    def levels(self, loops: Sequence[Loop], rest: Solution) -> list[Loop] | Failure:
        """Proportional only. Each takes the first of its usual valves that nothing else uses."""
        assert isinstance(rest, TrainSolution)
        found, variables = [], self._plant.variables()
        for name, column in self._plant.columns.items():
            model = ColumnModel(self._engine.mixture, rest.columns[name], self._holdups)
            used = [
                *(v for v, _ in self._direct(name, loops)),
                *(loop.moved for loop in loops if loop.moved.owner == name),
            ]
            taken = {valve_of(variable) for variable in used} | (
                {"condenser_duty"} if column.condenser == "total" else set()
            )
            for stage in reversed(model.vessels):
                usual, residence = (
                    (SUMP_VALVES, self._holdups.sump) if stage else (DRUM_VALVES, self._holdups.drum)
                )
                valve = next((v for v in usual if v not in taken and f"{name}.{v}" in variables), None)
                if valve is None:
                    return Failure(
                        Cause.SINGULAR,
                        f"no valve is left for the level of the {'sump' if stage else 'reflux drum'}",
                        name,
                    )
                taken.add(valve)
                moved = variables[f"{name}.{valve}"]
                per_mole = (
                    rest.read(moved) / rest.read(moved.on_basis("molar"))
                    if moved.basis
                    else model.latent_heats[stage]
                )
                gain = float(2 * _LEVEL_GAIN * model.holdup[stage] / residence * per_mole)
                found.append(
                    Loop(
                        level_of(name, stage + 1),
                        moved,
                        -gain if usual[valve] else gain,
                        low=0.0,
                        is_level=True,
                    )
                )
            if column.condenser == "total" and any(
                valve_of(variable) == "condenser_duty" for variable in used
            ):
                return Failure(
                    Cause.SINGULAR,
                    "a total condenser's duty holds the pressure, so it can hold nothing else",
                    name,
                )
        return found

    def linear(self, loops: Sequence[Loop], at: int, rest: Solution) -> Linear:
        assert isinstance(rest, TrainSolution)
        name = loops[at].held.owner
        system, start = self._system(name, loops, rest), rest.columns[name]
        place = [loop for loop in loops if loop.held.owner == name].index(loops[at])
        return Linear(*system.slopes(system.at_rest, start.inlets), *system.ends_of(place))

    def run(
        self, loops: Sequence[Loop], rest: Solution, test: Schedule, duration: float
    ) -> Response | Failure:
        assert isinstance(rest, TrainSolution)
        spells = list(test.spells(duration))
        histories: dict[str, _History] = {}
        points = max(2, _POINTS // len(spells)) if test.trains else _POINTS
        shares = np.linspace(0, 1, points + 1)[1:] ** (1 if test.trains else 2)
        moments = [
            (spell, spell.start + (spell.end - spell.start) * share) for spell in spells for share in shares
        ]
        times = np.array([0.0, *(time for _, time in moments)])
        try:
            for name in self._plant.columns:
                histories[name] = self._integrate(name, loops, rest, test, spells, histories)
            feeds = [rest.feeds, *(self._inlets(test.scenario(*moment)) for moment in moments)]
        except _StoppedError as stopped:
            return stopped.args[0]
        outputs = {name: history.outputs(times) for name, history in histories.items()}

        def reader(at: int) -> Reader:
            columns = {
                name: replace(rest.columns[name], outputs=table[at]) for name, table in outputs.items()
            }
            return replace(rest, feeds=feeds[at], columns=columns).read

        order = np.argsort(
            [at for name in histories for at, loop in enumerate(loops) if loop.held.owner == name]
        )
        held, moved = np.concatenate([history.signals(times) for history in histories.values()], axis=2)[
            ..., order
        ].transpose(1, 2, 0)
        setpoints = np.concatenate([history.setpoints for history in histories.values()])[order]
        squares = np.concatenate([history.mean_squares for history in histories.values()])[order]
        return Response(
            times,
            [*map(reader, range(len(times)))],
            held,
            np.outer(setpoints, np.ones(len(times))),
            moved,
            squares,
        )

    def _integrate(
        self,
        name: str,
        loops: Sequence[Loop],
        rest: TrainSolution,
        test: Schedule,
        spells: Sequence[Spell],
        upstream: Mapping[str, _History],
    ) -> _History:
        system, layout = self._system(name, loops, rest), rest.columns[name].layout

        @cache
        def feed(at: int, time: float) -> Floats:
            given, flows = self._inlets(test.scenario(spells[at], time)), []
            for stream, _ in layout.column.feeds:
                unit, port = self._plant.products.get(stream, ("", ""))
                flows.append(
                    upstream[unit].outputs(time)[rest.columns[unit].layout.ports[port]]
                    if unit
                    else given[stream].flows
                )
            return np.array(flows)

        stepper = Stepper(system, spells[-1].end / _FEWEST_STEPS)
        times, points, fed = [0.0], [system.at_rest], [rest.columns[name].inlets]
        try:
            for at, spell in enumerate(spells):
                for time, point in stepper.steps(spell.start, spell.end, points[-1], partial(feed, at)):
                    if reason := system.model.why_impossible(system.model.profile(point)):
                        raise _StoppedError(
                            Failure(Cause.INFEASIBLE, f"{reason} after {time / 60:.3g} min", name)
                        )
                    times.append(time)
                    points.append(point)
                    fed.append(feed(at, time))
        except BreakdownError:
            raise _StoppedError(
                Failure(
                    Cause.NOT_CONVERGED,
                    f"the integration broke down after {times[-1] / 60:.3g} min, " + _HINT,
                    name,
                )
            ) from None
        profile = system.model.profile(np.array(points))
        outputs = system.model.outputs(profile, np.array(fed), with_enthalpies=True)
        own = [loop for loop in loops if loop.held.owner == name]
        signals = np.array(
            [[system.read(v, profile, outputs) for v in (loop.held, loop.moved)] for loop in own]
        ).T
        squares = trapezoid((signals[:, 0] - system.setpoints) ** 2, times, axis=0) / times[-1]
        return _History(
            make_interp_spline(times, outputs, 1),
            make_interp_spline(times, signals, 1),
            system.setpoints,
            squares,
        )

    def _direct(self, name: str, loops: Sequence[Loop]) -> list[Specification]:
        looped = {loop.held for loop in loops}
        return [s for s in self._specifications if s.variable.owner == name and s.variable not in looped]

    def _system(self, name: str, loops: Sequence[Loop], rest: TrainSolution) -> LoopedColumn:
        model = ColumnModel(self._engine.mixture, rest.columns[name], self._holdups)
        own = [loop for loop in loops if loop.held.owner == name]
        return LoopedColumn(model, rest.columns[name], self._direct(name, loops), own)

    def _flash_feeds(self, scenario: Scenario) -> dict[str, Inlet]:
        inlets = {}
        for name, feed in self._plant.feeds.items():
            inlet = self._engine.inlet(scenario.applied_to(feed, self._plant.compound_names))
            if isinstance(inlet, Failure):
                raise _StoppedError(inlet)
            inlets[name] = inlet
        return inlets
