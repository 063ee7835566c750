"""The `dwsim` key: which inputs of a DWSIM file the unit `plant` may move. The file's reader applies it."""

from flowsheets.dwsim_file.document import is_dwsim_file
from flowsheets.reading.entry import Entry
from flowsheets.study import Study


def read(entry: Entry, study: Study) -> tuple[str, ...]:
    entry.mapping(("manipulated",))
    if study.engine != "dwsim" or not any(map(is_dwsim_file, study.files)):
        raise entry.error("'dwsim' needs a DWSIM file as the flowsheet, and 'engine: dwsim'. Or remove it.")
    return tuple(item.text() for item in entry["manipulated"].items())
