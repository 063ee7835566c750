"""A whole self-optimizing study: optimise, screen, then try the shortlist on the nonlinear plant."""

import math
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bridge.simulator import Cause, Failure, Simulator
from flowsheets.arrays import Floats
from flowsheets.scenarios import Scenario, sample, scenario_at
from flowsheets.study import Study
from optim.self_optimizing.asked import installed, structure_holding
from optim.self_optimizing.linearising import amounts, directions
from optim.self_optimizing.local import LocalLoss
from optim.self_optimizing.losses import Losses, Outcome, Trial
from optim.self_optimizing.operation import NoAnswerError, Operation
from optim.self_optimizing.optimum import (
    Activity,
    NominalOptimum,
    count_active,
    nominal_optimum,
    optimal_operation,
)
from optim.self_optimizing.sharing import Request, shared_losses
from optim.self_optimizing.shortlist import GlobalDesign, Screen
from optim.self_optimizing.structures import INSTALLED, SINGLE, Structure
from optim.self_optimizing.time_scales import TimeScales, time_scales
from optim.workers.tasks import Each

_MOST_SHOWN = 12  # more scenarios than this are shown by disturbance


class Screening(NamedTuple):
    """What the local methods say of a structure."""

    loss: LocalLoss
    predicted: float  # the mean that the nonlinear losses would have if the plant were linear
    scaled_gain: float | None  # the two maximum gain rules, for single measurements
    simple_gain: float | None
    per_disturbance: Floats  # how far each moves the reduced gradient
    per_error: float


@dataclass(frozen=True, eq=False)
class Ranked:
    structure: Structure
    strict: Losses
    relaxed: Losses | None
    by_disturbance: tuple[Outcome, ...]
    screening: Screening | None  # None where the local model cannot hold it

    @property
    def order(self) -> tuple[int, float]:
        return len(self.strict.faults), math.inf if self.strict.mean is None else self.strict.mean


@dataclass(frozen=True, eq=False)
class Analysis:
    optimum: NominalOptimum
    activity: list[tuple[Activity, int]]  # of each constraint, over the study's scenarios
    design_trial: Trial  # the study's scenarios
    trial: Trial  # those of the ranking: fresh ones, if there are global designs
    screen: Screen | None  # None if the active constraints use every input
    ranking: list[Ranked]
    baseline: Ranked | None
    gradient: Losses | None
    global_designs: list[GlobalDesign]
    time_scales: TimeScales | None


def analyse(
    study: Study, simulator: Simulator, tell: Callable[[str], None] = lambda _: None, each: Each | None = None
) -> Analysis:
    """Raises `NoAnswerError` if the plant has no optimum to stay near.

    `tell` hears of each step. `each` spreads the nonlinear losses over workers.
    """
    tell("Finding the optimum in each scenario")
    optimum = nominal_optimum(Operation(study, simulator))
    settings, reference = optimum.point.operation.settings, optimum.reference
    trial = design_trial = trial_on(optimum, study.scenarios)
    baseline = structure_holding(optimum, asked) if (asked := installed(study)) else None
    screen, designs, structures = None, [], [Structure((), optimum.active)]
    if optimum.freedom:
        tell("Screening the candidates")
        screen = Screen(design_trial, baseline.measurements if baseline else ())
        structures = [*screen.single_structures(), *screen.combination_structures()]
        if settings.global_design:
            tell("Designing global combinations")
            designs = screen.global_designs(settings.global_design)
            structures += [design.structure for design in designs if design.structure]
            trial = trial_on(optimum, ranking_scenarios(study))
    if not structures:
        reason = f"no {optimum.freedom} of the candidates move independently with the inputs; list others"
        raise NoAnswerError("There is nothing to rank", Failure(Cause.SINGULAR, reason))
    distinct = list({structure.controlled: structure for structure in reversed(structures)}.values())[::-1]
    tell(f"Trying {len(distinct)} structure(s) in {len(trial.minima)} scenario(s)")
    shown = trial if len(trial.minima) <= _MOST_SHOWN else trial_on(optimum, _one_at_a_time(study))

    tried = [*distinct, *([replace(baseline, method=INSTALLED)] if baseline else [])]
    requests = {("strict", s): Request(trial, s) for s in tried}
    requests |= {("relaxed", s): Request(trial, s, is_relaxed=True) for s in tried if settings.relaxed}
    requests |= {("shown", s): Request(shown, s, has_errors=False) for s in tried if shown is not trial}
    listed = list(requests.values())
    losses = dict(
        zip(requests, shared_losses(listed, each) if each else map(Request.losses, listed), strict=True)
    )
    entries = [
        Ranked(
            structure,
            losses["strict", structure],
            losses.get(("relaxed", structure)),
            losses.get(("shown", structure), losses["strict", structure]).scenarios,
            _screening(screen, trial, structure) if screen else None,
        )
        for structure in tried
    ]
    constraints = [settings.constraints[at].limit.subject.root for at in optimum.active]
    holdups = settings.time_scales.holdups.values() if settings.time_scales else ()
    pinned = {measurement.name for measurement in holdups if measurement.expression.root in constraints}
    return Analysis(
        optimum=optimum,
        activity=count_active(optimum, [minimum for _, minimum in design_trial.minima]),
        design_trial=design_trial,
        trial=trial,
        screen=screen,
        ranking=sorted(entries[: len(distinct)], key=lambda entry: entry.order),
        baseline=entries[-1] if baseline else None,
        gradient=trial.gradient_losses() if screen and settings.gradient_error is not None else None,
        global_designs=designs,
        time_scales=time_scales(settings.time_scales, reference, pinned) if settings.time_scales else None,
    )


