"""One control structure: what it holds, with which valves, and how it fares."""

from collections import Counter

from bridge.simulator import Failure, Simulator
from flowsheets.measures.quantities import Kind
from flowsheets.study import Objective
from optim.evaluation import LIMIT, Evaluation
from optim.structures.pairing import pair
from optim.structures.rules import broken_rule
from steadyhand.report.blocks import Block, Cell, Notice, Table, counted
from steadyhand.report.solution import shown

STATUS_WORDS = {
    LIMIT: "breaks a limit",
    "infeasible": "has no steady state",
    "singular": "is singular",
    "not_converged": "did not converge",
    "timeout": "ran out of time",
    "crashed": "crashed the simulator",
}
_SCENARIOS_SHOWN = 32


def objective_label(objective: Objective) -> str:
    """Its name, with its unit where it has one."""
    in_kelvin = {term.kind in (Kind.TEMPERATURE, Kind.TEMPERATURE_DIFFERENCE) for term in objective.terms}
    unit = " and ".join("K" if is_kelvin else "%" for is_kelvin in sorted(in_kelvin))
    meanings = {"steady": f" (mean change, {unit})", "loss": " (loss, %)", "maximize": " (negated)"}
    return objective.name + meanings.get(objective.form, "")


def troubles(evaluation: Evaluation) -> str | None:
    """In how many scenarios it fails and how, with an example of each kind."""
    if evaluation.base.status != "ok":
        return f"{STATUS_WORDS[evaluation.base.status]} in the base case ({evaluation.base.reason})"
    bad = [outcome for outcome in evaluation.outcomes if outcome.status != "ok"]
    if not bad:
        return None
    examples = {outcome.status: f"'{outcome.scenario.name}': {outcome.reason}" for outcome in reversed(bad)}
    kinds = (
        f"{STATUS_WORDS[status]} in {count} (as in {examples[status]})"
        for status, count in Counter(outcome.status for outcome in bad).items()
    )
    scenarios = counted(len(evaluation.outcomes), "scenario")
    return f"fails in {len(bad)} of {scenarios}: it {'; and it '.join(kinds)}"


def loop_blocks(simulator: Simulator, evaluation: Evaluation) -> list[Block]:
    """The setpoints, and a valve for each by relative gains."""
    base, study = evaluation.base.solution, evaluation.study
    sensitivities = simulator.sensitivities(base) if base else None
    rows: list[list[Cell]] = []
    notices: list[Block] = []
    for unit in dict.fromkeys(variable.owner for variable, _ in evaluation.specifications):
        setpoints = {
            variable: value for variable, value in evaluation.specifications if variable.owner == unit
        }
        control = study.control.get(unit) or study.flowsheet.default_control(unit)
        loops: dict[object, list[Cell]] = {}
        if base and sensitivities and not isinstance(sensitivities, Failure):
            pairing = pair(list(setpoints), control, base, sensitivities)
            for at, variable in enumerate(pairing.controlled if pairing else ()):
                assert pairing
                loops[variable] = [pairing.manipulated[at].short_name, float(pairing.relative_gains[at, at])]
            notices += [Notice(f"{unit}: {warning}.") for warning in (pairing.warnings if pairing else ())]
        for variable, value in setpoints.items():
            own: list[Cell] = [None if variable.is_analysis else "(held directly)", None]
            rows.append([unit, variable.short_name, shown(variable, value), *loops.get(variable, own)])
        if unit in dict(evaluation.candidate.hold) and (rule := broken_rule(control, list(setpoints))):
            notices.append(Notice(f"{unit}: a search would not choose this, because {rule}."))
    headings = ["unit", "hold", "at", "by moving", "relative gain"]
    return [Table("Setpoints and suggested loops", headings, rows, "loops"), *notices] if rows else []


def scenario_table(evaluation: Evaluation, title: str, file: str | None = None) -> Table:
    objectives = evaluation.study.objectives
    rows: list[list[Cell]] = []
    for outcome in evaluation.outcomes:
        values = evaluation.values.get(outcome.scenario.name)
        numbers = [None] * len(objectives) if values is None else values.round(9).tolist()
        rows.append([outcome.scenario.name, outcome.status, *numbers, outcome.reason])
    return Table(
        title, ["scenario", "status", *(o.name for o in objectives), "reason"], rows, file, _SCENARIOS_SHOWN
    )


def evaluate_blocks(simulator: Simulator, evaluation: Evaluation) -> list[Block]:
    study, score = evaluation.study, evaluation.score
    blocks = [*loop_blocks(simulator, evaluation), scenario_table(evaluation, "Scenarios")]
    if evaluation.values and evaluation.bias is not None and study.objectives:
        parts = evaluation.total(evaluation.values)[1]
        rows: list[list[Cell]] = [
            [objective_label(o), round(parts[o.name], 9), round(bias, 9), o.weight]
            for o, bias in zip(study.objectives, evaluation.bias.tolist(), strict=True)
        ]
        title = f"Objectives, over the {counted(len(evaluation.values), 'scenario')} solved"
        blocks.append(Table(title, ["objective", "value", "of which sensor bias", "weight"], rows))
    if score.feasible:
        return [*blocks, f"Feasible in every scenario. Objective: {score.objective:.6g} (smaller is better)."]
    return [*blocks, f"Not feasible. This structure {troubles(evaluation)}."]
