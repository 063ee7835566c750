"""`run` and `evaluate` for a study with a `dynamic_design` section."""

from collections.abc import Mapping, Sequence

from bridge.simulator import Failure, Simulator
from flowsheets.study import Study
from optim import evaluation
from optim.candidates import installed
from optim.dynamic.design import as_built, baseline, find_design, with_paths
from steadyhand.holding import read_hold
from steadyhand.methods import Findings, Job, Method
from steadyhand.methods.entries import run_json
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
        return Findings(
            run_json([]), [Notice("No structure could be tried: the model lacks a variable of each.")]
        )
    as_installed = baseline(study)
    data = run_json(ranking, as_installed) | {"pareto": found.pareto, "second_opinion": found.second_opinion}
    paths = with_paths(study, *found.ranking[0]) if ranking[0]["feasible"] else None
    return Findings(data, report.summary(study, found, as_installed), report.sections(study, found, paths))


def evaluate(study: Study, _: Simulator, hold: Mapping[str, Sequence[str]]) -> EvaluateResult:
    """The plant as described. Its scenarios are the steady states between which it steps."""
    entry, result = as_built(study, installed(study, read_hold(hold, study)))
    steps = study.sections["dynamic_design"].transitions
    scenarios = dict.fromkeys(scenario for step in steps for scenario in (step.before, step.after))
    outcomes = [
        evaluation.judge(study, scenario, result if isinstance(result, Failure) else result.states[scenario])
        for scenario in scenarios
    ]
    summary = {"objectives": {"control": None, "process": None}} | entry
    return EvaluateResult(study, outcomes, summary, report.one_structure(study, entry))


METHOD = Method(run, evaluate)
