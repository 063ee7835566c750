"""A whole plant: units of any type, joined in any order, with recycles."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

from flowsheets.chemistry.compounds import Compound
from flowsheets.columns.plant import Plant
from flowsheets.columns.variables import stream_variables
from flowsheets.design import Setting
from flowsheets.feed import Feed
from flowsheets.flowsheet import Control, Flowsheet, Input
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Specification, Variable
from flowsheets.processes.streams import Unsolvable
from flowsheets.processes.tearing import Links, Sequencing, paths_from, sequence
from flowsheets.processes.unit import Unit


@dataclass(frozen=True, eq=False)
class Process:
    """The `Flowsheet` of a plant that is more than a train of columns, in SI.

    Each column holds its own specifications. The rest belong to one more unit, `plant`, which holds as many
    variables as it has `free` settings.
    """

    plant: Plant  # its compounds, property model, feeds and columns
    units: Mapping[str, Unit]  # all the others
    guesses: Mapping[str, Feed] = field(default_factory=dict)  # for recycled streams, to start from
    measurements: Mapping[str, Expression] = field(default_factory=dict)
    free: tuple[Variable, ...] = ()  # their given values are only where the solver starts
    held: tuple[Specification, ...] = ()

    default_engine = "embedded"

    @cached_property
    def ports(self) -> dict[str, tuple[tuple[str, ...], tuple[str, ...]]]:
        """The feeds and the products of each unit, columns included."""
        return {name: (unit.feeds, unit.products) for name, unit in self.units.items()} | {
            name: (tuple(stream for stream, _ in column.feeds), tuple(p.stream for p in column.products))
            for name, column in self.plant.columns.items()
        }

    @cached_property
    def links(self) -> Links:
        sources = {stream: name for name, (_, products) in self.ports.items() for stream in products}
        return {
            s: (sources[s], name) for name, (feeds, _) in self.ports.items() for s in feeds if s in sources
        }

    @cached_property
    def fed(self) -> list[str]:
        """The units that take a feed from outside."""
        return [name for name, (feeds, _) in self.ports.items() if self.plant.feeds.keys() & feeds]

    @cached_property
    def sequencing(self) -> Sequencing:
        return sequence(self.ports, self.links, self.fed, self.guesses)

    @cached_property
    def streams(self) -> tuple[str, ...]:
        """The feeds, then the rest in the order in which their units are written."""
        return (*self.plant.feeds, *(stream for _, products in self.ports.values() for stream in products))

    @cached_property
    def adjustable(self) -> dict[str, tuple[str, str]]:
        """By variable name: the feed or unit, and the key, of all that can be freed but columns' `specs`."""
        pairs = [(name, key) for name, unit in self.units.items() for key in unit.settings]
        for name, feed in self.plant.feeds.items():
            state = "vapor_fraction" if feed.temperature is None else "temperature"
            pairs += [(name, key) for key in ("molar_flow", "mass_flow", "pressure", state)]
        return {f"{name}.{key}": (name, key) for name, key in pairs}

    @property
    def specifications(self) -> tuple[Specification, ...]:
        return (*self.held, *(spec for spec in self.plant.specifications if spec.variable not in self.free))

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know of a plant that came from a file."""
        return getattr(self.plant, "notices", ())

    def variables(self) -> dict[str, Variable]:
        return dict(self._variables)

    def settings(self) -> dict[str, Setting]:
        """A setting that is free is none of the design's."""
        found = {
            name: setting._replace(apply=partial(_set_in_plant, setting.apply))
            for name, setting in self.plant.settings().items()
        }
        for name, unit in self.units.items():
            for key, value in unit.settings.items():
                found[f"{name}.{key}"] = Setting(value, unit.kinds[key], partial(_set_in_unit, name, key))
        for index, (variable, value) in enumerate(self.held):
            found[f"specs.{variable.name}"] = Setting(value, variable.kind, partial(_set_held, index))
        freed = {name for v in self.free for name in (v.name, f"{v.owner}.specs.{v.short_name}")}
        return {name: setting for name, setting in found.items() if name not in freed}

    def inputs(self) -> dict[str, Input]:
        found = self.plant.inputs()
        for name, unit in self.units.items():
            for key, value in unit.settings.items():
                found[f"{name}.{key}"] = Input((f"{name}.{key}",), unit.kinds[key], (value,))
        freed = {variable.name for variable in self.free}
        freed |= {name.rpartition(".")[0] for name in freed if name.endswith(("molar_flow", "mass_flow"))}
        return {name: given for name, given in found.items() if name not in freed}

    def default_control(self, unit: str) -> Control:
        size = sum(spec.variable.owner == unit for spec in self.specifications)
        if unit != WHOLE_PLANT:
            usual = self.plant.default_control(unit)
            return replace(usual, size=size, min_temperatures=min(usual.min_temperatures, size))
        free = tuple(replace(variable, owner=unit) for variable in self.free)
        inner = [stream for stream in self.streams if stream not in self.plant.feeds]
        usual_names = [f"{stream}.{key}" for key in ("temperature", "mass_flow") for stream in inner]
        measured = [replace(self._variables[name], owner=unit) for name in (*self.measurements, *usual_names)]
        candidates = dict.fromkeys((*(spec.variable for spec in self.held), *free, *measured))
        return Control(size, tuple(candidates), manipulated=free)

    def first_dependent(self, unit: str, held: Sequence[Variable]) -> Variable | None:
        """In the plant as a whole that shows only on solving."""
        return None if unit == WHOLE_PLANT else self.plant.first_dependent(unit, held)

    def why_unbuildable(self, used: Sequence[Variable] = ()) -> str | None:
        for name, unit in self.units.items():
            try:
                unit.with_values(unit.settings)
            except Unsolvable as error:
                return f"'{name}' cannot be built: {error}."
        return self.plant.why_unbuildable(used)

    def cut_off_units(self) -> Iterator[tuple[str, str]]:
        """Each unit that lies on no way from a feed to a product, with the remedy."""
        reached = paths_from(self.fed, self.links)
        leaving = [name for name, (_, products) in self.ports.items() if set(products) - self.links.keys()]
        drained = paths_from(leaving, {stream: (to, source) for stream, (source, to) in self.links.items()})
        for name in self.ports:
            if name not in reached:
                yield name, f"Nothing from a feed reaches '{name}'. Join a feed to its loop."
            elif name not in drained:
                yield name, f"Nothing that enters '{name}' can leave the plant. Give its loop a product."

    def given(self, owner: str, key: str) -> float:
        """The value in the study of something `adjustable`."""
        if owner in self.units:
            return self.units[owner].settings[key]
        return feed_value(self.plant.feeds[owner], key, self.plant.compounds)

    def column_of(self, variable: Variable) -> str | None:
        """The column whose results alone give this variable, whoever holds it."""
        owners = {self._variables[part.name].owner for part, _ in variable.parts}
        return owners.pop() if len(owners) == 1 and WHOLE_PLANT not in owners else None

    @cached_property
    def _variables(self) -> dict[str, Variable]:
        found = {name: v for name, v in self.plant.variables().items() if v.owner in self.plant.columns}
        return found | {variable.name: variable for variable in self._own_variables()}

    def _own_variables(self) -> Iterator[Variable]:
        def named(name: str, kind: Kind) -> Variable:
            return Variable(
                name, WHOLE_PLANT, kind, Role.TEMPERATURE if kind is Kind.TEMPERATURE else Role.OTHER
            )

        for stream in self.streams:
            if stream not in self.plant.products:
                yield from stream_variables(self.plant, stream, WHOLE_PLANT, stream_port(stream))
            yield named(f"{stream}.vapor_fraction", Kind.FRACTION)
        for name, unit in self.units.items():
            yield from (
                named(f"{name}.{key}", kind) for key, kind in {**unit.kinds, **unit.results()}.items()
            )
        for name, expression in self.measurements.items():
            yield named(name, expression.kind or Kind.NUMBER)


def plant_of(flowsheet: Flowsheet) -> Plant | None:
    """Its compounds, feeds and columns. A model file has none."""
    plant = flowsheet.plant if isinstance(flowsheet, Process) else flowsheet
    return plant if isinstance(plant, Plant) else None


def stream_port(stream: str) -> str:
    """What an `Amount` calls a stream. No column has such a port."""
    return f"stream {stream}"


def feed_value(feed: Feed, key: str, compounds: Sequence[Compound]) -> float:
    if key == "mass_flow":
        return sum(flow * compound.molar_mass for flow, compound in zip(feed.flows, compounds, strict=True))
    return sum(feed.flows) if key == "molar_flow" else float(getattr(feed, key))


def _set_in_plant(apply: Callable[[Plant, Any], Plant], process: Process, value: Any) -> Process:
    return replace(process, plant=apply(process.plant, value))


def _set_in_unit(name: str, key: str, process: Process, value: float) -> Process:
    unit = process.units[name]
    return replace(
        process, units={**process.units, name: replace(unit, settings={**unit.settings, key: value})}
    )


def _set_held(index: int, process: Process, value: float) -> Process:
    held = process.held
    return replace(process, held=(*held[:index], held[index]._replace(value=value), *held[index + 1 :]))
