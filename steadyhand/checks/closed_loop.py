"""The closed-loop test: of a run's winner, of one structure, or of a study's own configurations."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bridge.simulator import Failure
from flowsheets.errors import StudyError, unknown
from flowsheets.naming.parser import Parser
from flowsheets.study import Study
from optim.candidates import installed
from optim.dynamic.closed_loop import prove
from optim.dynamic.subjects import Subject, configurations, subject_from, subjects_of
from steadyhand.api import Source, load
from steadyhand.checks.closed_loop_json import proof_json
from steadyhand.holding import read_hold
from steadyhand.report import closed_loop as report
from steadyhand.report.blocks import Section

if TYPE_CHECKING:
    import pandas as pd

    from steadyhand.runs.folder import Place


class SimulateResult:
    """`passed` says whether the first subject got through every test, and settled after each step."""

    def __init__(self, study: Study, subjects: Sequence[Subject]) -> None:
        self._study = study
        self._proofs, duration = prove(study, subjects)
        self._data = {
            "duration": duration,
            "subjects": [proof_json(study, p, duration) for p in self._proofs],
        }
        self._blocks = report.summary(study, self._proofs, self._data)
        self._section = report.section(study, self._proofs, self._data)
        self.passed: bool = self._data["subjects"][0]["passed"]  # type: ignore[index]

    def __repr__(self) -> str:
        return f"<closed-loop test of {', '.join(proof.subject.name for proof in self._proofs)}>"

    def values(self, *expressions: str, subject: str | None = None, test: str | None = None) -> pd.DataFrame:
        """A row for each time, s, and a column for each expression; by default of the first subject and test.

        Raises `RuntimeError` if that test was not integrated to its end.
        """
        import pandas as pd

        proof = _named("subject", subject, {proof.subject.name: proof for proof in self._proofs})
        result = proof.failure or _named("test", test, {run.test.name: run for run in proof.runs}).result
        if isinstance(result, Failure):
            raise RuntimeError(f"There is no response ({result.cause}): {result}")
        parser = Parser(self._study.variables, self._study.definitions)
        table = {
            text: [parser.expression(text).evaluate(read) for read in result.readers] for text in expressions
        }
        return pd.DataFrame(table, index=pd.Index(result.times, name="time"))

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand simulate --json` writes."""
        return dict(self._data)


def simulate(study: Source, hold: Mapping[str, Sequence[str]] | None = None) -> SimulateResult:
    """Put `hold` and the installed structure through the study's closed-loop tests.

    Without `hold`, it is the study's configurations if it has any, and else the installed structure alone.
    """
    study = switched_on(load(study))
    if not hold and (configured := configurations(study)):
        return SimulateResult(study, configured)
    candidates = {"as asked": installed(study, read_hold(hold, study))} if hold else {}
    if not hold or any(control.installed for control in study.control.values()):
        candidates["installed"] = installed(study)
    if "dynamic_design" not in study.sections:
        return SimulateResult(study, [Subject(*pair) for pair in candidates.items()])
    from optim.dynamic.design import as_built

    entries = {name: as_built(study, candidate)[0] for name, candidate in candidates.items()}
    return SimulateResult(study, [subject_from(study, *pair) for pair in entries.items()])


def simulate_run(folder: Place, overrides: Sequence[str]) -> tuple[SimulateResult, Path]:
    """The test of a finished run's winner, and its report with that in it."""
    from bridge.studies import restore_study
    from steadyhand.runs.stored import open_run

    for override in overrides:
        if not override.startswith("closed_loop"):
            raise StudyError(
                f"'--set {override}' would change what the run solved. Set keys of 'closed_loop' only."
            )
    with open_run(folder) as stored:
        study = switched_on(restore_study(stored.study.text, stored.study.files, str(folder), overrides))
        if not (findings := stored.findings):
            raise StudyError(f'This run has not finished. First use: steadyhand resume "{folder}"')
        if not (subjects := subjects_of(study, findings.data)):
            raise StudyError("This run has no winner to test. Give its study, and a structure with --hold.")
        result = SimulateResult(study, subjects)
        stored.add_section(
            "closed_loop",
            Section("Under real controllers, by 'simulate'", [*result._blocks, *result._section.blocks]),
        )
        return result, stored.write_report()


def switched_on(study: Study) -> Study:
    return study if study.sections.get("closed_loop") else load(study, {"closed_loop": "on"})


def _named(what: str, name: str | None, known: Mapping[str, Any]) -> Any:
    if name is not None and name not in known:
        raise unknown(what, name, known)
    return next(iter(known.values())) if name is None else known[name]
