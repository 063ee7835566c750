"""The `parameters` of a plant made of units: prices and limits, named so that scenarios can move them."""

from flowsheets.flowsheet import Flowsheet, Input
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry


def read_parameters(entry: Entry, flowsheet: Flowsheet) -> dict[str, Input]:
    """Each is `parameters.NAME`, in SI. An equation model reads its own."""
    if flowsheet.default_engine == "equations":
        return {}
    found = {}
    for name, item in entry.mapping().items():
        item.check_new_name("a parameter")
        with item.blamed():
            _, unit = quantities.split(item.text())
            kind = next((kind for kind in Kind if quantities.measures(unit, kind)), Kind.NUMBER)
            value = quantities.to_si(item.text())
        target = f"parameters.{name}"
        found[target] = Input((target,), Kind.NUMBER if kind is Kind.FRACTION else kind, (value,))
    return found
