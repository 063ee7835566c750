"""Loading a study, solving it, and scoring one structure."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from bridge.engines import open_simulator
from bridge.simulator import Simulator
from bridge.studies import load_study, restore_study
from flowsheets.dwsim_file.document import is_dwsim_file
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import StudyError
from flowsheets.reading.bundled import case_descriptions
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim.evaluation import judge
from steadyhand.checks.cautions import cautions
from steadyhand.methods import method_for
from steadyhand.results import EvaluateResult, SolveResult

Source: TypeAlias = Study | str | PathLike[str] | Mapping[str, Any]


def cases() -> dict[str, str]:
    """The bundled cases, each with a line on what it is."""
    return case_descriptions()


def load(study: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """A checked study, from a file, the name of a bundled case, or a dict with a study file's keys.

    `overrides` sets dotted keys, as `--set` does. Bad input raises `StudyError`.
    """
    assignments = [f"{key}={json.dumps(value, default=str)}" for key, value in (overrides or {}).items()]
    if isinstance(study, Study):
        return restore_study(study.text, study.files, study.name, assignments) if assignments else study
    return load_study(study if isinstance(study, str | Mapping) else Path(study), assignments)


def solve(study: Source) -> SolveResult:
    """The base case. Of a DWSIM file, every column that the embedded engine supports."""
    if isinstance(study, str | PathLike) and is_dwsim_file(study):
        from steadyhand.dwsim_files.solving import solve_file

        return solve_file(Path(study), _solve)
    study = load(study)
    if isinstance(study.flowsheet, DwsimPlant) and study.engine == "embedded":
        from steadyhand.dwsim_files.solving import FileResult

        return FileResult(study.name, [_solve(study)], {}, ())
    return _solve(study)


def _solve(study: Study) -> SolveResult:
    with simulator_of(study, tries_inputs=False) as simulator:
        result = simulator.solve({}, study.flowsheet.specifications, BASE)
    outcome = judge(study, BASE, result)
    return SolveResult(study, outcome, cautions(study, outcome.solution))


def evaluate(study: Source, hold: Mapping[str, Sequence[str]] | None = None) -> EvaluateResult:
    """One structure over every scenario. A unit that `hold` does not name keeps what is installed."""
    study = load(study)
    with simulator_of(study) as simulator:
        method = method_for(study, "evaluate")
        result: EvaluateResult = method.evaluate(study, simulator, hold or {})
    return result


def simulator_of(study: Study, tries_inputs: bool = True) -> closing[Simulator]:
    """An engine that knows its flowsheet only from outside has `check`, which tries the study's inputs."""
    try:
        with ExitStack() as on_error:
            simulator = on_error.enter_context(closing(open_simulator(study.engine, study.flowsheet)))
            if tries_inputs and hasattr(simulator, "check"):
                simulator.check(study)
            on_error.pop_all()
    except StudyError as error:
        raise StudyError(error.problem, error.location or study.locations.get("engine")) from None
    return closing(simulator)
