"""The `retrofit` of a study."""

import math
from dataclasses import replace

from flowsheets.columns.sizing import USUAL_F_FACTOR, needed_diameter
from flowsheets.errors import suggest
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.formulas import formula
from flowsheets.naming.grammar import find_variable
from flowsheets.naming.parser import Parser
from flowsheets.processes.process import plant_of
from flowsheets.reading.entry import Entry
from flowsheets.retrofit import INSTRUMENT_KINDS, Instrument, Retrofit, instruments_for
from flowsheets.study import Study

_KEYS = ("max_changes", "instruments", "prices", "budget", "equipment", "throughput", "samples")


def read(entry: Entry, study: Study) -> Retrofit:
    entry.mapping(_KEYS)
    lacking = [unit for unit, control in study.control.items() if not control.installed]
    if lacking or not study.control:
        raise entry.error(
            "A retrofit starts from what is installed. "
            f"Add 'installed' under 'control.{lacking[0] if lacking else 'UNIT'}'."
        )
    prices = {kind: _money(item) for kind, item in entry["prices"].mapping(INSTRUMENT_KINDS).items()}
    if entry["budget"] and not prices:
        raise entry["budget"].error("A budget needs 'prices', such as {temperature: 8000 USD}. Add them.")
    throughput = entry["throughput"]
    throughput.mapping(("of", "up_to"))
    highest = throughput["up_to"].quantity(default=2.0)
    if not 1 < highest <= 10:
        raise throughput["up_to"].error("Give a share of today's throughput, above 100 % and up to 1000 %.")
    return Retrofit(
        max_changes=entry["max_changes"].integer(3, least=1, most=100),
        instruments=frozenset(_instruments(entry["instruments"], study)),
        prices=prices if prices or entry["instruments"] else None,
        budget=_money(entry["budget"]) if entry["budget"] else math.inf,
        added_limits=tuple(_equipment(entry["equipment"], study)),
        throughput=_throughput(throughput["of"], study),
        highest_throughput=highest,
        samples=entry["samples"].integer(64, least=1, most=100_000),
    )


def _money(entry: Entry) -> float:
    if (amount := entry.quantity(Kind.MONEY)) < 0:
        raise entry.error(f"'{entry.text()}' is negative. Give zero or more.")
    return amount


def _by_unit(entry: Entry, study: Study) -> dict[str, Entry]:
    units = dict.fromkeys(variable.owner for variable in study.variables.values())
    for unit, item in entry.mapping().items():
        if unit not in units and unit not in study.control:
            raise item.error(f"Unknown unit '{unit}'. {suggest(unit, units)}")
    return entry.mapping()


def _instruments(entry: Entry, study: Study) -> list[Instrument]:
    """Those that are listed, and those of the installed loops."""
    measured = [variable for control in study.control.values() for variable in control.installed or ()]
    for unit, names in _by_unit(entry, study).items():
        for name in names.items():
            with name.blamed():
                measured.append(replace(find_variable(study.variables, name.text(), unit), owner=unit))
    return [instrument for variable in measured for instrument in instruments_for(variable)]


def _equipment(entry: Entry, study: Study) -> list[Limit]:
    """Each rating but the diameter is the most that the variable of that name may be."""
    parser, limits = Parser(study.variables, study.definitions), []
    for unit, ratings in _by_unit(entry, study).items():
        for name, rating in ratings.mapping().items():
            if name not in ("diameter", "f_factor"):
                with rating.blamed():
                    variable = find_variable(study.variables, name, unit)
                    limits += parser.limits(f"{variable.name} <= {rating.text()}")
        if ratings["diameter"] or ratings["f_factor"]:
            limits.append(_flooding(ratings, unit, study))
    return limits


def _flooding(ratings: Entry, unit: str, study: Study) -> Limit:
    """The F-factor goes with the square of the diameter that the vapour load needs."""
    ratings.mapping(required=["diameter"])
    plant = plant_of(study.flowsheet)
    column = plant.columns.get(unit) if plant else None
    if column is None:
        raise ratings["diameter"].error(f"'{unit}' is no column. Write what it can take under 'limits'.")
    diameter, highest = (
        ratings["diameter"].quantity(Kind.LENGTH),
        ratings["f_factor"].quantity(default=USUAL_F_FACTOR),
    )
    if min(diameter, highest) <= 0:
        raise ratings.error(f"Give '{unit}' a diameter and an f_factor above 0.")
    share = formula(
        "(needed / built)^2", needed=needed_diameter(column, study.variables, highest), built=diameter
    )
    return Limit(
        f"{unit} flooding (vapour load / what {diameter:g} m allows) <= 1",
        share,
        Expression("1", 1.0),
        is_upper=True,
    )


def _throughput(entry: Entry, study: Study) -> tuple[str, ...]:
    """By default, every feed."""
    for item in entry.items():
        if item.text() not in study.inputs:
            raise item.error(f"Unknown input '{item.text()}'. {suggest(item.text(), study.inputs)}")
    feeds = plant.feeds if (plant := plant_of(study.flowsheet)) else ()
    names = [item.text() for item in entry.items()] or [name for name in feeds if name in study.inputs]
    return tuple(dict.fromkeys(target for name in names for target in study.inputs[name].targets))
