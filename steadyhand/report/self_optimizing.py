"""What a self-optimizing study recommends."""

from collections.abc import Sequence

from flowsheets.measures.quantities import Kind, of_difference, show
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Variable
from optim.self_optimizing.analysis import Analysis, Ranked
from optim.self_optimizing.losses import Losses, Outcome, Trial, overrides
from optim.self_optimizing.optimum import NominalOptimum
from optim.self_optimizing.structures import SINGLE, Controlled, Structure
from optim.self_optimizing.time_scales import TimeScales
from optim.self_optimizing.verdicts import disagreements, some, trial_warnings, warnings
from steadyhand.report.blocks import Block, Cell, Notice, Table, cell_text, counted
from steadyhand.report.structure import STATUS_WORDS

_ROWS_SHOWN = 20


def in_money(heading: str, trial: Trial) -> str:
    unit = trial.operation.settings.cost_unit
    return f"{heading} ({unit})" if unit else heading


def money(amount: float, trial: Trial, digits: int = 4) -> str:
    text = cell_text(amount) if digits == 4 else f"{amount:.{digits}g}"
    return f"{text} {trial.operation.settings.cost_unit}".strip()


def shown_value(expression: Expression, value: float, *, is_difference: bool = False) -> str:
    kind = of_difference(expression.kind) if is_difference else expression.kind
    unit = expression.root.unit if isinstance(expression.root, Variable) else ""
    return f"{show(value, kind)} {unit}".strip()


def setpoint_text(held: Controlled) -> str:
    if len(held.terms) == 1 and held.terms[0][1] == 1:
        return shown_value(held.terms[0][0].expression, held.setpoint)
    if (variable := held.variable) and variable.kind is not Kind.NUMBER:
        return show(held.setpoint, variable.kind)
    is_si = any(m.expression.kind is not Kind.NUMBER for m, _ in held.terms)
    return f"{held.setpoint:.7g}{' (all in SI, temperatures in K)' * is_si}"


def loss_cell(outcome: Outcome) -> Cell:
    return outcome.loss if outcome.status == "ok" else outcome.status


def verdict(losses: Losses) -> str:
    if not losses.faults:
        return "ok"
    first, count = losses.faults[0], len(losses.scenarios) + len(losses.errors)
    return f"{STATUS_WORDS[first.status]}; {len(losses.faults)} of {count} cases fail"


def summary(analysis: Analysis) -> list[Block]:
    optimum, trial, best = analysis.optimum, analysis.trial, analysis.ranking[0]
    is_profit = optimum.point.cost < 0
    blocks: list[Block] = [
        f"The nominal optimum costs {money(optimum.point.cost, trial, 6)}{' (a profit)' * is_profit}. "
        f"It has {counted(len(optimum.active), 'active constraint')}, "
        f"which leaves {counted(optimum.freedom, 'variable')} to choose."
    ]
    if best.strict.objective is None:
        first = best.strict.faults[0]
        blocks.append(
            f"No structure is feasible in every case. The nearest is {best.structure.name}; "
            f"in {first.name}, {first.reason}."
        )
    else:
        cases = counted(len(trial.minima), "scenario" if trial is analysis.design_trial else "fresh scenario")
        blocks += [
            *_advice(optimum, best.structure),
            f"That loses {money(best.strict.objective, trial)} on average against optimising again, over "
            f"{cases}{_with_errors(trial, best.structure)}.",
        ]
    if analysis.baseline:
        losses, name = analysis.baseline.strict, analysis.baseline.structure.name
        fate = verdict(losses) if losses.objective is None else f"loses {money(losses.objective, trial)}"
        blocks.append(f"As installed ({name}), the plant {fate}.")
    if analysis.gradient and analysis.gradient.objective is not None:
        loss = round(analysis.gradient.objective, 6) + 0.0
        blocks.append(f"Holding the reduced gradient itself at zero would lose {money(loss, trial)}.")
    if optimum.reference is not optimum.point:
        extra = money(optimum.reference.cost - optimum.point.cost, trial)
        blocks.append(f"Setpoints are those of the base case, which costs {extra} more than the optimum.")
    blocks += [*_constraints(analysis), _ranking(analysis)]
    if analysis.screen:
        found = disagreements(analysis.ranking)
        blocks.append(
            f"The nonlinear losses do not bear out the local ranking everywhere: {some(found)}."
            if found
            else "The nonlinear losses bear out the local ranking. Losses within 10 % count as tied."
        )
    blocks += [_pairings(analysis.time_scales)] if analysis.time_scales else []
    return [*blocks, *map(Notice, warnings(analysis))]


