"""Reading a study whose flowsheet is a DWSIM file and whose engine is DWSIM."""

import logging
import os
from dataclasses import replace
from functools import lru_cache

from bridge.dwsim.file_flowsheet import PLANT, FileFlowsheet
from bridge.dwsim.launching import deadline, dwsim_worker
from bridge.dwsim.worker import START_DEADLINE, WorkerError
from flowsheets.dwsim_file.document import DwsimFile, open_file
from flowsheets.dwsim_file.plant import FileColumns
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.errors import Location, StudyError, listed, suggest
from flowsheets.flowsheet import Flowsheet
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files

ALLOW_SCRIPTS = "STEADYHAND_ALLOW_SCRIPTS"  # not a key of the study, which may come from the file's author


def read_file(document: Entry, files: Files) -> Flowsheet:
    entry = document["flowsheet"]
    file = open_file(files.read(entry), entry.text())
    refuse_scripts(file)
    flowsheet = describe(file.data, file.source)
    inner = _inner_feeds_moved(document, flowsheet)
    if inner and not document["dwsim"]:
        logging.getLogger("steadyhand").warning(
            "The study moves %s, which DWSIM would compute. So only the file's columns are solved, on the "
            "file's own property package, from their stored feeds.",
            listed(inner),
        )
        return FileColumns(file).plant()
    document["dwsim"].mapping(("manipulated",))
    flowsheet = replace(flowsheet, manipulated=_read_manipulated(document["dwsim"]["manipulated"], flowsheet))
    # A stream has hundreds of properties, and reading them all would take longer than many a solve.
    text = " ".join(_texts(document))
    wanted = {
        name: offer
        for name, offer in flowsheet.offered.items()
        if "/" not in offer.key or offer.tag not in (*flowsheet.streams, *flowsheet.products) or name in text
    }
    return replace(flowsheet, offered=wanted)


def refuse_scripts(file: DwsimFile) -> None:
    """This must come before DWSIM sees the file, because some scripts run as it loads."""
    running = [script.where for script in find_scripts(file) if script.runs]
    if running and os.environ.get(ALLOW_SCRIPTS) != "1":
        raise StudyError(
            f"DWSIM would run code from this file, with all of your rights: {listed(running)}. If you trust "
            "the file, pass --allow-scripts. The embedded engine runs no code.",
            Location(file.source),
        )


@lru_cache(maxsize=4)
def describe(data: bytes, source: str) -> FileFlowsheet:
    """What DWSIM finds in the file. Nothing is solved."""
    worker = dwsim_worker(None)
    try:
        flowsheet: FileFlowsheet = worker.call(
            "describe", data, source, deadline=max(deadline(), START_DEADLINE)
        )
    except WorkerError as error:
        raise StudyError(
            f"DWSIM could not read this file: {error}. Save it again in DWSIM, or use the embedded engine.",
            Location(source),
        ) from None
    finally:
        worker.close()
    return flowsheet


def _read_manipulated(entry: Entry, flowsheet: FileFlowsheet) -> tuple[str, ...]:
    names: list[str] = []
    settings = (
        {name for name, s in flowsheet.settings().items() if isinstance(s.value, float)} if entry else ()
    )
    for item in entry.items():
        if item.text() not in settings:
            raise item.error(
                f"'{item.text()}' is no input that a loop can move. {suggest(item.text(), settings)}"
            )
        if item.text() in names:
            raise item.error(f"'{item.text()}' is listed twice. Remove one.")
        if PLANT in flowsheet.columns:
            raise item.error(f"The file has a column called '{PLANT}', the name of these loops. Rename it.")
        names.append(item.text())
    return tuple(names)


def _inner_feeds_moved(document: Entry, flowsheet: FileFlowsheet) -> list[str]:
    """Columns' feeds that the study treats as inputs, though they come from other units."""
    fed = (name for column in flowsheet.columns.values() for name, _ in column.feeds)
    moved = [*_texts(document["disturbances"]), *document["design"].mapping()]
    return [
        name
        for name in fed
        if name in flowsheet.streams and name not in flowsheet.feeds
        if any(text == name or text.startswith(f"{name}.") for text in moved)
    ]


def _texts(entry: Entry) -> list[str]:
    if isinstance(entry.value, dict | list):
        inner = entry.value.values() if isinstance(entry.value, dict) else entry.value
        return [text for item in inner for text in _texts(item)]
    return [str(entry.value)] if entry else []
