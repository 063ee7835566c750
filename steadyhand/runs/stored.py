"""A run as its database holds it: the study, each sitting, the findings and later additions."""

import platform
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from functools import cached_property
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from bridge.simulator import Simulator
from bridge.studies import restore_study
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.store.database import Store
from optim.store.replay import candidate_from, stored_scores
from steadyhand.methods import Findings
from steadyhand.report import assumptions
from steadyhand.report.blocks import Section
from steadyhand.report.provenance import earlier_winner_notices, provenance_section, version_notices
from steadyhand.report.writers.files import write_report
from steadyhand.report.writers.plain import block_from, block_json, section_from, section_json
from steadyhand.runs.folder import DATABASE, Place

_LIBRARIES = ("casadi", "chemicals", "deap", "numba", "numpy", "scipy", "thermo")  # these can move a result
_RESULTS = "results/"  # facts that a change of the study makes stale


class StoredRun:
    def __init__(self, folder: Path, store: Store) -> None:
        self.folder = folder
        self.store = store
        self._sittings: list[dict[str, Any]] = []
        self._started = 0.0

    @cached_property
    def study(self) -> Study:
        return restore_study(self.store.fact("study")["text"], self.store.files(), str(self.store.path))

    @property
    def findings(self) -> Findings | None:
        """None until the run has finished."""
        stored = self.store.fact(f"{_RESULTS}findings")
        if stored is None:
            return None
        summary, sections = map(block_from, stored["summary"]), map(section_from, stored["sections"])
        return Findings(stored["data"], list(summary), list(sections))

    @property
    def seconds(self) -> float:
        return float(sum(sitting["seconds"] for sitting in self.store.fact("sittings", [])))

    def best(self, count: int) -> list[Candidate]:
        """The best feasible candidates in order; of an unfinished run, the best so far."""
        if findings := self.findings:
            ranked = findings.data.get("ranking") or [findings.data["best"]]
            return [candidate_from(self.study, entry) for entry in ranked[:count] if entry["feasible"]]
        scores = sorted(stored_scores(self.store, self.study).items(), key=lambda entry: entry[1].rank)
        return [candidate for candidate, score in scores[:count] if score.feasible]

    def add_section(self, name: str, section: Section) -> None:
        """Keep a section for the report, in place of the last of that name, until the results change."""
        self.store.set_facts({f"{_RESULTS}section/{name}": section_json(section)})

    def change_study(self, study: Study) -> None:
        """For search settings alone: stored scores must stay true."""
        findings, earlier = self.findings, self.store.fact("earlier winners", [])
        earlier += [findings.data["best"]] if findings and findings.data["best"]["feasible"] else []
        self.store.set_facts({"study": _study_json(study), "earlier winners": earlier}, dropping=_RESULTS)
        self.study = study

    def begin_sitting(self, simulator: Simulator, started: float) -> None:
        """`started` is by `time.perf_counter`."""
        sitting = {
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": _versions(self.study, simulator),
            "platform": platform.platform(terse=True),
        }
        self._sittings, self._started = [*self.store.fact("sittings", []), sitting], started
        self.store.start_logging()
        self.note_time()

    def note_time(self) -> None:
        self._sittings[-1]["seconds"] = time.perf_counter() - self._started
        self.store.set_facts({"sittings": self._sittings})

    def finish(self, findings: Findings) -> None:
        findings.summary += earlier_winner_notices(
            self.study, self.store.fact("earlier winners", []), findings.data["best"]
        )
        stored = {
            "data": findings.data,
            "summary": [block_json(block) for block in findings.summary],
            "sections": [section_json(section) for section in findings.sections],
        }
        self.store.set_facts({f"{_RESULTS}findings": stored}, dropping=_RESULTS)

    def write_report(self, findings: Findings | None = None) -> Path:
        """Of the stored findings, or of these; of an unfinished run, of what it has so far."""
        from steadyhand.runs.interim import interim_findings

        findings = findings or self.findings or interim_findings(self)
        study, sittings = self.store.fact("study"), self.store.fact("sittings", [])
        last = [section for section in findings.sections if section.title == assumptions.TITLE]
        sections = [
            Section("Recommendation", [*findings.summary, *version_notices(sittings)]),
            *(section for section in findings.sections if section.title != assumptions.TITLE),
            *map(section_from, self.store.facts_under(f"{_RESULTS}section/")),
            *last,
            provenance_section(study, self.store.files(), sittings),
        ]
        return write_report(self.folder, study["name"], study["description"], sections)


def create_run(folder: Path, study: Study) -> None:
    Store.create(folder / DATABASE, {"study": _study_json(study)}, study.files)


@contextmanager
def open_run(place: Place) -> Iterator[StoredRun]:
    """The run in this folder, finished or not. It takes no lock."""
    folder = run_folder(place)
    with closing(Store(folder / DATABASE)) as store:
        yield StoredRun(folder, store)


def run_folder(place: Place) -> Path:
    if not (Path(place) / DATABASE).is_file():
        raise StudyError(
            f"There is no run in '{place}': it has no {DATABASE}. "
            "Give the folder that 'steadyhand run' made, or start the study with 'steadyhand run'."
        )
    return Path(place)


def _study_json(study: Study) -> dict[str, Any]:
    return {
        "name": study.name,
        "description": study.description,
        "engine": study.engine,
        "seed": study.search.seed,
        "text": study.text,
    }


def _versions(study: Study, simulator: Simulator) -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in ("steadyhand", *_LIBRARIES):
        with suppress(PackageNotFoundError):
            versions[package] = version(package)
    # An engine that is a program of its own says which version that is.
    versions[f"{study.engine} engine"] = str(getattr(simulator, "version", versions.get("steadyhand")))
    return versions
