"""A search's answer: the winner beside what is installed."""

from collections.abc import Sequence
from dataclasses import replace

from bridge.simulator import GAVE_UP, Simulator
from optim.candidates import Candidate
from optim.evaluation import Evaluation
from optim.ledger import Ledger
from steadyhand.report.blocks import Block, Cell, Headline, Notice, Table, counted
from steadyhand.report.choices import choices, in_words
from steadyhand.report.solution import shown
from steadyhand.report.structure import loop_blocks, objective_label, troubles


def comparable(best: Evaluation, baseline: Evaluation | None) -> tuple[dict[str, Evaluation], list[str]]:
    """The evaluations by their labels, and the scenarios that all of them solve."""
    compared = {"recommended": best} | ({"installed": baseline} if baseline and baseline.values else {})
    return compared, [
        name for name in best.values if all(name in other.values for other in compared.values())
    ]


def recommendation(
    simulator: Simulator,
    ledger: Ledger,
    structure_count: int | None,
    best: Evaluation | None,
    baseline: Evaluation | None,
    options: Sequence[Block] = (),
) -> list[Block]:
    """`options` is what the method has to say of lesser choices."""
    if best is None:
        return [
            "No candidate could be tried. Check the base case, and that the design's bounds can be built."
        ]
    study = best.study
    among = (
        f", of {counted(structure_count, 'control structure')}"
        if structure_count and study.control and not study.design
        else ""
    )
    tried = f"{counted(len(ledger.scores), 'candidate')} solved rigorously{among}."
    if not best.score.feasible:
        nearest = in_words(study, best.candidate.to_json())
        return [
            f"Nothing feasible was found. {tried}",
            f"The nearest ({nearest}) {troubles(best)}.",
            "Relax a limit, widen the choices, or make the disturbances smaller.",
        ]
    blocks = _verdict(best, baseline)
    if stage := next((variable.stage for variable in best.candidate.held if variable.stage), None):
        blocks.append(f"T{stage} is the temperature on stage {stage}. Stages count from the top.")
    blocks += [*options, _comparison(best, baseline)]
    if baseline and (trouble := troubles(baseline)):
        blocks.append(Notice(f"What is installed {trouble}."))
    blocks += [*loop_blocks(simulator, best), tried]
    undecided = sum(count for cause, count in ledger.failures().items() if cause in GAVE_UP)
    if undecided:
        blocks.append(f"The solver gave up on {undecided} of them. Those are not ruled out.")
    if study.sections.get("surrogate"):
        blocks.append("A surrogate helped to choose which to solve. None of its estimates is reported.")
    if ledger.is_spent:
        blocks.append(
            Notice("The search used all its evaluations, so a single change may still improve the winner.")
        )
    return blocks


def gain(evaluation: Evaluation, baseline: Evaluation | None) -> float | None:
    """The share by which its score is below the installed one's, over the scenarios that both solve."""
    compared, shared = comparable(evaluation, baseline)
    if len(compared) == 1 or not shared:
        return None
    ours, theirs = (each.total(shared)[0] for each in compared.values())
    return (theirs - ours) / abs(theirs) if theirs else None


def changes_from(before: Candidate, after: Evaluation) -> list[str]:
    """A phrase for each held variable or design value that differs."""
    study, old_hold, phrases = after.study, dict(before.hold), []
    setpoints = dict(after.specifications)
    for unit, held in after.candidate.hold:
        usual = [variable for variable, _ in study.flowsheet.specifications if variable.owner == unit]
        old = old_hold.get(unit, usual)
        # Like is paired with like: a temperature takes the place of a temperature.
        leaving, entering = (
            sorted((v for v in these if v not in those), key=lambda v: (not v.is_analysis, v.stage or 0))
            for these, those in ((old, held), (held, old))
        )
        for left, new in zip(leaving, entering, strict=True):
            at = f" at {shown(new, setpoints[new])}" if new in setpoints else ""
            phrases.append(f"{unit}: hold {new.short_name}{at} instead of {left.short_name}")
    old_design, new_design = (choices(study, replace(each, hold=())) for each in (before, after.candidate))
    return phrases + [
        f"{name}: {new_design[name]} instead of {old_design[name]}"
        for name, value in after.candidate.design
        if name in old_design and value != dict(before.design)[name]
    ]


def _verdict(best: Evaluation, baseline: Evaluation | None) -> list[Block]:
    """What to do, and what it brings."""
    study, count = best.study, len(best.study.scenarios)
    keeps = f"keeps every limit{f' in all {count} scenarios' * (count > 1)}"
    steps = changes_from(baseline.candidate, best) if baseline else []
    if baseline and baseline.score.feasible and (not steps or baseline.score.rank <= best.score.rank):
        return [Headline("Keep the plant as it is."), f"Nothing that was tried does better, and it {keeps}."]
    if baseline is None or not steps:
        steps = [
            f"{name}: hold {text}" if name in study.control else f"{name}: {text}"
            for name, text in choices(study, best.candidate).items()
        ]
        return [Headline("Run the plant like this:", steps), f"That {keeps}."]
    headline = Headline(f"Make {counted(len(steps), 'change')} to the plant:", steps)
    passed = sum(outcome.status == "ok" for outcome in baseline.outcomes)
    verdict = (
        f"The plant then {keeps}" + f"; as installed it does so in {passed}" * (1 < count > passed) + "."
    )
    if (share := gain(best, baseline)) is None:
        return [headline, verdict]
    shared = comparable(best, baseline)[1]
    over = ""
    if len(shared) < count:
        over = f", over the {len(shared)} scenarios that both solve"
        over += f". Over all {count} it is {best.score.objective:.5g}"
    ours, theirs = best.total(shared)[0], baseline.total(shared)[0]
    return [
        headline,
        f"{verdict} Its score is {abs(share):.1%} {'better' if share >= 0 else 'worse'}: {ours:.5g} against "
        f"{theirs:.5g} as installed{over}. The score weighs the study's objectives "
        f"({', '.join(objective.name for objective in study.objectives)}), and smaller is better.",
    ]


def _comparison(best: Evaluation, baseline: Evaluation | None) -> Table:
    study, (compared, shared) = best.study, comparable(best, baseline)
    both = {"recommended": best} | ({"installed": baseline} if baseline else {})
    totals = [
        evaluation.total(shared) if label in compared else (None, {}) for label, evaluation in both.items()
    ]
    chosen = [choices(study, evaluation.candidate) for evaluation in both.values()]
    rows: list[list[Cell]] = [
        [
            f"{name} holds" if name in study.control else name,
            *(each.get(name, "its base specifications") for each in chosen),
        ]
        for name in chosen[0]
    ]
    passed = (sum(outcome.status == "ok" for outcome in evaluation.outcomes) for evaluation in both.values())
    rows.append(["scenarios within limits", *(f"{count} of {len(study.scenarios)}" for count in passed)])
    for objective in study.objectives:
        values = (round(parts[objective.name], 9) if parts else None for _, parts in totals)
        rows.append([f"{objective_label(objective)}, weight {objective.weight:g}", *values])
    rows.append(["score (smaller is better)", *(total for total, _ in totals)])
    over = (
        f", scored over the {len(shared)} scenarios that both solve"
        if len(shared) < len(study.scenarios)
        else ""
    )
    return Table(
        f"The winner{' against what is installed' * bool(baseline)}{over}", ["", *both], rows, "comparison"
    )
