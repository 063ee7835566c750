"""A second opinion on a run's best candidates, from DWSIM's own solver."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from bridge.dwsim.engine import simulator_for
from bridge.dwsim.replay import caveats
from bridge.dwsim.second_opinion import Found, SecondOpinion
from bridge.dwsim.solution import DwsimSolution
from bridge.simulator import Failure
from flowsheets.errors import StudyError
from flowsheets.naming.variables import Variable
from flowsheets.processes.process import Process
from flowsheets.study import Study
from optim.evaluation import Evaluation, Outcome, evaluate, judge
from optim.integrated.as_built import values_as_built
from steadyhand.api import simulator_of
from steadyhand.report.blocks import Block, Section
from steadyhand.report.crosscheck import crosscheck_blocks
from steadyhand.runs.folder import Place, locked
from steadyhand.runs.stored import open_run, run_folder

_SMALL_DUTY = 1e3  # W: a duty below this is compared as if it were this large
_SMALL_FLOW = 1e-9  # mol/s
_MEASURES = ("temperature", "duty", "flow", "mole_fraction")


@dataclass(frozen=True)
class CrosscheckResult:
    _data: dict[str, Any]
    _blocks: Sequence[Block]

    @property
    def solved(self) -> bool:
        """Whether DWSIM solved every scenario of every candidate."""
        return bool(self._data["solved"])

    def to_json(self) -> dict[str, Any]:
        """What `steadyhand crosscheck --json` writes."""
        return dict(self._data)


def crosscheck(
    folder: Place, top: int = 3, *, tell: Callable[[str], None] = lambda _: None
) -> CrosscheckResult:
    """Solve the run's `top` best candidates again in DWSIM, add that to its report, and save the winner."""
    if top < 1:
        raise StudyError(f"--top is {top}. Give 1 or more.")
    with locked(run_folder(folder)), open_run(folder) as run:
        study, whole = run.study, run.study.flowsheet
        plant, notes = (whole.plant, caveats(whole)) if isinstance(whole, Process) else (whole, [])
        with closing(simulator_for(plant)) as dwsim, simulator_of(study, tries_inputs=False) as own:
            opinion, candidates = SecondOpinion(dwsim), []
            data: dict[str, Any] = {"dwsim": dwsim.version, "engine": study.engine, "file": None}
            data["why_no_file"] = "the run has no feasible candidate"
            for rank, candidate in enumerate(run.best(top), start=1):
                tell(f"Solving candidate {rank} in DWSIM.")
                found = evaluate(study, own, candidate)
                candidates.append({"rank": rank, **candidate.to_json(), **_compare(study, found, opinion)})
                if rank == 1:
                    data |= _save(run.folder, found, candidates[0], opinion)
        scenarios = [scenario for candidate in candidates for scenario in candidate["scenarios"]]
        data |= {
            "solved": bool(scenarios) and all("differences" in scenario for scenario in scenarios),
            "plug_in": opinion.reasons,
            "notes": notes,
            "candidates": candidates,
        }
        blocks = crosscheck_blocks(study, data)
        run.add_section("crosscheck", Section("Cross-check in DWSIM", blocks))
        data["report"] = str(run.write_report())
    return CrosscheckResult(data, [*blocks, f"Report: {data['report']}"])


def _compare(study: Study, found: Evaluation, opinion: SecondOpinion) -> dict[str, Any]:
    is_readable = not isinstance(study.flowsheet, Process)  # of that, DWSIM gives only streams and columns

    def again(outcome: Outcome, is_base: bool = False) -> Outcome:
        if not isinstance(outcome.result, Found):
            return outcome
        result = opinion.solve(outcome.result, is_base)
        return judge(study, outcome.scenario, result) if is_readable else Outcome(outcome.scenario, result)

    base = again(found.base, is_base=True)
    outcomes = [
        again(outcome)
        if base.solution and outcome.scenario.changes
        else Outcome(outcome.scenario, base.result, base.violations)
        for outcome in found.outcomes
    ]
    held = [variable for variable, _ in found.specifications if is_readable]
    scenarios = [_scenario(found.base, base, held)]
    scenarios += [
        _scenario(*pair, held)
        for pair in zip(found.outcomes, outcomes, strict=True)
        if pair[0].scenario.changes
    ]
    differences = [scenario["differences"] for scenario in scenarios if "differences" in scenario]
    return {
        "objective": found.score.objective,
        "dwsim_objective": _objective(study, found, base, outcomes) if is_readable else None,
        "largest": {key: max(each[key] for each in differences) for key in _MEASURES}
        if differences
        else None,
        "scenarios": scenarios,
    }


def _scenario(ours: Outcome, theirs: Outcome, held: Sequence[Variable]) -> dict[str, Any]:
    """Differences are the largest: in K on any stage, relative for duties and flows, else absolute."""
    entry: dict[str, Any] = {"name": ours.scenario.name, "status": theirs.status, "reason": theirs.reason}
    first, second = ours.result, theirs.result
    if not (isinstance(first, Found) and isinstance(second, DwsimSolution)):
        return entry
    one, other = first.to_json(), second.to_json()
    temperatures, duties, rates, fractions = [0.0], [0.0], [0.0], [0.0]
    for name, column in one["columns"].items():
        twin = other["columns"][name]
        temperatures += np.abs(np.subtract(twin["T"], column["T"])).tolist()
        for key in ("condenser_duty", "reboiler_duty"):
            duties.append(abs(twin[key] - column[key]) / max(abs(column[key]), _SMALL_DUTY))
    for name, stream in one["streams"].items():
        flows = np.array([list(each["flows"].values()) for each in (stream, other["streams"][name])])
        totals = flows.sum(axis=1)
        rates.append(float(np.ptp(totals) / max(totals.max(), _SMALL_FLOW)))
        if totals.min() > _SMALL_FLOW:
            temperatures.append(abs(other["streams"][name]["T"] - stream["T"]))
            fractions.append(float(np.ptp(flows / flows.sum(axis=1, keepdims=True), axis=0).max()))
    return entry | {
        "solvers": dict(second.snapshot.solvers),
        "differences": dict(zip(_MEASURES, map(max, (temperatures, duties, rates, fractions)), strict=True)),
        "held": {
            v.name: {"kind": v.kind.name.lower(), "run": float(first.read(v)), "dwsim": float(second.read(v))}
            for v in held
        },
    }


def _objective(study: Study, found: Evaluation, base: Outcome, outcomes: Sequence[Outcome]) -> float | None:
    """On DWSIM's numbers, with the run's own allowance for sensor errors."""
    solutions = {outcome.scenario.name: outcome.solution for outcome in outcomes if outcome.solution}
    if not (study.objectives and base.solution and found.bias is not None) or len(solutions) < len(outcomes):
        return None
    with np.errstate(all="ignore"):
        values = values_as_built(study, base.solution, solutions)
        total = replace(found, values=values).total(values)[0]
    return total if np.isfinite(total) else None


def _save(
    folder: Path, found: Evaluation, compared: dict[str, Any], opinion: SecondOpinion
) -> dict[str, Any]:
    """Under a new name each time, since the user may have worked in the last one."""
    base = compared["scenarios"][0]
    if "differences" not in base or not isinstance(found.base.result, Found):
        return {"why_no_file": base["reason"]}
    contents = opinion.file(found.base.result)
    if isinstance(contents, Failure):
        return {"why_no_file": str(contents)}
    names = (f"winner{f'-{number}' * (number > 1)}.dwxmz" for number in count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    with path.open("xb") as file:
        file.write(contents)
    return {"file": str(path), "why_no_file": None}
