"""The files that a study refers to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from flowsheets.reading.entry import Entry
from flowsheets.reading.text import read_bytes


@dataclass
class Files:
    """Reads files beside the study, or from a stored run, and remembers each one."""

    folder: Path
    stored: Mapping[str, bytes] | None = None
    used: dict[str, bytes] = field(default_factory=dict)

    def read(self, entry: Entry) -> bytes:
        """The contents of the file that `entry` names."""
        name = entry.text()
        if self.stored is not None and name in self.stored:
            self.used[name] = self.stored[name]
        elif name not in self.used:
            with entry.blamed():
                self.used[name] = read_bytes(self.folder / name.replace("\\", "/"))
        return self.used[name]
