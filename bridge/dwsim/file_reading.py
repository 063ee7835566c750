"""Reading a study whose flowsheet is a DWSIM file and whose engine is DWSIM."""

import logging
from contextlib import closing
from dataclasses import replace
from functools import lru_cache

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.launching import deadline, dwsim_worker
from bridge.dwsim.scripts import refuse_scripts
from bridge.dwsim.simulator import DwsimSimulator
from bridge.dwsim.worker import START_DEADLINE, WorkerError
from bridge.simulator import Failure
from flowsheets.dwsim_file.document import DwsimFile, open_file
from flowsheets.errors import Location, StudyError, listed, suggest
from flowsheets.flowsheet import Flowsheet
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Variable
from flowsheets.reading.dwsim_file import FILE_KEYS, file_entry, read_file_plant
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.scenarios import BASE

_OLDEST_SUPPORTED = 8


def read_file(document: Entry, files: Files) -> Flowsheet:
    entry = document["flowsheet"]
    named = file_entry(entry)
    keys = {} if named is entry else entry.mapping((*FILE_KEYS, "free"))
    is_whole = "units" not in keys or keys["units"].word(("columns", "all"), "all") == "all"
    if keys.keys() - {"file", "free", "units"} or not is_whole:
        if "free" in keys:
            raise keys["free"].error(
                "'free' needs the whole file. Under 'flowsheet' keep only 'file' and 'free'."
            )
        return read_file_plant(entry, files)
    file = open_file(files.read(named), named.text())
    refuse_scripts(file)
    flowsheet = describe(file.data, file.source)
    if keys.get("free"):
        flowsheet = replace(flowsheet, free=_read_free(entry["free"], flowsheet))
    elif inner := _inner_feeds_moved(document, flowsheet):
        logging.getLogger("steadyhand").warning(
            "The study moves %s, which DWSIM would compute. So only the file's columns are solved, on the "
            "file's own property package, from their stored feeds.",
            listed(inner),
        )
        return read_file_plant(named, files)
    elif reason := _why_rebuilt(document, file, flowsheet):
        logging.getLogger("steadyhand").warning(
            "DWSIM cannot solve this old file as it was saved (%s). So only its columns are solved, built "
            "afresh on the file's own property package, from their stored feeds.",
            reason,
        )
        return read_file_plant(named, files)
    # A stream has hundreds of properties, and reading them all would take longer than many a solve.
    text = " ".join(_texts(document, with_keys=True)).lower()
    wanted = {
        name: offer
        for name, offer in flowsheet.offered.items()
        if "/" not in offer.key
        or offer.tag not in (*flowsheet.streams, *flowsheet.products)
        or name.lower() in text
    }
    return replace(flowsheet, offered=wanted)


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


def _why_rebuilt(document: Entry, file: DwsimFile, flowsheet: FileFlowsheet) -> Failure | None:
    """Why an old file fails, unless the study needs more of it than its columns."""
    text, major = " ".join(_texts(document, with_keys=True)), file.version.partition(".")[0]
    if not flowsheet.columns or (major.isdigit() and int(major) >= _OLDEST_SUPPORTED):
        return None
    others = {offer.tag for offer in flowsheet.offered.values()} - {*flowsheet.columns, *flowsheet.products}
    fed = {name for column in flowsheet.columns.values() for name, _ in column.feeds}
    return None if any(f"{tag}." in text for tag in others - fed) else _first_failure(file.data, file.source)


@lru_cache(maxsize=4)
def _first_failure(data: bytes, source: str) -> Failure | None:
    flowsheet = describe(data, source)
    with closing(DwsimSimulator(flowsheet, dwsim_worker(flowsheet), deadline())) as simulator:
        result = simulator.solve({}, flowsheet.specifications, BASE)
    return result if isinstance(result, Failure) else None


def _read_free(entry: Entry, flowsheet: FileFlowsheet) -> dict[Variable, str]:
    """A column's specification goes by its variable's name, and any other setting by its own."""
    offered = {
        name: (flowsheet.readable.get(name, Variable(name, WHOLE_PLANT, setting.kind, Role.OTHER)), name)
        for name, setting in flowsheet.settings().items()
        if setting.kind and isinstance(setting.value, float) and ".specs." not in name
    } | {v.name: (v, f"{v.owner}.specs.{v.short_name}") for v, _ in flowsheet.specifications}
    free: dict[Variable, str] = {}
    for item in entry.items():
        if item.text() not in offered:
            raise item.error(
                f"'{item.text()}' is no input that a loop can move. {suggest(item.text(), offered)}"
            )
        variable, setting = offered[item.text()]
        if variable in free:
            raise item.error(f"'{item.text()}' is free already. Remove this one.")
        if WHOLE_PLANT in flowsheet.columns:
            raise item.error(f"A column is called '{WHOLE_PLANT}', the name of these loops. Rename it.")
        free[variable] = setting
    return free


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


def _texts(entry: Entry, with_keys: bool = False) -> list[str]:
    if isinstance(entry.value, dict):
        return [
            *(entry.value if with_keys else ()),
            *(t for e in entry.value.values() for t in _texts(e, with_keys)),
        ]
    if isinstance(entry.value, list):
        return [text for item in entry.value for text in _texts(item, with_keys)]
    return [str(entry.value)] if entry else []
