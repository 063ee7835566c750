"""`run` and `evaluate` for a study with a `dynamic_design` section."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from bridge.simulator import Failure, Simulator
from flowsheets.study import Study
from optim import evaluation
from optim.candidates import installed
from optim.dynamic.design import as_built, baseline, find_design, with_paths
from steadyhand.holding import read_hold
from steadyhand.methods import Findings, Job
from steadyhand.methods.search import RANKED
from steadyhand.report import dynamic_design as report
from steadyhand.report.blocks import Notice
from steadyhand.results import EvaluateResult


def run(job: Job) -> Findings:
    study = job.study
    found = find_design(
        study, job.simulator, job.stored.each, lambda progress: job.ledger.announce(progress.phase, 0)
    )
    ranking = [entry for _, entry in found.ranking]
    if not ranking:
        best: dict[str, Any] = {"feasible": False, "objective": None, "hold": {}, "design": {}}
        data: dict[str, Any] = {
            "best": best,
            "baseline": None,
            "ranking": [],
            "evaluations": 0,
            "failures": {},
        }
        return Findings(data, [Notice("No structure could be tried: the model lacks a variable of each.")])
    as_installed = baseline(study)
    if as_installed:
        as_installed.pop("penalty", None)
    data = {
        "best": ranking[0],
        "baseline": as_installed,
        "ranking": ranking[:RANKED],
        "evaluations": len(ranking),
        "failures": dict(Counter(entry["cause"] for entry in ranking if "cause" in entry).most_common()),
        "pareto": found.pareto,
        "second_opinion": found.second_opinion,
    }
    paths = with_paths(study, *found.ranking[0]) if ranking[0]["feasible"] else None
    return Findings(data, report.summary(study, found, as_installed), report.sections(study, found, paths))


def evaluate(study: Study, _: Simulator, hold: Mapping[str, Sequence[str]]) -> EvaluateResult:
    """The plant as described. Its scenarios are the steady states between which it steps."""
    entry, result = as_built(study, installed(study, read_hold(hold, study)))
    entry.pop("penalty", None)
    steps = study.sections["dynamic_design"].transitions
    scenarios = dict.fromkeys(scenario for step in steps for scenario in (step.before, step.after))
    outcomes = [
        evaluation.judge(study, scenario, result if isinstance(result, Failure) else result.states[scenario])
        for scenario in scenarios
    ]
    summary = {"objectives": {"control": None, "process": None}} | entry
    return EvaluateResult(study, outcomes, summary, report.one_structure(study, entry))
