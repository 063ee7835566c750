"""The `economics` key: prices, utilities and cost correlations."""

from collections.abc import Collection, Mapping

from flowsheets.columns.economics import (
    COLUMN_KINDS,
    PLANT_KINDS,
    YEAR,
    ColumnCosting,
    Economics,
    Utility,
    column_terms,
    plant_terms,
)
from flowsheets.columns.plant import Plant
from flowsheets.columns.sizing import USUAL_F_FACTOR
from flowsheets.errors import StudyError, in_any_case, suggest
from flowsheets.flowsheet import Flowsheet
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression
from flowsheets.naming.formulas import formula
from flowsheets.naming.variables import Variable
from flowsheets.processes.process import Process, plant_of
from flowsheets.reading.entry import Entry
from flowsheets.study import Study

# Sharifzadeh (2012), table 5.5, at the prices of 2010. Steam at 0.0019 USD/kg gives 2020 kJ/kg, and water at
# 0.0414 USD/m3 is taken to warm by 10 K from 303 K. The height is 0.61 m a tray, plus a fifth.
_DEFAULTS = ColumnCosting(
    heating=Utility(451.7, 0.0019 / 2020e3, 568.0),
    cooling=Utility(308.0, 0.0414 / (10 * 4.18e6), 852.0),
    f_factor=USUAL_F_FACTOR,
    catalyst_price=10.16,
    height="1.2 * 0.61 * trays",
    shell_cost="17640 * diameter^1.066 * height^0.802",
    exchanger_cost="7296 * area^0.65",
)
_FORMULAS = {"height": ("trays",), "shell_cost": ("diameter", "height", "trays"), "exchanger_cost": ("area",)}
_PLANT_KEYS = ("prices", "payback", "hours", "units", "compare")


def read(entry: Entry, study: Study) -> Economics:
    return read_economics(entry, study.flowsheet, study.variables)


def read_economics(entry: Entry, flowsheet: Flowsheet, variables: Mapping[str, Variable]) -> Economics:
    """It is read before the objectives too, which may use its terms."""
    entry.mapping((*_PLANT_KEYS, *ColumnCosting._fields))
    plant = plant_of(flowsheet)
    if plant is None or not plant.columns:
        raise entry.error(
            "'economics' costs columns, and this flowsheet has none. Write the cost as a formula."
        )
    running = entry["hours"].quantity(default=8760.0) * 3600 / YEAR
    if not 0 < running <= 8784 * 3600 / YEAR:
        raise entry["hours"].error("'hours' are those for which the plant runs each year. Give 1 to 8784.")
    usual, own = _read_costing(entry, _DEFAULTS), entry["units"].mapping(plant.columns)
    by_column, limits = {}, []
    for name, column in plant.columns.items():
        entry["units"][name].mapping(ColumnCosting._fields)
        costing = _read_costing(own[name], usual) if name in own else usual
        with entry.blamed():
            by_column[name], more = column_terms(column, variables, costing, running)
        limits += more
    inner = (flowsheet if isinstance(flowsheet, Process) else Process(plant, {})).links
    sold, bought = _read_prices(entry["prices"], plant, inner, variables, running)
    payback = _read_amount(entry["payback"], "year", 3 * YEAR)
    terms = by_column | {"economics": plant_terms(list(by_column.values()), sold, bought, payback)}
    return Economics(
        {f"{owner}.{key}": term for owner, own_terms in terms.items() for key, term in own_terms.items()},
        {
            f"{owner}.{key}": (COLUMN_KINDS | PLANT_KINDS)[key]
            for owner, keys in terms.items()
            for key in keys
        },
        tuple(limits),
        entry["compare"].flag(True),
    )


def _read_costing(entry: Entry, usual: ColumnCosting) -> ColumnCosting:
    for key, names in _FORMULAS.items():
        with entry[key].blamed():
            formula(entry[key].text("0"), **dict.fromkeys(names, 2.0))
    f_factor = entry["f_factor"].quantity(default=usual.f_factor)
    if not f_factor > 0:
        raise entry["f_factor"].error("The F-factor is a velocity times a root of density. Give more than 0.")
    return ColumnCosting(
        _read_utility(entry["heating"], usual.heating),
        _read_utility(entry["cooling"], usual.cooling),
        f_factor,
        _read_amount(entry["catalyst_price"], "USD/kg", usual.catalyst_price, may_be_zero=True),
        *(entry[key].text(getattr(usual, key)) for key in _FORMULAS),
    )


def _read_utility(entry: Entry, usual: Utility) -> Utility:
    entry.mapping(Utility._fields)
    return Utility(
        entry["temperature"].quantity(Kind.TEMPERATURE, usual.temperature),
        _read_amount(entry["price"], "USD/GJ", usual.price, may_be_zero=True),
        _read_amount(entry["coefficient"], "kW/(m2 K)", usual.coefficient),
    )


def _read_amount(entry: Entry, example: str, default: float, *, may_be_zero: bool = False) -> float:
    """In SI, from any unit like the example."""
    if not entry:
        return default
    with entry.blamed():
        if not quantities.is_like(entry.text(), example):
            raise StudyError(f"'{entry.key}' needs a unit such as {example}.")
        value = quantities.to_si(entry.text())
    if value < 0 or (value == 0 and not may_be_zero):
        raise entry.error(f"'{entry.key}' cannot be {entry.text()}. Give a positive value.")
    return value


def _read_prices(
    entry: Entry, plant: Plant, inner: Collection[str], variables: Mapping[str, Variable], running: float
) -> tuple[list[Expression], list[Expression]]:
    """STREAM or STREAM.COMPOUND, per mass or per mole. Feeds are bought and final products are sold."""
    priced = {
        name.replace(".molar_flow", "", 1): name.partition(".molar_flow")
        for name in variables
        if ".molar_flow" in name
    }
    sold: list[Expression] = []
    bought: list[Expression] = []
    for typed, item in entry.mapping().items():
        if (name := in_any_case(typed, priced)) not in priced:
            raise item.error(f"Unknown stream or compound '{name}'. {suggest(name, priced)}")
        stream, _, part = priced[name]
        if stream in inner:
            raise item.error(f"'{stream}' stays inside the plant. Price only feeds and final products.")
        with item.blamed():
            per = [
                flow
                for flow, unit in (("mass", "kg"), ("molar", "mol"))
                if quantities.is_like(item.text(), f"USD/{unit}")
            ]
            if not per:
                raise StudyError("A price needs a unit such as USD/kg, USD/t or USD/kmol.")
            price = quantities.to_si(item.text()) * running
        value = formula("flow * price", flow=variables[f"{stream}.{per[0]}_flow{part}"], price=price)
        (bought if stream in plant.feeds else sold).append(value)
    return sold, bought
