"""What an engineer should be warned of before trusting a ranking."""

from collections.abc import Iterator, Sequence

from optim.self_optimizing.analysis import Analysis, Ranked
from optim.self_optimizing.losses import Losses, Trial

_CLEARLY = 1.1  # one loss is clearly above another if it is this many times as large
_MOST_NAMED = 3


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")


def disagreements(ranking: Sequence[Ranked]) -> list[str]:
    """Where the nonlinear losses do not bear out the local ranking."""
    screened = [(entry.screening.predicted, entry) for entry in ranking if entry.screening]
    local = [entry for _, entry in sorted(screened, key=lambda pair: pair[0])]
    found = []
    for place, entry in enumerate(local, start=1):
        own = entry.strict.objective
        better = [
            (other.strict.objective, other.structure.label)
            for other in local[place:]
            if other.strict.objective is not None
            and (own is None or own > _CLEARLY * abs(other.strict.objective))
        ]
        if better:
            fault = "is not feasible" if own is None else f"loses more than {min(better)[1]}"
            found.append(f"{entry.structure.label} is number {place} locally, but {fault}")
    return found


def trial_warnings(trial: Trial, losses: Losses | None) -> Iterator[str]:
    """Scenarios that were left out, and the limits that are only reported."""
    if trial.left_out:
        listed = some(
            [f"{scenario.name} ({failure.cause}: {failure})" for scenario, failure in trial.left_out]
        )
        yield f"No optimum was found in {len(trial.left_out)} scenario(s), which are left out: {listed}."
    optima = {"the nominal case": trial.optimum.point} | {s.name: m.point for s, m in trial.minima}
    unmet: dict[str, dict[str, Sequence[str]]] = {
        "at the optimum": {name: point.unmet() for name, point in optima.items()},
        "under this control": {
            outcome.name: outcome.unmet for outcome in (losses.scenarios if losses else ())
        },
    }
    for limit in trial.operation.settings.warnings:
        for where, cases in unmet.items():
            if broken := [name for name, texts in cases.items() if limit.text in texts]:
                yield f"{limit.text} is not met {where} in: {some(broken)}."


def warnings(analysis: Analysis) -> list[str]:
    optimum, best = analysis.optimum, analysis.ranking[0] if analysis.ranking else None
    settings = optimum.point.operation.settings
    found = list(trial_warnings(analysis.trial, best.strict if best else None))
    if analysis.design_trial is not analysis.trial:
        found = list(dict.fromkeys([*trial_warnings(analysis.design_trial, None), *found]))
    for at, (activity, count) in enumerate(analysis.activity):
        text, total = settings.constraints[at].limit.text, len(analysis.design_trial.minima)
        if activity == "sometimes" and at in optimum.active:
            found.append(
                f"{text} is held because it is active at the nominal optimum, but it is active in only "
                f"{count} of {total} scenarios. The relaxed loss shows what letting go of it would save."
            )
        elif activity == "sometimes" and at not in settings.cascade and best and best.strict.faults:
            found.append(
                f"{text} is sometimes active. List its variable under 'cascade' to let it take over."
            )
    for design in analysis.global_designs:
        if design.h is None:
            names = ", ".join(measurement.name for measurement in design.measurements)
            found.append(f"{design.method} finds no combination of {names} that keeps the constraints.")
    return [*found, *(analysis.time_scales.warnings if analysis.time_scales else ())]
