"""Solving one candidate in every scenario, under perfect control."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from bridge.simulator import Cause, Failure, Simulator, Solution
from flowsheets.arrays import Floats
from flowsheets.design import with_design
from flowsheets.measures.quantities import show
from flowsheets.naming.expressions import Limit
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.integrated.as_built import near_singularity, values_as_built
from optim.objectives import Scorer, aggregate

LIMIT = "limit"  # a status and a cause, beside those of `Cause`
_SLACK = 1e-7  # relative: a variable that is held at its limit keeps it


class Violation(NamedTuple):
    text: str
    size: float  # relative to the bound
    units: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Outcome:
    """What became of one scenario."""

    scenario: Scenario
    result: Solution | Failure
    violations: tuple[Violation, ...] = ()

    @property
    def solution(self) -> Solution | None:
        return None if isinstance(self.result, Failure) else self.result

    @property
    def status(self) -> str:
        return (
            self.result.cause.value
            if isinstance(self.result, Failure)
            else LIMIT
            if self.violations
            else "ok"
        )

    @property
    def reason(self) -> str:
        return (
            str(self.result)
            if isinstance(self.result, Failure)
            else "; ".join(v.text for v in self.violations)
        )


@dataclass(frozen=True)
class Score:
    """All that a search keeps of an evaluation."""

    objective: float | None  # None if infeasible
    parts: dict[str, float] = field(default_factory=dict)  # by objective, unweighted
    cause: str | None = None
    reason: str = ""
    penalty: float = 0.0

    @property
    def feasible(self) -> bool:
        return self.objective is not None

    @property
    def rank(self) -> tuple[float, float]:
        """Smaller is better. Only a feasible candidate has no penalty, so it comes before every other."""
        return self.penalty, self.objective or 0.0


@dataclass(frozen=True)
class Evaluation:
    study: Study
    candidate: Candidate
    specifications: tuple[Specification, ...]  # with their setpoints
    base: Outcome
    outcomes: tuple[Outcome, ...]  # in the study's order; fewer than all if it stopped early
    values: dict[str, Floats] = field(default_factory=dict)  # by solved scenario, for each objective
    bias: Floats | None = None  # what sensor errors add to each objective

    def total(self, scenarios: Collection[str]) -> tuple[float, dict[str, float]]:
        """The objective and its parts over these solved scenarios, whether or not they keep the limits."""
        assert self.bias is not None
        chosen = [scenario for scenario in self.study.scenarios if scenario.name in scenarios]
        values = np.array([self.values[scenario.name] for scenario in chosen]) + self.bias
        likelihoods = np.array([scenario.likelihood for scenario in chosen])
        total, parts = aggregate(self.study.objectives, self.study.aggregation, values, likelihoods)
        return float(total), {
            o.name: part for o, part in zip(self.study.objectives, parts.tolist(), strict=True)
        }

    @property
    def score(self) -> Score:
        """The penalty adds 1 for the base case and for each scenario from the first bad one on.

        That one adds up to 1 more: 1 for a failure, and less the more nearly it keeps its limits.
        """
        for passed, outcome in enumerate((self.base, *self.outcomes)):
            if outcome.status != "ok":
                miss = sum(violation.size for violation in outcome.violations)
                penalty = (
                    1 + len(self.study.scenarios) - passed + (miss / (1 + miss) if outcome.solution else 1)
                )
                return Score(None, {}, outcome.status, f"{outcome.scenario.name}: {outcome.reason}", penalty)
        return Score(*self.total(self.values))


def evaluate(
    study: Study, simulator: Simulator, candidate: Candidate, *, stop_early: bool = False
) -> Evaluation:
    """Setpoints are the values in the base case of the candidate's design."""
    design = dict(candidate.design)
    flowsheet = with_design(study.flowsheet, design)
    problem = flowsheet.why_unbuildable(candidate.held)
    base = (
        Failure(Cause.INFEASIBLE, problem)
        if problem
        else simulator.solve(design, flowsheet.specifications, BASE)
    )
    if isinstance(base, Failure):
        return _without_base(study, candidate, (), base)
    specifications = _setpoints(flowsheet.specifications, candidate, base)
    # Solving the base case again, now under the structure, shows whether that is singular.
    held = simulator.solve(design, specifications, BASE, base)
    if isinstance(held, Failure):
        return _without_base(study, candidate, specifications, held)
    with np.errstate(all="ignore"):
        if weakness := near_singularity(study, simulator, candidate.held, held):
            return _without_base(study, candidate, specifications, weakness)
        scorer = Scorer(study, held.read)
        base_outcome, outcomes, values = judge(study, BASE, held), [], {}
        for scenario in () if stop_early and base_outcome.violations else study.scenarios:
            result = held if scenario == BASE else simulator.solve(design, specifications, scenario, held)
            value = None if isinstance(result, Failure) else scorer.by_scenario(scorer.readings(result.read))
            outcomes.append(judge(study, scenario, result, value))
            if value is not None and np.isfinite(value).all():
                values[scenario.name] = value
            if stop_early and outcomes[-1].status != "ok":
                return Evaluation(study, candidate, specifications, base_outcome, tuple(outcomes))
        if "economics" in study.sections:
            solved = {
                o.scenario.name: o.solution for o in outcomes if o.solution and o.scenario.name in values
            }
            values = values_as_built(study, held, solved)
        bias = _bias(study, simulator, scorer, held, specifications) if values else None
    if isinstance(bias, Failure):
        return _without_base(study, candidate, specifications, bias)
    return Evaluation(study, candidate, specifications, base_outcome, tuple(outcomes), values, bias)


