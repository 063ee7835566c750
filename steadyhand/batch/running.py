"""Running a batch. Every study is read and stored first, so a stop at any later time can be resumed."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

from flowsheets.errors import StudyError
from flowsheets.study import Study
from steadyhand.api import Source, load_with
from steadyhand.batch.manifest import Member, read_manifest, write_manifest
from steadyhand.batch.options import MOST_RUNS
from steadyhand.batch.summary import BatchResult, summarise
from steadyhand.runs.folder import Place, file_name, locked, new_folder
from steadyhand.runs.running import Means, checked, resumable, resume_with
from steadyhand.runs.stored import create_run


def run_batch(
    studies: Source | Sequence[Source],
    out: Place | None = None,
    *,
    seeds: Sequence[int] = (),
    sweep: Mapping[str, Sequence[Any]] | None = None,
    population: int | None = None,
    generations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> BatchResult:
    """Run each study with each seed at each point of the sweep, and write one summary into `out`.

    `sweep` has a list of values for each dotted key. A run that fails does not stop the others.
    """
    sources = [studies] if isinstance(studies, Study | str | PathLike | Mapping) else list(studies)
    as_yaml = {
        key: [value if isinstance(value, str) else json.dumps(value, default=str) for value in values]
        for key, values in (sweep or {}).items()
    }
    search = {"population": population, "generations": generations}
    return start_batch(sources, out, seeds, as_yaml, [], search, Means(workers, scheduler, progress))


def start_batch(
    sources: Sequence[Source],
    out: Place | None,
    seeds: Sequence[int],
    sweep: Mapping[str, Sequence[str]],
    overrides: Sequence[str],
    search: Mapping[str, int | None],
    means: Means,
) -> BatchResult:
    for key, value in {"seed": seeds or None, **search}.items():
        if value is not None and f"search.{key}" in sweep:
            raise StudyError(f"'search.{key}' is swept, and also set by its own option. Give one of them.")
    planned = list(_planned(sources, seeds, sweep, overrides, search))
    if all(study is None for _, study in planned):
        raise StudyError("\n".join(dict.fromkeys(str(member.error) for member, _ in planned)))
    with new_folder("batch", out) as folder:
        for number, (member, study) in enumerate(planned, start=1):
            if study is not None:
                words = [study.name[:24], *member.sweep.values(), *[f"seed {member.seed}"] * bool(seeds)]
                stem = "-".join(filter(None, file_name(" ".join(words)).split("-")))
                member.folder = f"{number:0{len(str(len(planned)))}}-{stem}"
                (folder / member.folder).mkdir()
                create_run(folder / member.folder, study)
        members = [member for member, _ in planned]
        write_manifest(folder, members)
        return _work(folder, members, means, None)


def resume_batch(folder: Path, means: Means, generations: int | None) -> BatchResult:
    """Runs that failed are tried again."""
    with locked(folder):
        return _work(folder, read_manifest(folder), means, generations)


def _planned(
    sources: Sequence[Source],
    seeds: Sequence[int],
    sweep: Mapping[str, Sequence[str]],
    overrides: Sequence[str],
    search: Mapping[str, int | None],
) -> Iterator[tuple[Member, Study | None]]:
    count = len(sources) * (len(set(seeds)) or 1)
    for values in sweep.values():
        count *= len(set(values))
    if not 0 < count <= MOST_RUNS:
        raise StudyError(f"That makes {count} runs. A batch takes 1 to {MOST_RUNS}.")
    names = [_name_of(source) for source in sources]
    for number, (name, source) in enumerate(zip(names, sources, strict=True), start=1):
        label = name if names.count(name) == 1 else f"{name} ({number})"
        for point, seed in product(
            product(*map(dict.fromkeys, sweep.values())), dict.fromkeys(seeds or [-1])
        ):
            member = Member(label, seed if seeds else None, dict(zip(sweep, point, strict=True)))
            try:
                assignments = [*overrides, *(f"{key}={value}" for key, value in member.sweep.items())]
                study = checked(load_with(source, assignments), seed=member.seed, **search)
            except Exception as error:  # noqa: BLE001 - one study's fault must not stop the rest
                _blame(member, error)
                yield member, None
            else:
                member.seed = study.search.seed
                yield member, study


def _name_of(source: Source) -> str:
    if isinstance(source, Study):
        return source.name
    return str(source.get("name", "study") if isinstance(source, Mapping) else source)


def _blame(member: Member, error: Exception) -> None:
    member.is_bad_input = isinstance(error, StudyError | OSError)
    member.error = str(error) if member.is_bad_input else f"{type(error).__name__}: {error}"


def _work(folder: Path, members: Sequence[Member], means: Means, generations: int | None) -> BatchResult:
    with resumable(folder):
        for number, member in enumerate(members, start=1):
            if means.progress:
                print(f"Run {number} of {len(members)}: {member.case}, seed {member.seed}", file=sys.stderr)
            if member.folder is not None:
                member.error, member.is_bad_input = None, False
                try:
                    resume_with(folder / member.folder, means, generations)
                except Exception as error:  # noqa: BLE001 - as above
                    _blame(member, error)
                write_manifest(folder, members)
            if means.progress and member.error:
                print(f"It failed: {member.error}", file=sys.stderr)
        return summarise(folder, members)
