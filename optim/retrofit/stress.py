"""How one structure stands up to more feed, to other disturbances and to its own instruments.

Every figure comes from rigorous solves, with the setpoints of the base case.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bridge.simulator import GAVE_UP, Simulator
from flowsheets.design import with_design
from flowsheets.naming.variables import Role, Specification
from flowsheets.retrofit import Retrofit
from flowsheets.scenarios import BASE, Change, Scenario, sample
from flowsheets.study import SensorBias, Study
from optim.candidates import Candidate
from optim.evaluation import Evaluation, Outcome, evaluate, judge
from optim.integrated.as_built import values_as_built
from optim.structures.sensors import USUAL_BIAS

_STRIDE, _PRECISION = 0.05, 0.001  # of the throughput


def stress(study: Study, simulator: Simulator, candidate: Candidate) -> dict[str, Any] | None:
    """As JSON. None if the structure has no base case."""
    evaluation = evaluate(study, simulator, candidate)
    if evaluation.base.solution is None:
        return None
    test = _Test(evaluation, simulator)
    return {
        "operability": test.operability(),
        "worst_scenario": _worst_scenario(evaluation),
        "throughput": {"base": test.throughput([BASE]), "scenarios": test.throughput(study.scenarios)},
        "biased_sensor": test.biased_sensor(),
        "neighbouring_stage": test.neighbouring_stage(),
    }


def bias_of(study: Study) -> SensorBias:
    return replace(USUAL_BIAS, **{kind: size for kind, size in vars(study.sensor_bias).items() if size})


class _Test:
    def __init__(self, evaluation: Evaluation, simulator: Simulator) -> None:
        assert evaluation.base.solution
        self._evaluation, self._simulator, self._base = evaluation, simulator, evaluation.base.solution
        self._study, self._design = evaluation.study, dict(evaluation.candidate.design)
        self._retrofit: Retrofit = self._study.sections["retrofit"]

    def operability(self) -> dict[str, Any]:
        """The share of the expected disturbances that the available inputs can reject within the limits.

        This is the regulatory index (Sharifzadeh 2012, equations 2-28 to 2-32), with each required input
        weighted by how likely its disturbance is. A point on which the solver gave up counts against it.
        """
        study = self._study
        fills_box = bool(study.disturbances) and all(disturbance.size for disturbance in study.disturbances)
        points = sample(study.disturbances, self._retrofit.samples, 0) if fills_box else study.scenarios
        statuses = [self._outcome(point).status for point in points]
        weights = [point.likelihood for point in points]
        return {
            "index": float(np.average([status == "ok" for status in statuses], weights=weights)),
            "points": len(points),
            "undecided": sum(status in GAVE_UP for status in statuses),
        }

    def throughput(self, scenarios: Sequence[Scenario]) -> dict[str, Any] | None:
        """The first multiple of the feed at which any of these goes wrong, and how. None if not asked."""
        if not self._retrofit.throughput:
            return None
        order = list(scenarios)

        def trouble(factor: float) -> Outcome | None:
            for scenario in order:
                if (outcome := self._outcome(self._scaled(scenario, factor))).status != "ok":
                    order.insert(0, order.pop(order.index(scenario)))  # the likeliest to go wrong again
                    return outcome
            return None

        good = bad = 1.0
        while not (found := trouble(bad)):
            if bad >= self._retrofit.highest_throughput:
                return {"factor": None, "status": "ok", "scenario": None, "reason": None}
            good, bad = bad, min(bad + _STRIDE, self._retrofit.highest_throughput)
        while bad - good > _PRECISION:
            middle = (good + bad) / 2
            outcome = trouble(middle)
            good, bad, found = (good, middle, outcome) if outcome else (middle, bad, found)
        limits = "; ".join(violation.text.partition(", but it is")[0] for violation in found.violations)
        where = {"factor": bad, "status": found.status, "scenario": found.scenario.name}
        return where | {"reason": limits or found.reason}

    def biased_sensor(self) -> dict[str, Any] | None:
        """The worst of each held variable off its setpoint, either way, one at a time."""
        bias, given = bias_of(self._study), self._evaluation.specifications
        trials = []
        for at, (variable, value) in enumerate(given):
            size = bias.on(variable, value) if variable in self._evaluation.candidate.held else 0.0
            for error in (size, -size) if size else ():
                biased = (*given[:at], Specification(variable, value + error), *given[at + 1 :])
                trials.append(({"variable": variable.name, "error": error}, self._under(biased)))
        return _worst_trial(trials)

    def neighbouring_stage(self) -> dict[str, Any] | None:
        """The worst of each held temperature one stage up or down, with the setpoint of that stage."""
        candidate, trials = self._evaluation.candidate, []
        variables = with_design(self._study.flowsheet, self._design).variables()
        for old in (v for v in candidate.held if v.role is Role.TEMPERATURE and v.stage):
            for step in (-1, 1):
                new = variables.get(f"{old.name.rpartition('.')[0]}.T{(old.stage or 0) + step}")
                if new and new not in candidate.held:
                    hold = tuple(
                        (unit, tuple(replace(new, owner=v.owner) if v == old else v for v in held))
                        for unit, held in candidate.hold
                    )
                    moved = evaluate(self._study, self._simulator, replace(candidate, hold=hold))
                    trials.append(({"variable": old.name, "moved_to": new.name}, moved))
        return _worst_trial(trials)

    def _outcome(self, scenario: Scenario, held: Sequence[Specification] | None = None) -> Outcome:
        result = self._simulator.solve(
            self._design, held or self._evaluation.specifications, scenario, self._base
        )
        return judge(self._study, scenario, result)

    def _scaled(self, scenario: Scenario, factor: float) -> Scenario:
        changes = dict(scenario.changes)
        for target in self._retrofit.throughput:
            changes[target] = Change(*(part * factor for part in changes.get(target, Change())))
        return Scenario(scenario.name, tuple(sorted(changes.items())))

    def _under(self, held: tuple[Specification, ...]) -> Evaluation:
        """Scored against the true base case. The bias is real here, so no allowance for it is added."""
        study = self._study
        outcomes = [self._outcome(scenario, held) for scenario in study.scenarios]
        with np.errstate(all="ignore"):
            values = values_as_built(
                study, self._base, {o.scenario.name: o.solution for o in outcomes if o.solution}
            )
        return replace(
            self._evaluation,
            specifications=held,
            base=self._outcome(BASE, held),
            outcomes=tuple(judge(study, o.scenario, o.result, values.get(o.scenario.name)) for o in outcomes),
            values={name: value for name, value in values.items() if np.isfinite(value).all()},
            bias=np.zeros(len(study.objectives)),
        )


def _worst_scenario(evaluation: Evaluation) -> dict[str, Any]:
    """One with no solution; else the one furthest outside a limit; else the one that scores worst."""

    def objective(outcome: Outcome) -> float | None:
        name = outcome.scenario.name
        return evaluation.total([name])[0] if name in evaluation.values else None

    worst = max(
        evaluation.outcomes,
        key=lambda o: (o.solution is None, sum(v.size for v in o.violations), objective(o) or 0.0),
    )
    return {
        "name": worst.scenario.name,
        "status": worst.status,
        "objective": objective(worst),
        "reason": worst.reason,
    }


def _worst_trial(trials: Sequence[tuple[dict[str, Any], Evaluation]]) -> dict[str, Any] | None:
    def fails(evaluation: Evaluation) -> int:
        return sum(outcome.status != "ok" for outcome in evaluation.outcomes)

    if not trials:
        return None
    what, worst = max(trials, key=lambda trial: (fails(trial[1]), trial[1].score.rank))
    score = worst.score
    return what | {"objective": score.objective, "scenarios_failed": fails(worst), "reason": score.reason}
