"""The default method: choose the control structure and the design under perfect control."""

from collections.abc import Mapping, Sequence

from bridge.simulator import Failure, Simulator
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim import evaluation
from optim.candidates import installed
from steadyhand.holding import read_hold
from steadyhand.methods import Findings, Job, Method
from steadyhand.methods.entries import candidate_json, run_json
from steadyhand.report.blocks import Block, Notice
from steadyhand.report.structure import evaluate_blocks
from steadyhand.results import EvaluateResult


def check(study: Study) -> None:
    from optim.search.strategy import check_searchable

    check_searchable(study)


def run(job: Job) -> Findings:
    from optim.search.space import Space
    from optim.search.strategy import search

    study = job.study
    space = Space(study)
    # With no design to vary, every candidate shares this base case, and would fail with it.
    base = job.simulator.solve({}, study.flowsheet.specifications, BASE)
    if study.design or not isinstance(base, Failure):
        candidates = min(space.size, study.search.population * (study.search.generations + 1))
        job.stored.expect(min(candidates, job.ledger.budget or candidates) * len(study.scenarios))
        search(space, job.simulator, job.ledger)
    findings = findings_of(job, space.structure_count)
    if isinstance(base, Failure):
        findings.summary.insert(
            0, Notice(f"The base case as described has no solution ({base.cause}): {base}.")
        )
    return findings


def interim(job: Job) -> Findings:
    from optim.search.space import Space

    return findings_of(job, Space(job.study).structure_count)


def findings_of(job: Job, structure_count: int | None, options: Sequence[Block] = ()) -> Findings:
    """What the ledger shows. The winner and the installed structure are solved again, for their profiles."""
    from steadyhand.report.reactions import reaction_sections
    from steadyhand.report.recommendation import recommendation
    from steadyhand.report.search import search_sections

    study, ranking = job.study, job.ledger.ranking()
    best = evaluation.evaluate(study, job.simulator, ranking[0][0]) if ranking else None
    has_baseline = study.design or any(control.installed for control in study.control.values())
    baseline = evaluation.evaluate(study, job.simulator, installed(study)) if has_baseline else None
    data = run_json(
        (candidate_json(*entry) for entry in ranking),
        candidate_json(baseline.candidate, baseline.score) if baseline else None,
    )
    summary = recommendation(job.simulator, job.ledger, structure_count, best, baseline, options)
    sections = search_sections(study, job.ledger, best, baseline)
    sections[2:2] = reaction_sections(job.simulator, best) if best and best.score.feasible else []
    return Findings(data, summary, sections, best, baseline)


def evaluate(study: Study, simulator: Simulator, hold: Mapping[str, Sequence[str]]) -> EvaluateResult:
    result = evaluation.evaluate(study, simulator, installed(study, read_hold(hold, study)))
    names = [objective.name for objective in study.objectives]
    summary = {
        "objectives": dict.fromkeys(names),
        **candidate_json(result.candidate, result.score),
        "setpoints": {variable.name: value for variable, value in result.specifications},
    }
    if result.values and result.bias is not None:
        total, parts = result.total(result.values)
        summary["sensor_bias"] = dict(zip(names, result.bias.tolist(), strict=True))
        summary["solved"] = {"scenarios": len(result.values), "objective": total, "objectives": parts}
        if len(result.values) == len(study.scenarios):
            summary["objectives"] = parts
    return EvaluateResult(study, result.outcomes, summary, evaluate_blocks(simulator, result))


METHOD = Method(run, evaluate, check, interim)
