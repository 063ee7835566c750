"""The `flowsheet` of a study: described in place, or the name of a file."""

from flowsheets.flowsheet import Flowsheet
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.plant import read_plant


def read_flowsheet(document: Entry, files: Files) -> Flowsheet:
    entry = document["flowsheet"]
    if document["parameters"]:
        raise document["parameters"].error("Only an equation model has 'parameters'. Remove them.")
    return read_plant(entry, files)
