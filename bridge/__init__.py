"""Solve: the `Simulator` protocol, recovery, the audit, and one sub-package per engine."""

from typing import Any

from flowsheets.reading.file_readers import FILE_READERS


def _read_with_dwsim(document: Any, files: Any) -> Any:
    from bridge.dwsim.file_reading import read_file

    return read_file(document, files)


FILE_READERS["dwsim"] = _read_with_dwsim
