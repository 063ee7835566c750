"""Loading a study, solving it, and scoring one structure."""

import json
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.inputs_check import check_inputs
from bridge.engines import open_simulator
from bridge.simulator import Simulator
from bridge.studies import load_study, restore_study
from flowsheets.dwsim_file.document import is_dwsim_file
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
    return load_with(
        study, [f"{key}={json.dumps(value, default=str)}" for key, value in (overrides or {}).items()]
    )


def load_with(study: Source, assignments: Sequence[str]) -> Study:
    """Each is 'dotted.key=value', as after `--set`."""
    if isinstance(study, Study):
        return restore_study(study.text, study.files, study.name, assignments) if assignments else study
    return load_study(study if isinstance(study, str | Mapping) else Path(study), assignments)


def solve(study: Source) -> SolveResult:
    """The base case. Of a DWSIM file, every column that the embedded engine supports."""
    return solve_with(study, ())


def solve_with(source: Source, assignments: Sequence[str]) -> SolveResult:
    """A DWSIM file that nothing overrides is solved whole, even if no one study can hold all its columns."""
    from steadyhand.dwsim_files.solving import beside_stored, solve_file

    is_plain = all(assignment.lower() == "engine=embedded" for assignment in assignments)
    if is_plain and isinstance(source, str | PathLike) and is_dwsim_file(source):
        return solve_file(Path(source), _solve)
    return beside_stored(_solve(load_with(source, assignments)))


def _solve(study: Study) -> SolveResult:
    with simulator_of(study, tries_inputs=False) as simulator:
        result = simulator.solve({}, study.flowsheet.specifications, BASE)
    outcome = judge(study, BASE, result)
    return SolveResult(study, outcome, cautions(study, outcome.solution))


def evaluate(study: Source, hold: Mapping[str, Sequence[str]] | None = None) -> EvaluateResult:
    """One structure over every scenario. A unit that `hold` does not name keeps what is installed."""
    study = load(study)
    with simulator_of(study) as simulator:
        return method_for(study).evaluate(study, simulator, hold or {})


def simulator_of(study: Study, tries_inputs: bool = True) -> closing[Simulator]:
    """A whole DWSIM file is known only from outside, so the study's inputs are first tried on it."""
    try:
        with ExitStack() as on_error:
            simulator = on_error.enter_context(closing(open_simulator(study.engine, study.flowsheet)))
            if tries_inputs and isinstance(study.flowsheet, FileFlowsheet):
                check_inputs(study, study.flowsheet, simulator.solve)
            on_error.pop_all()
    except StudyError as error:
        raise StudyError(error.problem, error.location or study.locations.get("engine")) from None
    return closing(simulator)
