"""One sweep through a plant: every unit in order, from given tear streams and free values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from bridge.column_recovery import solve_column
from bridge.column_route import linear_change
from bridge.columns import ColumnEngine, ColumnSolution
from bridge.process.pressures import stream_pressures
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.feed import Feed
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification, Variable
from flowsheets.processes.layout import ProcessLayout
from flowsheets.processes.process import Process, feed_value
from flowsheets.processes.streams import Fluid, Stream, Unsolvable
from flowsheets.processes.unit import Outcome, Unit, why_impossible
from flowsheets.scenarios import Scenario


class Columns(Enum):
    """How a sweep treats columns."""

    SOLVED = auto()
    LENIENT = auto()  # where the specifications cannot be met yet, easier ones do
    LINEAR = auto()  # extrapolated from the sweep nearby, for derivatives


class Point(NamedTuple):
    """All that a sweep is given."""

    scenario: Scenario
    handles: tuple[Variable, ...]  # the free settings, and what each column is solved for
    values: Floats  # of the handles; then of each tear, its compound flows and its enthalpy flow


@dataclass(eq=False)
class Sweep:
    layout: ProcessLayout
    point: Point
    feeds: dict[str, Feed]
    units: dict[str, Unit]
    pressures: dict[str, float]
    streams: dict[str, Stream] = field(default_factory=dict)  # as their sources give them
    taken: dict[str, tuple[Stream, ...]] = field(default_factory=dict)  # by unit: its feeds
    torn: dict[str, Stream] = field(default_factory=dict)  # the tears as they were given
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    columns: dict[str, ColumnSolution] = field(default_factory=dict)
    held: dict[str, tuple[Specification, ...]] = field(default_factory=dict)  # by column
    unmet: Failure | None = None  # of a column that a lenient sweep let off
    # Caches: its derivatives by the step of their differences, and itself as reached through other handles.
    slopes: dict[float, Floats] = field(default_factory=dict)
    restated: dict[tuple[Variable, ...], "Sweep"] = field(default_factory=dict)

    @cached_property
    def vector(self) -> Floats:
        parts: list[Any] = [
            part for s in map(self.streams.__getitem__, self.layout.flows) for part in (s.flows, s[1:])
        ]
        for name, keys in self.layout.unit_keys.items():
            values = {**self.units[name].settings, **self.outcomes[name].results}
            parts.append([values[key] for key in keys])
        return np.concatenate([*parts, *(self.columns[name].outputs for name in self.layout.columns)])

    def read(self, variable: Variable) -> Any:
        return self.layout.read(variable, self.vector)

    @property
    def returned(self) -> Floats:
        """What comes back to the tears, laid out as in `Point.values`."""
        tears = (self.streams[name] for name in self.torn)
        return np.array([value for stream in tears for value in (*stream.flows.tolist(), stream.enthalpy)])


class Sweeper:
    """The plant of one design. A unit with the feeds and settings of the sweep nearby is not redone."""

    def __init__(self, process: Process, fluid: Fluid, engine: ColumnEngine) -> None:
        self.process, self.fluid = process, fluid
        columns = process.plant.columns
        self.solvers = {name: engine.solver(replace(c, specifications=())) for name, c in columns.items()}
        self.layout = ProcessLayout(process, {name: solver.layout for name, solver in self.solvers.items()})
        self.width = len(process.plant.compounds) + 1  # values for each tear
        self._pressure_keys = [
            (name, key)
            for name, unit in process.units.items()
            for key in unit.kinds
            if unit.kinds[key] is Kind.PRESSURE
        ]

    def run(self, point: Point, near: Sweep | None, columns: Columns = Columns.SOLVED) -> Sweep | Failure:
        place = None
        try:
            sweep = self.prepare(point, near)
            if isinstance(sweep, Failure):
                return sweep
            for place, feed in sweep.feeds.items():
                is_known = near is not None and near.feeds[place] == feed
                sweep.streams[place] = near.streams[place] if near and is_known else self.stream_of(feed)
            rows = point.values[len(point.handles) :].reshape(-1, self.width)
            for place, row in zip(self.process.sequencing.tears, rows, strict=True):
                sweep.torn[place] = self._tear(place, row, sweep, near)
            for place in self.process.sequencing.order:
                feeds, products = self.process.ports[place]
                sweep.taken[place] = tuple(sweep.torn.get(name) or sweep.streams[name] for name in feeds)
                made = (
                    self._unit(place, sweep, near)
                    if place in sweep.units
                    else self._column(place, sweep, near, columns)
                )
                if isinstance(made, Failure):
                    return made
                sweep.streams.update(zip(products, made, strict=True))
        except Unsolvable as error:
            return _failure(error, place)
        except np.linalg.LinAlgError:
            return Failure(Cause.SINGULAR, "its specifications do not determine its flows", place)
        return sweep

    def stream_of(self, feed: Feed) -> Stream:
        flows = np.array(feed.flows)
        if (
            flows.min() < 0
            or feed.pressure <= 0
            or why_impossible("", feed.vapor_fraction or 0, Kind.FRACTION)
        ):
            raise Unsolvable("no feed can have this flow or state")
        if feed.temperature is not None:
            return self.fluid.at_temperature(flows, feed.pressure, feed.temperature)
        return self.fluid.at_vapor_fraction(flows, feed.pressure, feed.vapor_fraction or 0.0)

    def prepare(self, point: Point, near: Sweep | None) -> Sweep | Failure:
        """The feeds, settings and pressures in this scenario, with the handles at their values."""
        process, plant = self.process, self.process.plant
        feeds = {
            name: point.scenario.applied_to(feed, plant.compound_names) for name, feed in plant.feeds.items()
        }
        moved: dict[str, dict[str, float]] = {}
        for target, (factor, shift) in point.scenario.changes:
            name, key = process.adjustable.get(target, ("", ""))
            if name in process.units:
                moved.setdefault(name, {})[key] = process.given(name, key) * factor + shift
        held: dict[str, tuple[Specification, ...]] = dict.fromkeys(plant.columns, ())
        for handle, value in zip(point.handles, point.values.tolist(), strict=False):
            name, key = process.adjustable.get(handle.name) or (handle.owner, "")
            if name in held:
                held[name] += (Specification(handle, value),)
            elif name in feeds:
                feeds[name] = self._moved_feed(feeds[name], key, value)
            else:
                moved.setdefault(name, {})[key] = value
        units = dict(process.units)
        for name, values in moved.items():
            try:
                is_known = near is not None and near.units[name].settings == {
                    **units[name].settings,
                    **values,
                }
                units[name] = near.units[name] if near and is_known else units[name].with_values(values)
            except Unsolvable as error:
                return _failure(error, name)
        pressures = self._pressures(feeds, units, near)
        if isinstance(pressures, Failure):
            return pressures
        return Sweep(self.layout, point, feeds, units, pressures, held=held)

    def _moved_feed(self, feed: Feed, key: str, value: float) -> Feed:
        if not key.endswith("_flow"):
            return replace(feed, **{key: value})  # type: ignore[arg-type]
        factor = value / (feed_value(feed, key, self.process.plant.compounds) or np.inf)
        return replace(feed, flows=tuple(factor * flow for flow in feed.flows))

    def _pressures(
        self, feeds: Mapping[str, Feed], units: Mapping[str, Unit], near: Sweep | None
    ) -> dict[str, float] | Failure:
        given = {name: feed.pressure for name, feed in feeds.items()}
        if (
            near
            and given.items() <= near.pressures.items()
            and all(
                units[name].settings[key] == near.units[name].settings[key]
                for name, key in self._pressure_keys
            )
        ):
            return near.pressures
        return stream_pressures(self.process, units, given)

    def _tear(self, name: str, row: Floats, sweep: Sweep, near: Sweep | None) -> Stream:
        flows, enthalpy, pressure = row[:-1], float(row[-1]), sweep.pressures[name]
        if near is None:
            return self.fluid.at_enthalpy(flows, pressure, enthalpy, next(iter(sweep.streams.values())))
        last = near.torn[name]
        if (last.enthalpy, last.pressure) == (enthalpy, pressure) and np.array_equal(last.flows, flows):
            return last
        return self.fluid.at_enthalpy(flows, pressure, enthalpy, near.streams[name])

    def _unit(self, name: str, sweep: Sweep, near: Sweep | None) -> Sequence[Stream]:
        unit, feeds = sweep.units[name], sweep.taken[name]
        outcome = near.outcomes[name] if near else None
        if not (outcome and near and near.units[name] is unit and _are_same(near.taken[name], feeds)):
            outcome = unit.solve(
                self.fluid, feeds, [sweep.pressures[stream] for stream in unit.products], outcome
            )
        sweep.outcomes[name] = outcome
        return outcome.products

    def _column(
        self, name: str, sweep: Sweep, near: Sweep | None, how: Columns
    ) -> Sequence[Stream] | Failure:
        solver, held, feeds = self.solvers[name], sweep.held[name], sweep.taken[name]
        start, products = near.columns.get(name) if near else None, solver.layout.column.products
        if (
            near
            and start
            and not near.unmet
            and near.held[name] == held
            and _are_same(near.taken[name], feeds)
        ):
            sweep.columns[name] = start
            return [near.streams[product.stream] for product in products]
        inlets = np.array([np.append(feed.flows, feed.enthalpy) for feed in feeds])
        found: ColumnSolution | Failure
        if not inlets[:, :-1].sum() > 0:
            found = Failure(Cause.INFEASIBLE, "nothing flows into it", name)
        elif how is Columns.LINEAR and near and start:
            rises = np.array([new.value - old.value for new, old in zip(held, near.held[name], strict=True)])
            change = linear_change(
                solver, start, [spec.variable for spec in held], inlets - start.inlets, rises
            )
            found = replace(start, outputs=start.outputs + change)
        else:
            found = solve_column(solver, held, inlets, start)
        if isinstance(found, Failure) and how is Columns.LENIENT:
            sweep.unmet = found
            if not inlets[:, :-1].any():
                return [feeds[0]._replace(pressure=sweep.pressures[product.stream]) for product in products]
            found = next(solver.easier(held, inlets), found)
        if isinstance(found, Failure):
            return found
        sweep.columns[name] = found
        return [_product(found, product.port, sweep.pressures[product.stream]) for product in products]


def _product(column: ColumnSolution, port: str, pressure: float) -> Stream:
    stage, is_vapor = column.layout.column.tap(port)
    row = column.outputs[column.layout.ports[port]]
    return Stream(
        np.maximum(row[:-1], 0.0), float(row[-1]), float(column.outputs[stage - 1]), pressure, float(is_vapor)
    )


def _are_same(old: Sequence[Stream], new: Sequence[Stream]) -> bool:
    return all(first is second for first, second in zip(old, new, strict=True))


def _failure(error: Unsolvable, place: str | None) -> Failure:
    return Failure(Cause.INFEASIBLE if error.is_infeasible else Cause.NOT_CONVERGED, str(error), place)