def evaluate_blocks(trial: Trial, structure: Structure, losses: Losses) -> list[Block]:
    outcomes = [*losses.scenarios, *(o._replace(name=f"error in {o.name}") for o in losses.errors)]
    rows: list[list[Cell]] = [[o.name, o.status, o.loss, o.reason] for o in outcomes]
    mean = losses.objective
    return [
        *_advice(trial.optimum, structure),
        f"It is infeasible: it {verdict(losses)}."
        if mean is None
        else f"The mean loss is {money(mean, trial)}.",
        Table(
            "Scenarios", ["scenario", "status", in_money("loss", trial), "reason"], rows, shown=_ROWS_SHOWN
        ),
        *map(Notice, trial_warnings(trial, losses)),
    ]


def _with_errors(trial: Trial, structure: Structure) -> str:
    return ", with implementation errors" * any(map(trial.error_size, structure.measurements))


def _advice(optimum: NominalOptimum, structure: Structure) -> list[str]:
    constraints = optimum.point.operation.settings.constraints
    lines = [f"Hold {held.unit}: {held.name} at {setpoint_text(held)}." for held in structure.controlled]
    if structure.active:
        lines.insert(
            0, f"Keep at their limits: {', '.join(constraints[at].limit.text for at in structure.active)}."
        )
    taken: dict[tuple[str, int], float] = {}
    for constraint, at, gain in overrides(optimum, structure):
        limit = constraints[constraint].limit
        taken[limit.subject.text, at] = gain if limit.is_upper else -gain
    for (subject, at), gain in taken.items():
        name = structure.controlled[at].name
        lines.append(
            f"Cascade: {subject} stops at its limits, and {name} floats meanwhile. "
            f"When {name} is above its setpoint, {'lower' if gain > 0 else 'raise'} {subject}."
        )
    return lines


def _constraints(analysis: Analysis) -> list[Block]:
    optimum, trial = analysis.optimum, analysis.design_trial
    rows: list[list[Cell]] = []
    for at, (limit, back_off) in enumerate(trial.operation.settings.constraints):
        (activity, count), price = analysis.activity[at], float(optimum.multipliers[at])
        margin = shown_value(limit.subject, back_off, is_difference=True)
        rows.append(
            [
                limit.text,
                activity,
                f"{count} of {len(trial.minima)}",
                shown_value(limit.subject, limit.worst(optimum.point.read)[0]),
                f"{margin}, costing {money(price * back_off, trial)}" if back_off else None,
            ]
        )
    never = [str(row[0]) for row in rows if row[1] == "never"]
    width = 5 if any(row[4] for row in rows) else 4
    headings = ["constraint", "active", "in scenarios", "at the nominal optimum", "back-off"][:width]
    shown = sorted((row[:width] for row in rows if row[1] != "never"), key=lambda row: row[1] != "always")
    blocks: list[Block] = [Table("Active constraints", headings, shown, "constraints")] if shown else []
    return [*blocks, f"Never active: {', '.join(never)}."] if never else blocks


def _ranking(analysis: Analysis) -> Table:
    trial, entries = analysis.trial, analysis.ranking
    columns: dict[str, Sequence[Cell]] = {
        "rank": range(1, len(entries) + 1),
        "hold": [entry.structure.name for entry in entries],
    }
    if any(entry.structure.method != SINGLE for entry in entries):
        columns["method"] = [entry.structure.method for entry in entries]
    columns[in_money("mean loss", trial)] = [entry.strict.objective for entry in entries]
    if any(_is_relaxing(entry) for entry in entries):
        columns["relaxed"] = [entry.relaxed.objective if entry.relaxed else None for entry in entries]
    columns["local estimate"] = [entry.screening.predicted if entry.screening else None for entry in entries]
    columns["status"] = [verdict(entry.strict) for entry in entries]
    return Table("Ranking", list(columns), list(zip(*columns.values(), strict=True)), "ranking", _ROWS_SHOWN)


def _is_relaxing(entry: Ranked) -> bool:
    relaxed = entry.relaxed.objective if entry.relaxed else None
    return relaxed is not None and cell_text(relaxed) != cell_text(entry.strict.objective)


def _pairings(scales: TimeScales) -> Table:
    rows = [
        (p.scale, p.output, f"the setpoint of {p.input}" if p.is_cascade else p.input)
        for p in scales.pairings
    ]
    return Table("Pairings by time scale", ["scale", "hold", "by moving"], rows, "pairings")
