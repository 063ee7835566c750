"""The loss of a structure on the nonlinear plant (Araujo et al. 2007), with its cascade (Cao 2005)."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bridge.simulator import Cause, Failure
from flowsheets.scenarios import BASE, Scenario
from flowsheets.self_optimizing import Measurement
from optim.self_optimizing.holding import hold
from optim.self_optimizing.linearising import Reduction
from optim.self_optimizing.operation import Form, Point
from optim.self_optimizing.optimiser import Minimum, Program
from optim.self_optimizing.optimum import NominalOptimum, minimum_in
from optim.self_optimizing.structures import Structure


class Outcome(NamedTuple):
    """A structure in one scenario. Only a solved one has a loss, and only an `ok` one is feasible."""

    name: str
    status: str  # ok, limit, or the cause of a failure
    loss: float | None = None
    reason: str = ""
    point: Point | None = None
    cascade: int | None = None  # the constraint that has taken a loop over
    unmet: Sequence[str] = ()  # those of the limits that are only reported


@dataclass(frozen=True)
class Losses:
    scenarios: tuple[Outcome, ...]
    errors: tuple[Outcome, ...]  # each measurement's, at its worse sign and with no disturbance
    mean: float | None  # None if a solve failed

    @property
    def faults(self) -> list[Outcome]:
        return [outcome for outcome in (*self.scenarios, *self.errors) if outcome.status != "ok"]

    @property
    def objective(self) -> float | None:
        return None if self.faults else self.mean


class Override(NamedTuple):
    """While a constraint would be broken, its limit is held in place of one controlled variable."""

    constraint: int
    gives_way: int
    gain: float  # of the constraint to that variable, with the others held


class Bench:
    """Scenarios with their least costs, on which every structure is tried alike."""

    def __init__(self, optimum: NominalOptimum, least: Sequence[tuple[Scenario, float]]) -> None:
        self.optimum, self.operation, self.least = optimum, optimum.point.operation, least
        likelihoods = np.array([scenario.likelihood for scenario, _ in least])
        self.likelihoods = likelihoods / likelihoods.sum()

    def error_size(self, measurement: Measurement) -> float:
        return measurement.error.at(float(measurement.expression.evaluate(self.optimum.point.read)))

    def mean(self, over_scenarios: float, over_errors: float) -> float:
        """From the mean loss in the scenarios, and the sum of the losses that the errors cause one by one."""
        settings, count = self.operation.settings, len(self.least)
        if settings.errors_count == "separate" and any(m.error.size for m in settings.candidates):
            return (count * over_scenarios + over_errors) / (count + self.optimum.freedom)
        return over_scenarios + over_errors

    def losses(self, structure: Structure, *, is_relaxed: bool = False, has_errors: bool = True) -> Losses:
        """Strict: the active constraints are held. Relaxed: the other inputs are optimised again."""
        loop = _Loop(self.optimum, structure, is_relaxed)
        sizes = {m: size for m in structure.measurements if has_errors and (size := self.error_size(m))}
        is_random = self.operation.settings.errors_count == "random"
        draws = {m: size * self._draws(m) for m, size in sizes.items()} if is_random else {}
        scenarios = tuple(
            loop.outcome(scenario.name, scenario, cost, {m: row[at] for m, row in draws.items()})
            for at, (scenario, cost) in enumerate(self.least)
        )
        errors, least = [], self.optimum.point.cost
        for measurement, size in () if is_random else sizes.items():
            both = (loop.outcome(measurement.name, BASE, least, {measurement: n}) for n in (size, -size))
            errors.append(max(both, key=lambda outcome: (outcome.status != "ok", outcome.loss or 0.0)))
        values = [outcome.loss for outcome in (*scenarios, *errors) if outcome.loss is not None]
        if len(values) < len(scenarios) + len(errors):
            return Losses(scenarios, tuple(errors), None)
        over_scenarios = float(self.likelihoods @ values[: len(scenarios)])
        return Losses(scenarios, tuple(errors), self.mean(over_scenarios, sum(values[len(scenarios) :])))

    def _draws(self, measurement: Measurement) -> np.ndarray:
        """Uniform in [-1, 1], and the same in every structure that uses this measurement."""
        seed = f"{self.operation.study.search.seed} {measurement.unit} {measurement.name}"
        return np.random.RandomState(zlib.crc32(seed.encode())).uniform(-1, 1, len(self.least))


class Trial(Bench):
    """A bench with the optimum of each scenario. A scenario that has none is left out."""

    def __init__(
        self, optimum: NominalOptimum, scenarios: Sequence[Scenario], minima: Sequence[Minimum | Failure]
    ) -> None:
        self.minima = [(s, m) for s, m in zip(scenarios, minima, strict=True) if isinstance(m, Minimum)]
        self.left_out = [(s, m) for s, m in zip(scenarios, minima, strict=True) if isinstance(m, Failure)]
        super().__init__(optimum, [(scenario, minimum.point.cost) for scenario, minimum in self.minima])

    def gradient_losses(self) -> Losses:
        """With the reduced gradient held at zero, or a limit of the cascade where that would break it."""
        operation, held = self.operation, self.optimum.held
        program = Program(held, [operation.constraints[at] for at in _cascade(self.optimum)])
        outcomes = []
        for scenario, minimum in self.minima:
            found = program.minimise(scenario, minimum.point, self.optimum.convex_hessian)
            outcomes.append(
                _judged(
                    scenario.name, found if isinstance(found, Failure) else found.point, minimum.point.cost
                )
            )
        values = [outcome.loss for outcome in outcomes if outcome.loss is not None]
        mean = self.mean(float(self.likelihoods @ values), 0.0) if len(values) == len(outcomes) else None
        return Losses(tuple(outcomes), (), mean)


def _cascade(optimum: NominalOptimum) -> list[int]:
    return [at for at in optimum.point.operation.settings.cascade if at not in optimum.active]


def overrides(optimum: NominalOptimum, structure: Structure) -> list[Override]:
    """For each constraint of the cascade, the variable that mends it at the least cost gives way."""
    if structure.active != optimum.active or not structure.controlled or not _cascade(optimum):
        return []
    point, basis = optimum.point, Reduction.of(optimum).basis(optimum.point)
    moves = basis @ np.linalg.pinv(point.gains([held.form() for held in structure.controlled]) @ basis)
    curvatures = np.abs((moves * (optimum.hessian @ moves)).sum(axis=0)) + 1e-300
    found = []
    for constraint in _cascade(optimum):
        gains = point.gains([point.operation.constraints[constraint]])[0] @ moves
        at = int(np.argmax(gains**2 / curvatures))
        found.append(Override(constraint, at, float(gains[at])))
    return found


class _Loop:
    """One structure in closed loop, at steady state."""

    def __init__(self, optimum: NominalOptimum, structure: Structure, is_relaxed: bool) -> None:
        self._optimum, self._structure, self._is_relaxed = optimum, structure, is_relaxed
        self._constraints = optimum.point.operation.constraints
        self._active = [self._constraints[at] for at in structure.active]
        self._overrides = overrides(optimum, structure)

    def outcome(
        self, name: str, scenario: Scenario, least: float, errors: Mapping[Measurement, float]
    ) -> Outcome:
        forms = [held.form(errors) for held in self._structure.controlled]
        point = hold([*self._active, *forms], scenario, self._optimum.point)
        strict = _judged(name, point, least)
        if strict.status != "ok":
            strict = self._overridden(name, scenario, least, forms, point) or strict
        return self._relaxed(strict, scenario, least, forms) if self._is_relaxed else strict

    def _overridden(
        self, name: str, scenario: Scenario, least: float, forms: list[Form], plain: Point | Failure
    ) -> Outcome | None:
        broken = plain.broken() if isinstance(plain, Point) else []
        for constraint, at, gain in sorted(self._overrides, key=lambda o: o.constraint not in broken):
            swapped = [*self._active, *forms[:at], self._constraints[constraint], *forms[at + 1 :]]
            point = hold(swapped, scenario, self._optimum.point)
            # The loop rests on the limit only if it is pushing against it.
            if isinstance(point, Point) and not point.broken() and gain * point.values([forms[at]])[0] <= 0:
                return _judged(name, point, least)._replace(cascade=constraint)
        return None

    def _relaxed(self, strict: Outcome, scenario: Scenario, least: float, forms: list[Form]) -> Outcome:
        if strict.cascade is not None:
            return strict
        program, hessian = Program(forms, self._constraints), self._optimum.convex_hessian
        found = program.minimise(scenario, strict.point, hessian) if strict.point else None
        if not isinstance(found, Minimum):
            found = minimum_in(scenario, program, self._optimum.point, hessian, halvings=1)
        relaxed = _judged(strict.name, found if isinstance(found, Failure) else found.point, least)
        return strict if strict.status == "ok" and relaxed.status != "ok" else relaxed


def _judged(name: str, point: Point | Failure, least: float) -> Outcome:
    if isinstance(point, Failure):
        return Outcome(name, str(point.cause), reason=str(point))
    if not np.isfinite(point.cost):
        return Outcome(name, str(Cause.INFEASIBLE), reason="the cost has no value")
    limits = [point.operation.settings.constraints[at].limit for at in point.broken()]
    reason = "; ".join(f"{limit.text} is broken" for limit in limits)
    return Outcome(name, "limit" if limits else "ok", point.cost - least, reason, point, unmet=point.unmet())
