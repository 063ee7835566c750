"""Design and control together in the relaxed form, as published. The strict form is the usual search."""

from optim.candidates import Candidate
from optim.integrated.relaxed import design_of, relax
from steadyhand.methods import Findings, Job, search
from steadyhand.methods.entries import candidate_json, run_json
from steadyhand.report.blocks import counted


def run(job: Job) -> Findings:
    from optim.integrated.relaxed_search import Penalised, RelaxedSpace, search_relaxed
    from steadyhand.report import relaxed as report

    study, penalised = job.study, Penalised(job.study, job.stored)
    search_relaxed(RelaxedSpace(study), job.simulator, job.ledger, penalised)
    ranking = job.ledger.ranking()
    data = run_json(
        candidate_json(Candidate((), tuple(design_of(study, candidate).items())), score)
        | {"hold": penalised.results[candidate]["hold"]}
        for candidate, score in ranking
    )
    tried = f"{counted(len(ranking), 'candidate')} solved in the relaxed form."
    if not data["best"]["feasible"]:
        nearest = f" The nearest fails in {data['best']['reason']}." if ranking else ""
        return Findings(
            data, [f"Nothing feasible was found. {tried}{nearest}", "Relax a limit, or widen 'vary'."]
        )
    found = relax(study, job.simulator, ranking[0][0])
    strict = found.held_strictly(job.simulator)
    data["best"]["design"] = dict(strict.candidate.design)  # with the values that place its base case
    data["relaxed"] = {
        "specifications": found.varied_values(),
        "variation": {variable.name: size for variable, size in found.variation.items()},
        "reflux_retries": dict(found.retried),
        "strict": candidate_json(strict.candidate, strict.score),
    }
    summary = [*report.summary(found, ranking[0][1], strict), tried]
    return Findings(data, summary, report.sections(job.simulator, found, strict), found.evaluation)


METHOD = search.METHOD._replace(
    run=run, interim=None, applies=lambda study: study.sections["integrated"].is_relaxed
)
