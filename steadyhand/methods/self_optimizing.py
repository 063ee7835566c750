"""`run` and `evaluate` for a study with a `self_optimizing` section."""

from collections.abc import Mapping, Sequence
from typing import Any

from bridge.simulator import Cause, Failure, Simulator
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study
from optim import evaluation
from optim.self_optimizing.analysis import Analysis, Ranked, analyse, ranking_scenarios, trial_on
from optim.self_optimizing.asked import installed, read_asked, structure_holding
from optim.self_optimizing.linearising import directions
from optim.self_optimizing.losses import Losses, Outcome, overrides
from optim.self_optimizing.operation import NoAnswerError, Operation, Point
from optim.self_optimizing.optimum import active_at, nominal_optimum
from optim.self_optimizing.structures import Structure
from optim.self_optimizing.verdicts import disagreements, trial_warnings, warnings
from steadyhand.methods import Findings, Job, Method
from steadyhand.methods.entries import no_candidate, run_json
from steadyhand.report import self_optimizing as report
from steadyhand.report.blocks import Notice
from steadyhand.report.self_optimizing_evidence import sections
from steadyhand.results import EvaluateResult


def run(job: Job) -> Findings:
    try:
        analysis = analyse(
            job.study, job.simulator, lambda phase: job.ledger.announce(phase, 0), job.stored.each
        )
    except NoAnswerError as error:
        data = run_json([]) | {"best": _no_answer(error), "optimum": None}
        return Findings(data, [Notice(f"{error.failure} ({error.failure.cause}).")])
    baseline = _ranked_json(analysis.baseline, analysis) if analysis.baseline else None
    data = run_json((_ranked_json(entry, analysis) for entry in analysis.ranking), baseline) | {
        "optimum": _optimum_json(analysis),
        "warnings": warnings(analysis),
        "disagreements": disagreements(analysis.ranking),
    }
    if analysis.gradient:
        data["gradient_loss"] = analysis.gradient.objective
    if analysis.global_designs:
        data["global"] = [
            {
                "method": design.method,
                "measurements": [measurement.name for measurement in design.measurements],
                "h": None if design.h is None else design.h.tolist(),
                "average_loss": design.average_loss,
            }
            for design in analysis.global_designs
        ]
    if scales := analysis.time_scales:
        pairings = [pairing._asdict() for pairing in scales.pairings]
        classes = {key: dict(getattr(scales, key)) for key in ("flows", "inputs", "outputs")}
        data["time_scales"] = classes | {"pairings": pairings}
    return Findings(data, report.summary(analysis), sections(analysis))


def evaluate(study: Study, simulator: Simulator, hold: Mapping[str, Sequence[str]]) -> EvaluateResult:
    """The objective is the mean loss, as in the ranking."""
    asked = installed(study) | {
        unit: read_asked(study, unit, names.split(",") if isinstance(names, str) else names)
        for unit, names in hold.items()
    }
    scenarios = ranking_scenarios(study)
    try:
        optimum = nominal_optimum(Operation(study, simulator))
        structure = structure_holding(optimum, asked)
        trial = trial_on(optimum, scenarios)
    except NoAnswerError as error:
        summary = _no_answer(error) | {"objectives": {"loss": None}}
        outcomes = [evaluation.Outcome(BASE, error.failure)]
        return EvaluateResult(study, outcomes, summary, [Notice(f"{error.failure}.")])
    losses = trial.losses(structure)
    by_name = {outcome.name: outcome for outcome in losses.scenarios}
    left_out = {scenario.name: failure for scenario, failure in trial.left_out}
    outcomes = [
        evaluation.Outcome(s, left_out[s.name]) if s.name in left_out else _outcome(s, by_name[s.name])
        for s in scenarios
    ]
    summary = _candidate_json(structure, losses) | {
        "objectives": {"loss": losses.objective},
        "losses": _by_name(losses.scenarios),
        "warnings": list(trial_warnings(trial, losses)),
    }
    return EvaluateResult(study, outcomes, summary, report.evaluate_blocks(trial, structure, losses))


def _no_answer(error: NoAnswerError) -> dict[str, Any]:
    return no_candidate(str(error.failure), str(error.failure.cause))


