"""The answer of the relaxed form, and whether its structure stands up when it is really held."""

from dataclasses import replace
from typing import Any

from bridge.simulator import Simulator
from flowsheets.measures.quantities import Kind, show
from optim.candidates import Candidate
from optim.evaluation import Evaluation, Score, evaluate
from optim.integrated.relaxed import Relaxation, design_of, relax
from optim.integrated.relaxed_search import Penalised
from steadyhand.methods import Findings, Job
from steadyhand.methods.search import RANKED, candidate_json
from steadyhand.report.blocks import Block, Cell, Notice, Section, Table, counted
from steadyhand.report.figures.profiles import profile_blocks
from steadyhand.report.reactions import reaction_sections
from steadyhand.report.recommendation import choices
from steadyhand.report.solution import shown, solution_blocks
from steadyhand.report.structure import scenario_table, troubles


def relaxed_findings(job: Job, penalised: Penalised) -> Findings:
    study, ranking = job.study, job.ledger.ranking()
    listed = [
        candidate_json(Candidate((), tuple(design_of(study, candidate).items())), score)
        | {"hold": penalised.results[candidate]["hold"]}
        for candidate, score in ranking[:RANKED]
    ]
    data: dict[str, Any] = {
        "best": listed[0]
        if listed
        else candidate_json(Candidate(), Score(None, reason="none could be tried")),
        "baseline": None,
        "ranking": listed,
        "evaluations": len(ranking),
        "failures": job.ledger.failures(),
    }
    tried = f"{counted(len(ranking), 'candidate')} solved in the relaxed form."
    if not ranking or not ranking[0][1].feasible:
        nearest = f" The nearest fails in {data['best']['reason']}." if ranking else ""
        return Findings(
            data, [f"Nothing feasible was found. {tried}{nearest}", "Relax a limit, or widen 'vary'."]
        )
    found = relax(study, job.simulator, ranking[0][0])
    best, strict = found.evaluation, _held_strictly(job.simulator, found)
    assert best.base.solution
    varied = [variable for variable, _ in study.sections["integrated"].varied]
    values = {
        o.scenario.name: {v.name: float(o.solution.read(v)) for v in varied}
        for o in best.outcomes
        if o.solution
    }
    data["best"]["design"] = dict(strict.candidate.design)  # with the values that place its base case
    data["relaxed"] = {
        "specifications": values,
        "variation": {variable.name: size for variable, size in found.variation.items()},
        "reflux_retries": dict(found.retried),
        "strict": candidate_json(strict.candidate, strict.score),
    }
    rows: list[list[Cell]] = [
        [name, *(shown(v, own[v.name]) for v in varied), 100 * found.retried.get(name, 0.0)]
        for name, own in values.items()
    ]
    headings = ["scenario", *(variable.name for variable in varied), "reflux retry (%)"]
    sections = [
        Section("The plant", solution_blocks(study, best.base.solution)),
        Section("Temperature profiles", profile_blocks({"recommended": best})),
        *reaction_sections(job.simulator, replace(best, candidate=strict.candidate)),
        Section(
            "The scenarios",
            [
                Table("How each is run", headings, rows, "specifications"),
                scenario_table(best, "Objectives", "scenarios"),
            ],
        ),
    ]
    return Findings(data, [*_summary(found, ranking[0][1], strict), tried], sections, best)


def _held_strictly(simulator: Simulator, found: Relaxation) -> Evaluation:
    """The same plant in the same base case, with the steadiest variables held exactly."""
    study, candidate, base = (
        found.evaluation.study,
        found.evaluation.candidate,
        found.evaluation.base.solution,
    )
    assert base is not None
    placed = {
        f"{variable.owner}.specs.{variable.short_name}": float(base.read(variable))
        for variable, _ in study.flowsheet.specifications
        if variable.owner in study.control
    }
    return evaluate(study, simulator, replace(candidate, design=(*candidate.design, *placed.items())))


def _summary(found: Relaxation, score: Score, strict: Evaluation) -> list[Block]:
    best = found.evaluation
    rows: list[list[Cell]] = []
    for variable, setpoint in best.specifications:
        spread = max(abs(o.solution.read(variable) - setpoint) for o in best.outcomes if o.solution)
        kind = Kind.TEMPERATURE_DIFFERENCE if variable.kind is Kind.TEMPERATURE else variable.kind
        rows.append([variable.owner, variable.short_name, shown(variable, setpoint), show(spread, kind)])
    design: list[list[Cell]] = [
        [*item] for item in choices(best.study, replace(best.candidate, hold=())).items()
    ]
    trouble = troubles(strict)
    return [
        f"The relaxed form scores {best.score.objective:.6g}, and {score.objective:.6g} with its penalties.",
        Table("What varies least", ["unit", "hold", "at", "largest change"], rows, "loops"),
        *([Table("Design", ["variable", "value"], design, "design")] if design else []),
        Notice(f"Held exactly, this structure {trouble}. The strict form would not choose it.")
        if trouble
        else f"Held exactly, it keeps every limit, and scores {strict.score.objective:.6g}.",
    ]
