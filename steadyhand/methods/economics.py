"""Adds sizes and costs to a search's findings, and the design that profit alone would choose."""

from flowsheets.study import Study
from optim import evaluation
from optim.evaluation import Evaluation
from optim.integrated import at_capital
from steadyhand.methods import Findings, Job
from steadyhand.methods.search import candidate_json
from steadyhand.report.blocks import Block, Cell, Section, Table
from steadyhand.report.economics import economics_rows, figures_of
from steadyhand.report.recommendation import choices
from steadyhand.report.structure import objective_label


def extend(job: Job, findings: Findings) -> None:
    best, study = findings.best, job.study
    if best is None or not best.score.feasible:
        return
    shown, blocks = {"recommended": best}, []
    name = _economic_objective(study)
    if name and (rival := _best_by(job, name)):
        shown[f"by {name} alone"] = rival
        findings.data["profit_only"] = candidate_json(rival.candidate, rival.score)
        blocks.append(
            f"'By {name} alone' is the best by that objective that a second search found, within the same "
            "bounds and limits. The gap between the two is what the other objectives cost."
        )
    if findings.baseline and len(findings.baseline.values) == len(study.scenarios):
        shown["installed"] = findings.baseline
    findings.data["economics"] = figures_of(best)
    blocks.append("Sizes and capital are the largest over the scenarios; yearly figures are their mean.")
    added: list[Block] = [*blocks, _table(study, shown)]
    findings.sections.insert(1, Section("Economics", added))


def _economic_objective(study: Study) -> str | None:
    """The one that counts the capital, where there is a design to choose and more to choose it by."""
    if not (study.sections["economics"].compares and study.design and len(study.objectives) > 1):
        return None
    names = (o.name for o in study.objectives if any(at_capital(study, t, 0.0) != t for t in o.terms))
    return next(names, None)


def _best_by(job: Job, name: str) -> Evaluation | None:
    from optim.single_objective import best_by
    from optim.space import Space

    # The relaxed form's ledger holds genes of its own, and a front shows the whole trade-off.
    if "pareto" in job.study.sections or getattr(job.study.sections.get("integrated"), "is_relaxed", False):
        return None
    candidate = best_by(name, Space(job.study), job.ledger, job.stored)
    return evaluation.evaluate(job.study, job.simulator, candidate) if candidate else None


def _table(study: Study, shown: dict[str, Evaluation]) -> Table:
    chosen = [choices(study, each.candidate) for each in shown.values()]
    totals = [each.total(each.values) for each in shown.values()]
    rows: list[list[Cell]] = [
        [f"{name} holds" if name in study.control else name, *(each.get(name) for each in chosen)]
        for name in chosen[0]
    ]
    rows += economics_rows(study, [figures_of(each) for each in shown.values()])
    rows += [
        [objective_label(o), *(round(parts[o.name], 9) for _, parts in totals)] for o in study.objectives
    ]
    rows.append(["objective (smaller is better)", *(total for total, _ in totals)])
    return Table("Design, sizes and costs", ["", *shown], rows, "economics")