def _outcome(scenario: Scenario, outcome: Outcome) -> evaluation.Outcome:
    if outcome.point is None:
        return evaluation.Outcome(scenario, Failure(Cause(outcome.status), outcome.reason))
    operation, violations = outcome.point.operation, []
    for at in outcome.point.broken():
        limit = operation.settings.constraints[at].limit
        value, bound = limit.worst(outcome.point.read)
        units = frozenset(variable.owner for variable in limit.subject.variables)
        size = abs(value - bound) / (abs(bound) or 1.0)
        violations.append(evaluation.Violation(f"{limit.text} is broken", size, units))
    return evaluation.Outcome(scenario, outcome.point.solution, tuple(violations))


def _candidate_json(structure: Structure, losses: Losses) -> dict[str, Any]:
    data: dict[str, Any] = {
        "feasible": not losses.faults,
        "objective": losses.objective,
        "hold": structure.hold,
        "design": {},
        "setpoints": {f"{held.unit}.{held.name}": held.setpoint for held in structure.controlled},
        "error_losses": _by_name(losses.errors),
        "violations": sum(outcome.status == evaluation.LIMIT for outcome in losses.scenarios),
    }
    if losses.faults:
        first = losses.faults[0]
        data |= {"cause": first.status, "reason": f"{first.name}: {first.reason}"}
    return data


def _ranked_json(entry: Ranked, analysis: Analysis) -> dict[str, Any]:
    data = _candidate_json(entry.structure, entry.strict) | {
        "method": entry.structure.method,
        "losses": _by_name(entry.by_disturbance),
        "relaxed": entry.relaxed
        and {"objective": entry.relaxed.objective, "losses": _by_name(entry.relaxed.scenarios)},
        "local": None,
    }
    if screening := entry.screening:
        data["local"] = {
            "predicted": screening.predicted,
            "worst": screening.loss.worst,
            "average": screening.loss.average,
            "scaled_gain": screening.scaled_gain,
        }
        if analysis.gradient:
            names = [axis.name for axis in directions(analysis.trial.operation.study)]
            drifts = dict(zip(names, screening.per_disturbance.tolist(), strict=True))
            data["gradient"] = {"disturbances": drifts, "error": screening.per_error}
    constraints = analysis.trial.operation.settings.constraints
    if cascade := overrides(analysis.optimum, entry.structure):
        data["cascade"] = {
            constraints[o.constraint].limit.text: entry.structure.controlled[o.gives_way].name
            for o in cascade
        }
    return data


def _by_name(outcomes: Sequence[Outcome]) -> dict[str, float | None]:
    return {outcome.name: outcome.loss if outcome.status == "ok" else None for outcome in outcomes}


def _optimum_json(analysis: Analysis) -> dict[str, Any]:
    optimum, trial = analysis.optimum, analysis.design_trial
    study, settings = trial.operation.study, trial.operation.settings

    def name(expression: Expression) -> str:
        is_named = isinstance(expression.root, Variable) and expression.text not in study.definitions
        return expression.root.name if isinstance(expression.root, Variable) and is_named else expression.text

    def names(active: Sequence[int]) -> list[str]:
        return [name(settings.constraints[at].limit.subject) for at in active]

    def values(point: Point) -> dict[str, float]:
        limits = {name(limit.subject): limit.worst(point.read)[0] for limit, _ in settings.constraints}
        inputs = {variable.name: float(point.read(variable)) for variable in trial.operation.free}
        measured = {name(m.expression): float(m.expression.evaluate(point.read)) for m in settings.candidates}
        return inputs | limits | measured

    constraints = zip(settings.constraints, analysis.activity, optimum.multipliers.tolist(), strict=True)
    return {
        "cost": optimum.point.cost,
        "unit": settings.cost_unit,
        "values": optimum.point.solution.to_json().get("values", {}) | values(optimum.point),
        "active": names(optimum.active),
        "constraints": [
            {"limit": limit.text, "active": activity, "back_off": back_off, "price": price}
            for (limit, back_off), (activity, _), price in constraints
        ],
        "scenarios": [
            {"name": s.name, "cost": m.point.cost, "active": names(active_at(m)), "values": values(m.point)}
            for s, m in trial.minima
        ],
    }


METHOD = Method(run, evaluate)
