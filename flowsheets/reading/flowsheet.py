"""The `flowsheet` of a study: described in place, or the name of a file."""

from flowsheets.dwsim_file.reading import names_dwsim_file, read_file_plant
from flowsheets.flowsheet import Flowsheet
from flowsheets.reading.entry import Entry
from flowsheets.reading.file_readers import FILE_READERS
from flowsheets.reading.files import Files
from flowsheets.reading.plant import read_plant


def read_flowsheet(document: Entry, files: Files) -> Flowsheet:
    entry = document["flowsheet"]
    if isinstance(entry.value, str) and entry.text().lower().endswith(".py"):
        from flowsheets.equations.reading import read_model

        return read_model(entry, document["parameters"], files)
    if document["parameters"] and not document["self_optimizing"]:
        raise document["parameters"].error(
            "Only an equation model or a 'self_optimizing' study has 'parameters'. Remove them."
        )
    if names_dwsim_file(entry) and (reader := FILE_READERS.get(document["engine"].text("").lower())):
        return reader(document, files)
    return read_file_plant(entry, files) if names_dwsim_file(entry) else read_plant(entry, files)
