"""A `flowsheet` that the study itself describes."""

from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from flowsheets.chemistry.thermo_models import THERMO_MODELS
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.processes.process import Process
from flowsheets.processes.unit import Chemistry
from flowsheets.reading.columns import read_column
from flowsheets.reading.components import read_components, read_kij
from flowsheets.reading.connections import check_connections
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.feed_table import FeedRow
from flowsheets.reading.feeds import feed_rows, read_feed
from flowsheets.reading.files import Files
from flowsheets.reading.process import read_process
from flowsheets.reading.properties import read_properties
from flowsheets.reading.reactions import read_reactions
from flowsheets.reading.specifications import check_structure, read_specification
from flowsheets.reading.units import read_unit
from flowsheets.units import unit_types

_WHOLE_PLANT_KEYS = ("guesses", "measurements", "free", "specs")
_KEYS = (
    "thermo",
    "components",
    "kij",
    "properties",
    "reactions",
    "basis",
    "feeds",
    "units",
    *_WHOLE_PLANT_KEYS,
)


def read_plant(entry: Entry, files: Files) -> Plant | Process:
    """Columns in series make a `Plant`, which is solved column by column. Anything more is a `Process`."""
    entry.mapping(_KEYS, required=("thermo", "feeds", "units"))
    thermo = entry["thermo"].word(THERMO_MODELS)
    feeds, units = entry["feeds"].mapping(), entry["units"].mapping()
    rows = {name: feed_rows(feed, files) for name, feed in feeds.items()}
    compounds = read_components(entry["components"].items() or _components_in_feeds(rows))
    if not units:
        raise entry["units"].error("The flowsheet has no unit. Add a column.")
    is_column = {
        name: unit["type"].word(["column", *unit_types()]) == "column" for name, unit in units.items()
    }
    if len(compounds) < 2 and any(is_column.values()):
        raise entry["components"].error("A column separates at least two compounds. Add another.")
    chemistry = Chemistry(compounds, read_reactions(entry["reactions"], compounds))
    read_feeds = {name: read_feed(feed, rows[name], compounds) for name, feed in feeds.items()}
    columns = {
        name: read_column(unit, chemistry.reactions) for name, unit in units.items() if is_column[name]
    }
    others = {name: read_unit(unit, chemistry) for name, unit in units.items() if not is_column[name]}
    try:
        order, has_recycle = list(TopologicalSorter(check_connections(entry)).static_order()), False
    except CycleError:
        order, has_recycle = list(units), True
    plant = Plant(
        thermo=thermo,
        compounds=compounds,
        feeds=read_feeds,
        columns={name: columns[name] for name in order if name in columns},
        kij=read_kij(entry["kij"], compounds),
        basis=entry["basis"].word(("mass", "molar"), "mass"),
        properties=read_properties(entry, thermo, compounds),
    )
    is_whole_plant = others or has_recycle or any(entry[key] for key in _WHOLE_PLANT_KEYS)
    for item in (item for name in columns for item in units[name]["manipulated_feeds"].items()):
        if is_whole_plant or item.text() not in feeds:
            raise item.error(
                "A column manipulates only fresh feeds, and only in a flowsheet of columns in series. "
                "Remove this; a whole plant lists such flows under 'free'."
            )
    plant = _with_specifications(plant, units)
    if is_whole_plant:
        return read_process(entry, Process(plant, others), files)
    return plant


def _with_specifications(plant: Plant, units: dict[str, Entry]) -> Plant:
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
