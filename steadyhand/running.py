"""A run: its folder, its workers, its method and its report."""

from __future__ import annotations

import time
from contextlib import closing
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flowsheets.errors import StudyError
from optim.ledger import Ledger
from optim.workers import LocalExecutor
from steadyhand.api import Source, load, simulator_of
from steadyhand.methods import Findings, Job, method_for, methods_of
from steadyhand.report.files import write_report
from steadyhand.report.progress import progress_bar

if TYPE_CHECKING:
    import pandas as pd


class RunResult:
    """`best` and `baseline` are as in the JSON: feasible, objective, hold and design."""

    def __init__(self, findings: Findings, report: Path, seconds: float) -> None:
        self._data = findings.data | {"seconds": seconds, "report": str(report)}
        self._blocks = [*findings.summary, f"Took {seconds:.0f} s. Report: {report}"]
        self.best: dict[str, Any] = findings.data["best"]
        self.baseline: dict[str, Any] | None = findings.data["baseline"]
        self.feasible: bool = self.best["feasible"]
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


def run(
    study: Source,
    out: str | PathLike[str] | None = None,
    *,
    seed: int | None = None,
    population: int | None = None,
    generations: int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> RunResult:
    """Run the study's method, and write the results into `out`: by default a new folder under `runs`."""
    started = time.perf_counter()
    settings = {"seed": seed, "population": population, "generations": generations}
    study = load(
        load(study), {f"search.{key}": value for key, value in settings.items() if value is not None}
    )
    method = method_for(study, "run")
    if hasattr(method, "check"):
        method.check(study)
    with simulator_of(study) as simulator, closing(LocalExecutor(study, simulator, workers)) as executor:
        folder = _new_folder(study.name, out)
        with progress_bar(progress) as on_progress:
            job = Job(study, simulator, Ledger(executor, study.search.max_evaluations, on_progress))
            findings = method.run(job)
            for extension in methods_of(study, "extend"):
                extension.extend(job, findings)
    report = write_report(folder, study, findings.summary, findings.sections)
    return RunResult(findings, report, time.perf_counter() - started)


def _new_folder(name: str, out: str | PathLike[str] | None) -> Path:
    if out is not None:
        folder = Path(out)
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise StudyError(f"'{folder}' is in use, and is left as it is. Give --out a new or empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    stem = "".join(letter if letter.isalnum() else "-" for letter in name)[:60]
    for number in count(1):
        try:
            (folder := Path("runs") / f"{stem}-{number}").mkdir(parents=True)
        except FileExistsError:
            continue
        break
    return folder
