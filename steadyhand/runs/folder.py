"""Choosing a run's folder, and keeping other processes out of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from flowsheets.errors import StudyError
from optim.store.database import draft_of

Place: TypeAlias = str | PathLike[str]

DATABASE, MANIFEST, LOCK = "run.sqlite", "batch.json", ".lock"
_LEFTOVERS = {LOCK, *(draft_of(Path(name)).name for name in (DATABASE, MANIFEST))}  # of a start that failed


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """The system holds the lock, so it ends with the process and is never stale."""
    import filelock

    lock = filelock.FileLock(folder / LOCK)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        raise StudyError(
            f"Another process is working in '{folder}'. Wait for it or stop it. "
            f'To see how far it is: steadyhand report "{folder}"'
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def new_folder(name: str, out: Place | None) -> Iterator[Path]:
    """`out`, or else the next free folder under `runs`. It is empty, and locked."""
    folder = _numbered(name) if out is None else Path(out)
    _check_unused(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        _check_unused(folder)
        yield folder


def file_name(text: str) -> str:
    return "".join(letter if letter.isalnum() else "-" for letter in text)[:60]


def _check_unused(folder: Path) -> None:
    if (folder / DATABASE).exists() or (folder / MANIFEST).exists():
        raise StudyError(
            f"'{folder}' already holds a run, and is left as it is. Give --out a new folder, "
            f'or go on with: steadyhand resume "{folder}"'
        )
    if folder.exists() and (not folder.is_dir() or {path.name for path in folder.iterdir()} - _LEFTOVERS):
        raise StudyError(f"'{folder}' is in use, and is left as it is. Give --out a new or empty folder.")


def _numbered(name: str) -> Path:
    for number in count(1):
        try:
            (folder := Path("runs") / f"{file_name(name)}-{number}").mkdir(parents=True)
        except FileExistsError:
            if not folder.exists():  # `runs` is a file
                raise
            continue
        break
    return folder
