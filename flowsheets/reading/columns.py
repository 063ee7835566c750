"""A unit of `type: column`."""

from collections.abc import Mapping
from dataclasses import replace

from flowsheets.chemistry.reactions import Reaction
from flowsheets.columns.column import SECTIONS, Column, Condenser, Product
from flowsheets.errors import suggest
from flowsheets.input_sizes import MOST_STAGES
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry
from flowsheets.reading.zones import read_zone, zone_keys

_KEYS = ("type", "stages", "condenser", "pressure", "feeds", "products", "specs", "efficiency")
_REACTIVE_KEYS = ("sections", "reactive", "manipulated_feeds")


def read_column(entry: Entry, reactions: Mapping[str, Reaction] | None = None) -> Column:
    """The column without its specifications, whose names need the whole plant."""
    zones = zone_keys(entry)
    size = "sections" if entry["sections"] else "stages"
    entry.mapping((*_KEYS, *_REACTIVE_KEYS, *zones), required=(size, "pressure", "feeds", "products"))
    entry.one_of("stages", "sections")
    column = replace(
        _read_shell(entry),
        zones=tuple(read_zone(entry[key], reactions or {}, size == "sections") for key in zones),
    )
    column = replace(column, manipulated_feeds=_read_manipulated_feeds(entry, column))
    if size == "stages":
        return column
    if len(zones) != 1:
        raise entry["sections"].error("'sections' go with one 'reactive' block. Add it, or give 'stages'.")
    sizes = entry["sections"].mapping(SECTIONS, required=SECTIONS)
    return column.with_sections(*(sizes[key].integer(most=MOST_STAGES // 3) for key in SECTIONS))


def _read_manipulated_feeds(entry: Entry, column: Column) -> tuple[str, ...]:
    streams, items = entry["feeds"].mapping(), entry["manipulated_feeds"].items()
    for item in items:
        if item.text() not in streams:
            raise item.error(f"'{item.text()}' does not feed this column. {suggest(item.text(), streams)}")
    for stream in streams if items else ():
        if stream in (*column.ports, "stages", "temperatures", "consumed"):
            raise streams[stream].error(
                f"With a manipulated feed, '{column.name}.{stream}' would mean two things. Rename the stream."
            )
    return tuple(dict.fromkeys(item.text() for item in items))


def _read_shell(entry: Entry) -> Column:
    condenser: Condenser = entry["condenser"].word(("total", "partial", "none"), "total")
    pressure, efficiency = entry["pressure"], entry["efficiency"]
    if isinstance(pressure.value, str):
        pressure = Entry({"top": pressure}, pressure.location, pressure.key)
    if isinstance(efficiency.value, str):
        efficiency = Entry({"default": efficiency}, efficiency.location, efficiency.key)
    pressure.mapping(required=["top"])
    if pressure["bottom"]:
        pressure.one_of("bottom", "drop_per_stage")
    pressures = _by_stage(pressure, ("top", "bottom", "drop_per_stage"))
    return Column(
        name=entry.key,
        stages=entry["stages"].integer(2, least=2, most=MOST_STAGES),
        condenser=condenser,
        top_pressure=pressure["top"].quantity(Kind.PRESSURE),
        bottom_pressure=pressure["bottom"].quantity(Kind.PRESSURE) if pressure["bottom"] else None,
        drop_per_stage=pressure["drop_per_stage"].quantity(Kind.PRESSURE, 0.0, difference=True),
        stage_pressures=tuple((stage, item.quantity(Kind.PRESSURE)) for stage, item in pressures),
        feeds=tuple(
            (stream, stage.integer(least=-MOST_STAGES)) for stream, stage in entry["feeds"].mapping().items()
        ),
        products=_read_products(entry["products"], condenser),
        efficiency=_efficiency(efficiency["default"]),
        stage_efficiencies=tuple(
            (stage, _efficiency(item)) for stage, item in _by_stage(efficiency, ("default",))
        ),
    )


def _by_stage(entry: Entry, words: tuple[str, ...]) -> list[tuple[int, Entry]]:
    """The entries whose keys are stage numbers. Every other key must be one of `words`."""
    numbered = {key: item for key, item in entry.mapping().items() if key.isdecimal()}
    entry.mapping((*words, *numbered))
    return [(int(key), item) for key, item in numbered.items()]


def _efficiency(entry: Entry) -> float:
    efficiency = entry.quantity(Kind.FRACTION, 1.0)
    if efficiency == 0:
        raise entry.error("A stage with no efficiency does nothing. Give more than 0.")
    return efficiency


def _read_products(entry: Entry, condenser: str) -> tuple[Product, ...]:
    overhead = "distillate" if condenser == "total" else "vent"
    sides = entry.numbered_keys("side")
    entry.mapping(("vent", "distillate", "side", *sides, "bottoms"))
    impossible = {"total": "vent", "none": "distillate"}.get(condenser)
    if impossible and entry[impossible]:
        raise entry[impossible].error(
            f"'condenser: {condenser}' gives a {overhead} and no {impossible}. Name it '{overhead}', "
            "or use 'condenser: partial'."
        )
    entry.mapping(required=(overhead, "bottoms"))
    products = [
        Product(port, entry[port].text(), port == "vent") for port in ("vent", "distillate") if entry[port]
    ]
    for port in sides:
        draw = entry[port]
        draw.mapping(("stream", "stage", "phase"), required=("stream", "stage"))
        is_vapor = draw["phase"].word(("liquid", "vapor", "vapour"), "liquid") != "liquid"
        products.append(Product(port, draw["stream"].text(), is_vapor, draw["stage"].integer()))
    return (*products, Product("bottoms", entry["bottoms"].text()))