def margin(limit: Limit, value: Any, bound: Any) -> Any:
    """How far inside its limit a value lies, relative to the bound. Negative if outside."""
    return (bound - value if limit.is_upper else value - bound) / (abs(bound) + (bound == 0))


def _setpoints(
    given: Sequence[Specification], candidate: Candidate, base: Solution
) -> tuple[Specification, ...]:
    """What the base case specifies keeps its exact value: a duty of zero must not become rounding noise."""
    hold, exact = dict(candidate.hold), dict(given)
    kept = (specification for specification in given if specification.variable.owner not in hold)
    return (*kept, *(Specification(v, exact.get(v, float(base.read(v)))) for v in candidate.held))


def _without_base(
    study: Study, candidate: Candidate, specifications: tuple[Specification, ...], failure: Failure
) -> Evaluation:
    outcomes = tuple(Outcome(scenario, failure) for scenario in study.scenarios)
    return Evaluation(study, candidate, specifications, Outcome(BASE, failure), outcomes)


def broken_limits(limits: Sequence[Limit], solution: Solution) -> list[Violation]:
    violations = []
    for limit in limits:
        value, bound = limit.worst(solution.read)
        inside = float(margin(limit, value, bound))
        if not inside >= -_SLACK:
            size = -inside if math.isfinite(inside) else 1.0
            units = frozenset(variable.owner for variable in limit.subject.variables)
            violations.append(
                Violation(f"{limit.text}, but it is {show(value, limit.subject.kind)}", size, units)
            )
    return violations


def judge(
    study: Study, scenario: Scenario, result: Solution | Failure, values: Floats | None = None
) -> Outcome:
    if isinstance(result, Failure):
        return Outcome(scenario, result)
    violations = broken_limits(study.limits, result)
    if values is not None:
        undefined = (
            o.name
            for o, value in zip(study.objectives, values.tolist(), strict=True)
            if not math.isfinite(value)
        )
        violations += [
            Violation(f"the objective '{name}' has no finite value: is a term or its target zero?", 1.0)
            for name in undefined
        ]
    return Outcome(scenario, result, tuple(violations))


def _bias(
    study: Study,
    simulator: Simulator,
    scorer: Scorer,
    base: Solution,
    specifications: Sequence[Specification],
) -> Floats | Failure:
    errors = {
        variable: error
        for variable, value in specifications
        if (error := study.sensor_bias.on(variable, value))
    }
    if not errors or not study.objectives:
        return np.zeros(len(study.objectives))
    sensitivities = simulator.sensitivities(base)
    if isinstance(sensitivities, Failure):
        return sensitivities
    shifts = [
        error * scorer.slopes(base.read, sensitivities.to_specification(v)) for v, error in errors.items()
    ]
    bias = scorer.bias(np.array(shifts))
    return bias if np.isfinite(bias).all() else Failure(Cause.SINGULAR, "a sensor error has no finite effect")
