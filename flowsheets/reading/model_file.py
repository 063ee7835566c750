"""A study's `flowsheet: model.py`, with its `parameters`."""

from dataclasses import replace

from flowsheets.equations.flowsheet import EquationModel
from flowsheets.measures.quantities import split
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.text import decode


def read_model(entry: Entry, parameters: Entry, files: Files) -> EquationModel:
    """Runs the model file. Choices are read first, because they may decide which parameters exist."""
    words = {name: item.text() for name, item in parameters.mapping().items()}
    model = EquationModel(decode(files.read(entry), entry.text()), entry.text(), chosen=words)
    system = model.system
    given = parameters.mapping((*system.givens, *system.choices))
    chosen = {name: item.word(system.choices[name]) for name, item in given.items() if name in system.choices}
    numbers = {
        name: _in_own_unit(item, system.symbols[name].unit)
        for name, item in given.items()
        if name not in chosen
    }
    return replace(model, parameters=numbers, chosen=chosen)


def _in_own_unit(entry: Entry, unit: str) -> float:
    """A bare number, or one followed by the very unit that the model uses."""
    with entry.blamed():
        number, typed_unit = split(entry.text())
    if typed_unit not in ("", unit):
        raise entry.error(
            f"A model keeps its own units. Give '{entry.key}' as a plain number{f' in {unit}' * bool(unit)}."
        )
    return number
