"""Adds sizes and costs to a search's findings, and the design that profit alone would choose."""

from itertools import takewhile

from flowsheets.study import Study
from optim import evaluation
from optim.evaluation import Evaluation
from optim.integrated.as_built import at_capital
from steadyhand.methods import Findings, Job, method_for, search
from steadyhand.methods.entries import candidate_json
from steadyhand.report.blocks import Block, Cell, Notice, Section, Table
from steadyhand.report.choices import choices
from steadyhand.report.economics import economics_rows, figures_of
from steadyhand.report.structure import objective_label


def extend(job: Job, findings: Findings) -> None:
    study = job.study
    if findings.best is None or not findings.best.score.feasible:
        return
    name = _economic_objective(study)
    rival = _best_by(job, name, findings) if name else None
    best = findings.best
    shown, blocks = {"recommended": best}, []
    if rival:
        shown[f"by {name} alone"] = rival
        findings.data["profit_only"] = candidate_json(rival.candidate, rival.score)
        blocks.append(
            f"'By {name} alone' is the best by that objective that was found, within the same bounds and "
            "limits. "
            + (
                "Here it is the winner itself: at these weights the other objectives cost nothing."
                if rival.candidate == best.candidate
                else "The gap between the two is what the other objectives cost."
            )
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


def _best_by(job: Job, name: str, findings: Findings) -> Evaluation | None:
    """A second search may better the winner too, so the findings are then made again."""
    from optim.search.single_objective import ranked_by, search_by
    from optim.search.space import Space

    study = job.study
    if method_for(study) is not search.METHOD:
        return None  # their findings are not those of the usual search
    space = Space(study)
    if job.ledger.budget is None and len(job.ledger.scores) < space.size and not study.search.enumerate:
        search_by(name, space, job.ledger, job.stored)
        notices = list(takewhile(lambda block: isinstance(block, Notice), findings.summary))
        vars(findings).update(vars(search.interim(job)))
        findings.summary[:0] = [notice for notice in notices if notice not in findings.summary]
    return evaluation.evaluate(study, job.simulator, ranked_by(name, job.ledger)[0])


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
