"""A unit of `type: column`."""

from flowsheets.column import Column, Product
from flowsheets.quantities import Kind
from flowsheets.reading.entry import Entry

MOST_STAGES = 500
_KEYS = ("type", "stages", "condenser", "pressure", "feeds", "products", "specs", "efficiency")


def read_column(entry: Entry) -> Column:
    """The column without its specifications, whose names need the whole plant."""
    entry.mapping(_KEYS, required=("stages", "pressure", "feeds", "products"))
    condenser = entry["condenser"].word(("total", "partial", "none"), "total")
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
        stages=entry["stages"].integer(least=2, most=MOST_STAGES),
        condenser=condenser,  # type: ignore[arg-type]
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
    sides = [key for key in entry.mapping() if key == "side" or (key[:4] == "side" and key[4:].isdecimal())]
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
