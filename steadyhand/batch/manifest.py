"""The list of a batch's runs. Each run is an ordinary one, in a folder of its own."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from flowsheets.errors import StudyError
from optim.store.database import draft_of
from steadyhand.runs.folder import MANIFEST, Place

FORMAT = 1


@dataclass
class Member:
    study: str
    seed: int | None
    sweep: dict[str, str]
    folder: str | None = None  # inside the batch's; None if the study could not be read
    error: str | None = None
    is_bad_input: bool = False

    @property
    def case(self) -> str:
        """What its seeds share."""
        return ", ".join([self.study, *(f"{key} = {value}" for key, value in self.sweep.items())])


def is_batch(folder: Place) -> bool:
    return (Path(folder) / MANIFEST).is_file()


def write_manifest(folder: Path, members: Sequence[Member]) -> None:
    draft = draft_of(folder / MANIFEST)
    draft.write_text(json.dumps({"format": FORMAT, "runs": list(map(asdict, members))}, indent=1), "utf-8")
    draft.replace(folder / MANIFEST)


def read_manifest(folder: Path) -> list[Member]:
    path = folder / MANIFEST
    damaged = StudyError(f"'{path}' is damaged. Each run's own folder can still be resumed by itself.")
    try:
        content = json.loads(path.read_bytes())
        is_newer = content["format"] > FORMAT
        members = [] if is_newer else [Member(**entry) for entry in content["runs"]]
        is_sound = all(
            member.case and (member.folder is None or member.folder.replace("-", "").isalnum())
            for member in members
        )
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise damaged from None
    if is_newer:
        raise StudyError(f"'{path}' has a later format than {FORMAT}. Upgrade steadyhand.")
    if not is_sound or not members:
        raise damaged
    return members
