"""Loading a study. It is done here, above the readers, since only DWSIM can say what a whole file offers."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from flowsheets.dwsim_file.document import is_dwsim_file
from flowsheets.errors import Location
from flowsheets.flowsheet import Flowsheet
from flowsheets.reading.bundled import find_study
from flowsheets.reading.document import parse_document
from flowsheets.reading.dwsim_file import document_for, names_dwsim_file
from flowsheets.reading.entry import Entry, entry_of
from flowsheets.reading.files import Files
from flowsheets.reading.flowsheet import read_flowsheet
from flowsheets.reading.study import read_study
from flowsheets.reading.text import decode, read_bytes
from flowsheets.study import Study


def load_study(source: str | Path | Mapping[str, Any], overrides: Iterable[str] = ()) -> Study:
    """From a file, a bundled case, or a dict, whose files are looked for in the working folder.

    `overrides` are 'dotted.key=value'.
    """
    if isinstance(source, Mapping):
        document = entry_of(dict(source), Location("the study"), "the study")
        return read_study(document, Files(Path()), overrides, read_flowsheet=_read_flowsheet)
    path = find_study(source)
    if is_dwsim_file(path):
        document = document_for(path)
    else:
        document = parse_document(decode(read_bytes(path), str(source)), str(source))
    return read_study(document, Files(path.parent), overrides, path.stem, _read_flowsheet)


def restore_study(text: str, files: Mapping[str, bytes], source: str, overrides: Iterable[str] = ()) -> Study:
    """The study again, from its own `text` and `files`."""
    document = parse_document(text, source)
    return read_study(document, Files(Path(), files), overrides, read_flowsheet=_read_flowsheet)


def _read_flowsheet(document: Entry, files: Files) -> Flowsheet:
    if names_dwsim_file(document["flowsheet"]) and document["engine"].text("").lower() == "dwsim":
        from bridge.dwsim.file_reading import read_file

        return read_file(document, files)
    return read_flowsheet(document, files)
