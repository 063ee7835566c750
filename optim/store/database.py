"""A run's SQLite database. It holds text, JSON and the study's own files; nothing is pickled."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from flowsheets.errors import StudyError

FORMAT = 1
_APPLICATION = 0x53744864  # "StHd"
_PATIENCE = 30.0  # s, for another process's write
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE files (name TEXT PRIMARY KEY, content BLOB NOT NULL);
CREATE TABLE work (
    number INTEGER PRIMARY KEY, series TEXT NOT NULL, key TEXT NOT NULL, result TEXT NOT NULL,
    UNIQUE (series, key)
);
"""


class Store:
    """`facts` are JSON values by name. `work` has a row for each finished piece, by series and key."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._is_logging = False
        with self._explained():
            self._connection = sqlite3.connect(path, timeout=_PATIENCE, isolation_level=None)
        try:
            if self._rows("PRAGMA application_id") != [(_APPLICATION,)]:
                raise StudyError(f"'{path}' is not the database of a run. Give the folder that 'run' made.")
            if (found := self._rows("PRAGMA user_version")[0][0]) > FORMAT:
                raise StudyError(
                    f"'{path}' has format {found}, but this version reads {FORMAT}. Upgrade steadyhand."
                )
        except StudyError:
            self._connection.close()
            raise

    @staticmethod
    def create(path: Path, facts: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
        """The file appears whole or not at all."""
        draft = draft_of(path)
        draft.unlink(missing_ok=True)
        try:
            with closing(sqlite3.connect(draft)) as connection:
                connection.executescript(f"PRAGMA journal_mode = MEMORY; BEGIN; {_SCHEMA}")
                connection.executemany("INSERT INTO facts VALUES (?, ?)", _as_rows(facts))
                connection.executemany("INSERT INTO files VALUES (?, ?)", files.items())
                connection.commit()
        except sqlite3.Error as error:
            draft.unlink(missing_ok=True)
            raise StudyError(f"Cannot write '{path}': {error}. Check the space on the disk.") from None
        draft.replace(path)

    def start_logging(self) -> None:
        """With a write-ahead log a commit does not wait for the disk, and readers do not stop the writer."""
        self._rows("PRAGMA journal_mode = WAL")
        self._rows("PRAGMA synchronous = NORMAL")
        self._is_logging = True

    def fact(self, name: str, default: Any = None) -> Any:
        rows = self._rows("SELECT value FROM facts WHERE name = ?", name)
        return self._parsed(rows[0][0]) if rows else default

    def facts_under(self, prefix: str) -> list[Any]:
        rows = self._rows("SELECT value FROM facts WHERE instr(name, ?) = 1 ORDER BY name", prefix)
        return [self._parsed(value) for (value,) in rows]

    def set_facts(self, facts: Mapping[str, Any], dropping: str | None = None) -> None:
        """All at once, and without those whose names start with `dropping`."""
        with self._explained(), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            self._connection.execute("DELETE FROM facts WHERE instr(name, ?) = 1", (dropping,))
            self._connection.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", _as_rows(facts))

    def files(self) -> dict[str, bytes]:
        return dict(self._rows("SELECT name, content FROM files"))

    def get(self, series: str, key: str) -> Any:
        """Raises `KeyError` if that is not done yet."""
        rows = self._rows("SELECT result FROM work WHERE series = ? AND key = ?", series, key)
        if not rows:
            raise KeyError(key)
        return self._parsed(rows[0][0])

    def put(self, series: str, key: str, result: Any) -> Any:
        """Returns the result as `get` will, so that a first run sees just what a resumed one does."""
        text = _as_json(result)
        self._rows("INSERT OR REPLACE INTO work (series, key, result) VALUES (?, ?, ?)", series, key, text)
        return json.loads(text)

    def series(self, series: str) -> Iterator[tuple[str, Any]]:
        """Keys and results, in the order in which they finished."""
        for key, result in self._rows(
            "SELECT key, result FROM work WHERE series = ? ORDER BY number", series
        ):
            yield key, self._parsed(result)

    def count(self) -> int:
        return int(self._rows("SELECT count(*) FROM work")[0][0])

    def close(self) -> None:
        if self._is_logging:
            # One file again, which a read-only disk can serve. A reader or a full disk leaves it as it is.
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
        self._connection.close()

    def _rows(self, statement: str, *values: Any) -> list[Any]:
        with self._explained():
            return self._connection.execute(statement, values).fetchall()

    def _parsed(self, text: str) -> Any:
        try:
            return json.loads(text)
        except (TypeError, ValueError) as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> StudyError:
        return StudyError(f"'{self.path}' is damaged ({error}). Restore a copy, or run the study again.")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "SQLITE_CORRUPT")
            if name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB", "SQLITE_ERROR")):
                raise self._damaged(error) from None
            raise StudyError(
                f"Cannot use '{self.path}': {error}. What it holds is safe. Check the space on the disk and "
                f'the folder\'s permissions, then go on with: steadyhand resume "{self.path.parent}"'
            ) from None


def draft_of(path: Path) -> Path:
    """Where a file is written before it takes its name."""
    return path.with_name(f".{path.name}.part")


def _as_rows(facts: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(name, _as_json(value)) for name, value in facts.items()]


def _as_json(value: Any) -> str:
    return json.dumps(value, default=lambda array: array.tolist())
