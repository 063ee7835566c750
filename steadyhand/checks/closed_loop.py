"""The closed-loop test: of a run's winner, of one structure, or of a study's own configurations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bridge.dynamics.rig import Response
from bridge.simulator import Failure
from flowsheets.dynamics.loops import Loop
from flowsheets.errors import StudyError, unknown
from flowsheets.naming.parser import Parser
from flowsheets.study import Study
from optim.candidates import installed
from optim.dynamic.closed_loop import Proof, Run, Subject, prove
from optim.dynamic.gaps import control_objective, gap, temperature_gap, watched
from optim.store.replay import candidate_from
from steadyhand.api import Source, load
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
        self._proofs, duration = prove(study, study.sections["closed_loop"], subjects)
        self._data = {
            "duration": duration,
            "subjects": [_proof_json(study, p, duration) for p in self._proofs],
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


def configurations(study: Study) -> list[Subject]:
    return [
        Subject(name, configuration=loops)
        for name, loops in study.sections["closed_loop"].configurations.items()
    ]


def subjects_of(study: Study, data: Mapping[str, Any]) -> list[Subject]:
    """From the JSON of a run: its winner and what is installed, unless the study has configurations."""
    if (configured := configurations(study)) or not data["best"]["feasible"]:
        return configured
    entries = {"recommended": data["best"], "installed": data["baseline"]}
    subjects = [
        subject_from(study, name, _with_active(study, entry, data.get("optimum")))
        for name, entry in entries.items()
        if entry
    ]
    if len(subjects) == 2 and _is_same(*subjects):
        return [subjects[0]._replace(name="recommended, and installed")]
    return subjects


def _with_active(
    study: Study, entry: Mapping[str, Any], optimum: Mapping[str, Any] | None
) -> Mapping[str, Any]:
    """A self-optimizing structure also holds the active constraints, which its `hold` leaves out."""
    if not optimum:
        return entry
    hold, setpoints = (
        {unit: list(names) for unit, names in entry["hold"].items()},
        dict(entry.get("setpoints", {})),
    )
    sizes = Counter(variable.owner for variable, _ in study.flowsheet.specifications)
    for variable in (study.variables[name] for name in optimum["active"] if name in study.variables):
        if len(held := hold.setdefault(variable.owner, [])) < sizes[variable.owner]:
            held.append(variable.name)
            setpoints[variable.name] = optimum["values"][variable.name]
    if any(len(held) != sizes[unit] for unit, held in hold.items()):
        raise StudyError(
            "This structure is not one variable for each valve. Give 'simulate' one with --hold."
        )
    return {**entry, "hold": hold, "setpoints": setpoints}


def _is_same(one: Subject, other: Subject) -> bool:
    """The order in which a unit's held variables are listed makes no difference."""
    first, second = ((set(s.candidate.held), dict(s.candidate.design), s.setpoints) for s in (one, other))
    return first == second


def subject_from(study: Study, name: str, entry: Mapping[str, Any]) -> Subject:
    design = {key: value for key, value in entry["design"].items() if ".setpoints." not in key}
    candidate = candidate_from(study, {"hold": entry["hold"], "design": design})
    perfect = entry.get("objectives", {}).get("control") if "dynamic_design" in study.sections else None
    return Subject(name, candidate, entry.get("setpoints"), perfect_objective=perfect)


def _named(what: str, name: str | None, known: Mapping[str, Any]) -> Any:
    if name is not None and name not in known:
        raise unknown(what, name, known)
    return next(iter(known.values())) if name is None else known[name]


def _proof_json(study: Study, proof: Proof, duration: float) -> dict[str, Any]:
    tests = [_run_json(study, proof.loops, run) for run in proof.runs]
    data = {
        "name": proof.subject.name,
        **proof.subject.candidate.to_json(),
        "passed": bool(tests)
        and all(test["status"] == "ok" and test["settled"] is not False for test in tests),
        "status": proof.failure.cause.value if proof.failure else "ok",
        "reason": str(proof.failure or ""),
        "loops": [
            {
                "hold": loop.held.name,
                "by": loop.moved.name,
                "gain": loop.gain,
                "integral_time": loop.integral_time,
            }
            for loop in proof.loops
        ],
        "tests": tests,
    }
    if (objective := control_objective(study, proof, duration)) is not None:
        data["control_objective"] = _finite({"real": objective, "perfect": proof.subject.perfect_objective})
    return data


def _run_json(study: Study, loops: Sequence[Loop], run: Run) -> dict[str, Any]:
    response, settling = run.result, run.settling
    if not isinstance(response, Response):
        return {
            "name": run.test.name,
            "status": response.cause.value,
            "reason": str(response),
            "settled": False,
        }
    errors = abs(response.setpoints - response.held)
    return {
        "name": run.test.name,
        "status": "ok",
        "reason": settling.reason if settling else "",
        "settled": settling and settling.time is not None,
        "settling_time": settling and settling.time,
        "errors": {
            loop.held.name: {
                "largest": float(errors[at].max()),
                "last": float(errors[at, -1]),
                "mean_square": float(response.mean_squares[at]),
                "settling_time": settling and settling.by_loop[at],
            }
            for at, loop in enumerate(loops)
        },
        "limits": [
            {"limit": limit.text, "worst": worst, "lasting": is_lasting}
            for limit, worst, is_lasting in run.excursions
        ],
        "watched": {
            e.text: _finite(gap(e, run)._asdict()) for e in watched(study, study.sections["closed_loop"])
        },
        "temperature_gap": temperature_gap(study, run),
        "mean_cost": response.mean_cost,
    }


def _finite(values: Mapping[str, float | None]) -> dict[str, float | None]:
    return {
        key: value if value is not None and math.isfinite(value) else None for key, value in values.items()
    }
