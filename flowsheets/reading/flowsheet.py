"""The `flowsheet` of a study: described in place, or the name of a file."""

from flowsheets.flowsheet import Flowsheet
from flowsheets.reading.dwsim_file import names_dwsim_file, read_file_plant
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.plant import read_plant


def names_model_file(entry: Entry) -> bool:
    return isinstance(entry.value, str) and entry.text().lower().endswith(".py")


def read_flowsheet(document: Entry, files: Files) -> Flowsheet:
    entry = document["flowsheet"]
    if names_model_file(entry):
        from flowsheets.reading.model_file import read_model

        return read_model(entry, document["parameters"], files)
    return read_file_plant(entry, files) if names_dwsim_file(entry) else read_plant(entry, files)
