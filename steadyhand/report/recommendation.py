"""A search's answer: the winner beside what is installed."""

from bridge.simulator import Simulator
from flowsheets.quantities import show
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Evaluation
from optim.ledger import Ledger
from steadyhand.report.blocks import Block, Cell, Notice, Table, counted
from steadyhand.report.structure import loop_blocks, objective_label, troubles

_UNDECIDED = ("not_converged", "timeout", "crashed")


def choices(study: Study, candidate: Candidate) -> dict[str, str]:
    """What it holds and how it is built, as text, by unit and by design variable."""
    kinds = {variable.name: variable.kind for variable in study.design}
    held = {
        unit: ", ".join(variable.short_name for variable in variables) for unit, variables in candidate.hold
    }
    return held | {
        name: value if isinstance(value, str) else show(value, kinds.get(name))
        for name, value in candidate.design
    }


def comparable(best: Evaluation, baseline: Evaluation | None) -> tuple[dict[str, Evaluation], list[str]]:
    """The evaluations by their labels, and the scenarios that all of them solve."""
    compared = {"recommended": best} | ({"installed": baseline} if baseline and baseline.values else {})
    return compared, [
        name for name in best.values if all(name in other.values for other in compared.values())
    ]


def recommendation(
    simulator: Simulator,
    ledger: Ledger,
    structure_count: int,
    best: Evaluation | None,
    baseline: Evaluation | None,
) -> list[Block]:
    if best is None:
        return [
            "No candidate could be tried. Check the base case, and that the design's bounds can be built."
        ]
    study = best.study
    among = f", of {structure_count:,} control structures" if study.control and not study.design else ""
    tried = f"{counted(len(ledger.scores), 'candidate')} solved rigorously{among}."
    if not best.score.feasible:
        nearest = "; ".join(f"{name}: {text}" for name, text in choices(study, best.candidate).items())
        return [
            f"Nothing feasible was found. {tried}",
            f"The nearest ({nearest}) {troubles(best)}.",
            "Relax a limit, widen the choices, or make the disturbances smaller.",
        ]
    blocks: list[Block] = [_verdict(best, baseline), _comparison(best, baseline)]
    if baseline and (trouble := troubles(baseline)):
        blocks.append(Notice(f"What is installed {trouble}."))
    blocks += [*loop_blocks(simulator, best), tried]
    undecided = sum(count for cause, count in ledger.failures().items() if cause in _UNDECIDED)
    if undecided:
        blocks.append(f"The solver gave up on {undecided} of them, which are neither ranked nor ruled out.")
    if ledger.is_spent:
        blocks.append(
            Notice("The search used all its evaluations, so a single change may still improve the winner.")
        )
    return blocks


def _verdict(best: Evaluation, baseline: Evaluation | None) -> str:
    study, chosen = best.study, choices(best.study, best.candidate)
    advice = "; ".join(
        f"{name} should hold {text}" if name in study.control else f"{name} should be {text}"
        for name, text in chosen.items()
    )
    count = len(study.scenarios)
    verdict = f"Best found: {advice}. That keeps every limit{f' in all {count} scenarios' * (count > 1)}."
    compared, shared = comparable(best, baseline)
    if len(compared) == 1:
        return verdict
    ours, theirs = (evaluation.total(shared)[0] for evaluation in compared.values())
    if abs(ours - theirs) <= 1e-9 * abs(theirs):
        return f"{verdict} It scores the same as what is installed."
    change = f", {abs(1 - ours / theirs):.1%} {'better' if ours < theirs else 'worse'}" if theirs else ""
    over = f", over the {len(shared)} scenarios that both solve" if len(shared) < count else ""
    return f"{verdict} It scores {ours:.6g} against {theirs:.6g} as installed{change}{over}."


def _comparison(best: Evaluation, baseline: Evaluation | None) -> Table:
    study, (compared, shared) = best.study, comparable(best, baseline)
    shown = {"recommended": best} | ({"installed": baseline} if baseline else {})
    totals = [
        evaluation.total(shared) if label in compared else (None, {}) for label, evaluation in shown.items()
    ]
    chosen = [choices(study, evaluation.candidate) for evaluation in shown.values()]
    rows: list[list[Cell]] = [
        [
            f"{name} holds" if name in study.control else name,
            *(each.get(name, "its base specifications") for each in chosen),
        ]
        for name in chosen[0]
    ]
    passed = (sum(outcome.status == "ok" for outcome in evaluation.outcomes) for evaluation in shown.values())
    rows.append(["scenarios within limits", *(f"{count} of {len(study.scenarios)}" for count in passed)])
    for objective in study.objectives:
        values = (round(parts[objective.name], 9) if parts else None for _, parts in totals)
        rows.append([f"{objective_label(objective)} x {objective.weight:g}", *values])
    rows.append(["objective (smaller is better)", *(total for total, _ in totals)])
    over = (
        f", scored over the {len(shared)} scenarios that both solve"
        if len(shared) < len(study.scenarios)
        else ""
    )
    return Table(
        f"The winner{' against what is installed' * bool(baseline)}{over}", ["", *shown], rows, "comparison"
    )
