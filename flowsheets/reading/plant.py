"""A `flowsheet` that the study itself describes."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from flowsheets.column import Column
from flowsheets.errors import suggest
from flowsheets.plant import Plant
from flowsheets.reading.columns import read_column
from flowsheets.reading.components import read_components, read_kij
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.feed_table import FeedRow
from flowsheets.reading.feeds import feed_rows, read_feed
from flowsheets.reading.files import Files
from flowsheets.reading.properties import read_properties
from flowsheets.reading.specifications import check_structure, read_specification
from flowsheets.thermo_models import THERMO_MODELS

_KEYS = ("thermo", "components", "kij", "properties", "basis", "feeds", "units")


def read_plant(entry: Entry, files: Files) -> Plant:
    entry.mapping(_KEYS, required=("thermo", "feeds", "units"))
    thermo = entry["thermo"].word(THERMO_MODELS)
    feeds, units = entry["feeds"].mapping(), entry["units"].mapping()
    rows = {name: feed_rows(feed, files) for name, feed in feeds.items()}
    compounds = read_components(entry["components"].items() or _components_in_feeds(rows))
    if len(compounds) < 2:
        raise entry["components"].error("A column separates at least two compounds. Add another.")
    for unit in units.values():
        unit["type"].word(["column"])
    plant = Plant(
        thermo=thermo,
        compounds=compounds,
        feeds={name: read_feed(feed, rows[name], compounds) for name, feed in feeds.items()},
        columns=_in_order_of_flow(entry, {name: read_column(unit) for name, unit in units.items()}),
        kij=read_kij(entry["kij"], compounds),
        basis=entry["basis"].word(("mass", "molar"), "mass"),  # type: ignore[arg-type]
        properties=read_properties(entry, thermo, compounds),
    )
    for name in plant.columns:
        _check_buildable(plant.columns[name], units[name])
    variables = plant.variables()
    for name, column in plant.columns.items():
        specs = list(units[name]["specs"].mapping().values())
        specifications = tuple(read_specification(spec, name, variables) for spec in specs)
        held = [specification.variable for specification in specifications]
        check_structure(units[name]["specs"], specs, held, name, column.degrees_of_freedom, plant)
        plant = plant.with_column(replace(column, specifications=specifications))
    return plant


def _components_in_feeds(rows: dict[str, list[FeedRow]]) -> list[Entry]:
    return list(
        {
            row.cas or row.compound.text().lower(): (
                entry_of({"name": row.compound.text(), "cas": row.cas}, row.compound.location)
                if row.cas
                else row.compound
            )
            for table in rows.values()
            for row in table
        }.values()
    )


def _check_buildable(column: Column, entry: Entry) -> None:
    fault = column.fault()
    if fault:
        for key in fault.keys:
            entry = entry[key]
        raise entry.error(fault.problem)


def _in_order_of_flow(entry: Entry, columns: dict[str, Column]) -> dict[str, Column]:
    """Checks that each stream has one source and at most one destination."""
    units = entry["units"]
    if not columns:
        raise units.error("The flowsheet has no unit. Add a column.")
    sources: dict[str, str | None] = dict.fromkeys(entry["feeds"].mapping())
    for column in columns.values():
        if column.name in entry["feeds"].mapping():
            raise units[column.name].error(f"A feed is also called '{column.name}'. Rename one.")
        for product in column.products:
            if product.stream in sources or product.stream in columns:
                at = units[column.name]["products"][product.port]
                raise at.error(f"The name '{product.stream}' is taken. Give this stream its own.")
            sources[product.stream] = column.name
    unused = dict(sources)
    for column in columns.values():
        if not column.feeds:
            raise units[column.name]["feeds"].error(f"'{column.name}' has no feed. Add {{STREAM: stage}}.")
        for stream, _ in column.feeds:
            at = units[column.name]["feeds"][stream]
            if stream not in sources:
                raise at.error(f"Unknown stream '{stream}'. {suggest(stream, sources)}")
            if stream not in unused:
                raise at.error(f"'{stream}' already feeds another column. A stream goes to one place.")
            del unused[stream]
    for stream in (stream for stream, source in unused.items() if source is None):
        raise entry["feeds"][stream].error(
            f"The feed '{stream}' goes nowhere. Feed it to a column, or remove it."
        )
    upstream = {
        name: [s for stream, _ in column.feeds if (s := sources[stream])] for name, column in columns.items()
    }
    try:
        return {name: columns[name] for name in TopologicalSorter(upstream).static_order()}
    except CycleError as error:
        loop = error.args[1]
        raise units[loop[0]]["feeds"].error(
            f"The columns form a recycle ({' to '.join(loop)}). Break it by giving one stream as a feed."
        ) from None
