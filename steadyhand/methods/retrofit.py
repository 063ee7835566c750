"""The best changes to a plant that exists, by how many there are."""

from typing import Any

from optim.candidates import Candidate
from optim.evaluation import Evaluation, evaluate
from steadyhand.methods import Findings, Job, search
from steadyhand.methods.entries import candidate_json
from steadyhand.report.recommendation import changes_from, gain


def run(job: Job) -> Findings:
    from optim.retrofit.changes import Changes
    from optim.retrofit.search import ranked, search_changes
    from optim.retrofit.stress import stress
    from optim.store.replay import key_of
    from steadyhand.report.retrofit import curve_blocks, retrofit_section

    study, retrofit = job.study, job.study.sections["retrofit"]
    # Where instruments can be bought, a second curve shows what those that exist can do.
    budgets = {"curve": retrofit.budget} | ({"curve_without_purchases": 0.0} if retrofit.prices else {})
    spaces = {name: Changes(study, budget) for name, budget in budgets.items()}
    complete = {name: search_changes(each, job.simulator, job.ledger) for name, each in spaces.items()}
    counts = range(retrofit.max_changes + 1)
    curves = {name: [ranked(each, job.ledger, most)[0] for most in counts] for name, each in spaces.items()}
    shortlist = dict.fromkeys(candidate for curve in curves.values() for candidate in curve)
    job.ledger.announce("Testing the shortlist", 0)
    tests = job.stored.each("stress", stress, {key_of(candidate): candidate for candidate in shortlist})
    solved = {candidate: evaluate(study, job.simulator, candidate) for candidate in shortlist}
    baseline = solved[spaces["curve"].installed]

    def point(name: str, most: int, candidate: Candidate) -> dict[str, Any]:
        return {
            "max_changes": most,
            "exhaustive": most <= complete[name],
            **_point_json(solved[candidate], baseline),
            "stress": tests[key_of(candidate)],
        }

    data = {name: [point(name, *each) for each in enumerate(curve)] for name, curve in curves.items()}
    findings = search.findings_of(job, None, curve_blocks(study, data))
    findings.data["retrofit"] = data
    findings.sections.insert(0, retrofit_section(study, data))
    return findings


def interim(job: Job) -> Findings:
    return search.findings_of(job, None)


def _point_json(evaluation: Evaluation, baseline: Evaluation) -> dict[str, Any]:
    retrofit, candidate = evaluation.study.sections["retrofit"], evaluation.candidate
    return {
        **candidate_json(candidate, evaluation.score),
        "scenarios_failed": sum(outcome.status != "ok" for outcome in evaluation.outcomes),
        "changes": changes_from(baseline.candidate, evaluation),
        "gain": gain(evaluation, baseline) if evaluation.score.feasible else None,
        "new_instruments": [instrument.name for instrument in retrofit.missing(candidate.held)],
        "price": retrofit.price(candidate.held) if retrofit.prices else None,
    }


METHOD = search.METHOD._replace(run=run, interim=interim)