def ranking_scenarios(study: Study) -> Sequence[Scenario]:
    """Global designs are fitted to the study's scenarios, so they are judged on others."""
    if (settings := study.sections["self_optimizing"].global_design) is None:
        return study.scenarios
    return sample(study.disturbances, settings.validation, zlib.crc32(f"fresh {study.search.seed}".encode()))


def trial_on(optimum: NominalOptimum, scenarios: Sequence[Scenario]) -> Trial:
    minima = optimal_operation(optimum, scenarios)
    if all(isinstance(minimum, Failure) for minimum in minima) and isinstance(minima[0], Failure):
        raise NoAnswerError(f"No scenario has an optimum. In '{scenarios[0].name}'", minima[0])
    return Trial(optimum, scenarios, minima)


def _one_at_a_time(study: Study) -> Sequence[Scenario]:
    if not all(disturbance.size for disturbance in study.disturbances):
        return study.scenarios[:_MOST_SHOWN]
    signs = {"-": -1, "+": 1}
    return [
        scenario_at(d.name + mark, [d], [d.size * signs[mark]], 1.0)
        for d in study.disturbances
        for mark in signs
    ]


def _screening(screen: Screen, trial: Trial, structure: Structure) -> Screening | None:
    rows, settings = screen.rows(structure.measurements), trial.operation.settings
    local, h = screen.local.of(rows), structure.matrix(structure.measurements)
    matrix = local.loss_matrix(h) if structure.active == trial.optimum.active else None
    if matrix is None:
        return None
    count = len(directions(trial.operation.study))
    moved = amounts(trial.operation.study, [scenario for scenario, _ in trial.minima]) @ matrix[:, :count].T
    over_errors = float((matrix[:, count:] ** 2).sum()) / (6 if settings.errors_count == "random" else 2)
    per_disturbance, per_error = local.gradient_drift(h)
    errors = local.errors
    if settings.gradient_error and settings.gradient_error.size:
        errors = np.array([settings.gradient_error.at(value) for value in screen.nominal[rows]])
    is_single = structure.method == SINGLE
    return Screening(
        local.loss(h),
        trial.mean(float(trial.likelihoods @ (moved**2).sum(axis=1)) / 2, over_errors),
        local.scaled_gain(screen.spans[rows]) if is_single else None,
        local.simple_gain(screen.spans[rows]) if is_single else None,
        np.linalg.norm(per_disturbance, axis=0),
        float(np.linalg.norm(per_error @ (h * errors), 2)),
    )
