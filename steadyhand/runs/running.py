"""A run: its folder, its workers, its method and its report."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bridge.simulator import Simulator
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.ledger import Ledger, Progress
from optim.store.replay import Replay
from optim.workers.pool import LocalExecutor
from optim.workers.tasks import Workers
from steadyhand.api import Source, load, simulator_of
from steadyhand.batch.manifest import is_batch, read_manifest
from steadyhand.batch.summary import BatchResult, summarise
from steadyhand.checks.cautions import cautions
from steadyhand.methods import Findings, Job, carry_out, method_for
from steadyhand.report import assumptions
from steadyhand.report.blocks import Notice
from steadyhand.runs.folder import DATABASE, LOCK, Place, locked, new_folder
from steadyhand.runs.interim import interim_findings
from steadyhand.runs.progress import progress_bar
from steadyhand.runs.stored import StoredRun, create_run, open_run, run_folder

if TYPE_CHECKING:
    import pandas as pd

_SECONDS_BETWEEN_NOTES = 2.0  # of the time taken, which a kill would lose


class RunResult:
    """`best` and `baseline` are as in the JSON: feasible, objective, hold and design."""

    def __init__(self, findings: Findings, report: Path, seconds: float) -> None:
        self._data = findings.data | {"seconds": seconds, "report": str(report)}
        self._blocks = [*findings.summary, f"Took {seconds:.0f} s. Report: {report}"]
        self.best: dict[str, Any] = findings.data["best"]
        self.baseline: dict[str, Any] | None = findings.data["baseline"]
        self.feasible: bool = bool(self.best and self.best["feasible"])
        self.report: Path = report

    def __repr__(self) -> str:
        return f"<best {self.best}>"

    @property
    def ranking(self) -> pd.DataFrame:
        """The best candidates in order, with columns such as `objective` and `hold.UNIT`."""
        import pandas as pd

        frame = pd.json_normalize(self._data["ranking"])
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="rank"))

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand run --json` writes."""
        return dict(self._data)


@dataclass(frozen=True)
class Means:
    """How the work is done. None of it changes a result."""

    workers: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise StudyError(f"'workers' is {self.workers}. Give 1 or more.")
        if self.workers is not None and self.scheduler is not None:
            raise StudyError("A cluster has its own workers. Give --workers or --scheduler, not both.")

    def open(self, study: Study, simulator: Simulator) -> Workers:
        if self.scheduler is None:
            return LocalExecutor(study, simulator, self.workers)
        from optim.workers.cluster import ClusterExecutor

        return ClusterExecutor(study, self.scheduler)


def run(
    study: Source,
    out: Place | None = None,
    *,
    seed: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> RunResult:
    """Run the study's method, and write the results into `out`: by default a new folder under `runs`.

    `scheduler` is the address of a Dask scheduler, whose workers then do the evaluations.
    """
    started, means = time.perf_counter(), Means(workers, scheduler, progress)
    study = checked(study, seed=seed, population=population, generations=generations)
    is_ours = out is None or not Path(out).exists()
    with new_folder(study.name, out) as folder:
        create_run(folder, study)
        with open_run(folder) as stored:
            stored.study = study  # its errors point into the user's own file
            try:
                return work(stored, means, started)
            except StudyError as error:
                if stored.store.count() or stored.findings:
                    raise
                refusal = error
        (folder / DATABASE).unlink()  # nothing was done, so the same command can be given again
    with suppress(OSError):
        (folder / LOCK).unlink(missing_ok=True)
        if is_ours:
            folder.rmdir()
    raise refusal


def resume(
    folder: Place,
    *,
    generations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> RunResult | BatchResult:
    """Go on with the run or batch in `folder`, to the end that it would have had unbroken.

    `generations` is a new total.
    """
    from steadyhand.batch.running import resume_batch

    means = Means(workers, scheduler, progress)
    if is_batch(folder):
        return resume_batch(Path(folder), means, generations)
    return resume_with(folder, means, generations)


def report(folder: Place) -> RunResult | BatchResult:
    """Write the report of the run in `folder` again. Of an unfinished run, it shows the best so far."""
    if is_batch(folder):
        return summarise(Path(folder), read_manifest(Path(folder)))
    with open_run(folder) as stored:
        finished = stored.findings
        findings = finished or interim_findings(stored)
        page = stored.write_report(findings)
        if not finished and (finished := stored.findings):  # it ended meanwhile, and has the last word
            page = stored.write_report(findings := finished)
        findings.data["finished"] = finished is not None
        return RunResult(findings, page, stored.seconds)


def checked(study: Source, **search: int | None) -> Study:
    """The study with these search settings, once its method has found nothing wrong with it."""
    study = load(load(study), {f"search.{key}": value for key, value in search.items() if value is not None})
    method_for(study).check(study)
    return study


def resume_with(folder: Place, means: Means, generations: int | None = None) -> RunResult:
    started = time.perf_counter()
    with locked(run_folder(folder)), open_run(folder) as stored:
        if generations is not None and generations != (planned := stored.study.search.generations):
            if generations < planned:
                raise StudyError(
                    f"--generations is the total, and this run has {planned} already. "
                    f"To add {generations}, give {planned + generations}."
                )
            stored.change_study(load(stored.study, {"search.generations": generations}))
        if findings := stored.findings:
            return RunResult(findings, stored.write_report(findings), stored.seconds)
        return work(stored, means, started)


def work(stored: StoredRun, means: Means, started: float) -> RunResult:
    """Run the method from its start. What the store holds is not worked out again."""
    study = stored.study
    with resumable(stored.folder):
        with simulator_of(study) as simulator, closing(means.open(study, simulator)) as workers:
            stored.begin_sitting(simulator, started)
            with progress_bar(means.progress) as show:
                replay = Replay(stored.store, workers)
                ledger = Ledger(replay, study.search.max_evaluations, _timed(stored, show))
                findings = carry_out(Job(study, simulator, ledger, replay))
                _qualify(study, findings)
        stored.note_time()
        stored.finish(findings)
        page = stored.write_report(findings)
    return RunResult(findings, page, stored.seconds)


def _qualify(study: Study, findings: Findings) -> None:
    """Add what the answer rests on, whichever method found it."""
    findings.summary += map(Notice, cautions(study, findings.best.base.solution if findings.best else None))
    if all(section.title != assumptions.TITLE for section in findings.sections):
        findings.sections.append(assumptions.assumptions_section(study))


def _timed(stored: StoredRun, show: Callable[[Progress], None]) -> Callable[[Progress], None]:
    noted = time.monotonic()

    def tell(step: Progress) -> None:
        nonlocal noted
        show(step)
        if time.monotonic() - noted > _SECONDS_BETWEEN_NOTES:
            stored.note_time()
            noted = time.monotonic()

    return tell


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    advice = f'steadyhand resume "{folder}"'
    try:
        yield
    except KeyboardInterrupt as stop:
        stop.__notes__ = [f"What was done is kept. Go on with: {advice}"]  # a batch's replaces its run's
        raise
    except OSError as error:
        raise StudyError(
            f"{error}. Check the space on the disk and the folder's permissions, then go on with: {advice}"
        ) from error
