"""A study's `flowsheet` that names a DWSIM file: `plant.dwxmz`, or `{file: plant.dwxmz, columns: [TAG]}`.

With `units: all` in place of `columns`, the file is solved whole.
"""

from functools import lru_cache
from pathlib import Path

from flowsheets.dwsim_file.document import is_dwsim_file, open_file
from flowsheets.dwsim_file.plant import DwsimPlant, FileColumns
from flowsheets.dwsim_file.process import WholeFile
from flowsheets.dwsim_file.reactive_stages import with_reactive_stages
from flowsheets.errors import Location
from flowsheets.processes.process import Process
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.files import Files

FILE_KEYS = ("file", "columns", "units", "reactive")


def names_dwsim_file(flowsheet: Entry) -> bool:
    return (
        is_dwsim_file(flowsheet.value)
        if isinstance(flowsheet.value, str)
        else isinstance(flowsheet.value, dict) and bool(flowsheet["file"])
    )


def file_entry(flowsheet: Entry) -> Entry:
    """The entry that holds the file's name."""
    return flowsheet if isinstance(flowsheet.value, str) else flowsheet["file"]


def document_for(path: Path) -> Entry:
    """The study that a file stands for when it is given in place of one."""
    return entry_of({"flowsheet": path.name}, Location(str(path)), "the study")


@lru_cache(maxsize=1)
def file_columns(data: bytes, source: str) -> FileColumns:
    """A command reads the same file for each train, and again after overrides."""
    return FileColumns(open_file(data, source))


def read_file_plant(flowsheet: Entry, files: Files) -> DwsimPlant | Process:
    named, tags = file_entry(flowsheet), []
    if named is not flowsheet:
        flowsheet.mapping(FILE_KEYS)
        if flowsheet["units"].word(("columns", "all"), "columns") == "all":
            flowsheet.one_of("columns", "units", "reactive")
            return WholeFile(open_file(files.read(named), named.text())).process()
        tags = [tag.text() for tag in flowsheet["columns"].items()]
    columns = file_columns(files.read(named), named.text())
    with (flowsheet["columns"] if tags else named).blamed():
        plant = columns.study_plant(tags)
    if named is not flowsheet and flowsheet["reactive"]:
        return with_reactive_stages(plant, columns.file, flowsheet["reactive"])
    return plant
