"""How far real control falls short of perfect control."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from bridge.dynamics.rig import Response
from flowsheets.dynamics.design import DynamicDesign
from flowsheets.dynamics.loops import ClosedLoop
from flowsheets.measures.quantities import SECONDS
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Role
from flowsheets.study import Study
from optim.dynamic.closed_loop import Proof, Run

_MOST_WATCHED = 4


class Gap(NamedTuple):
    """Of one watched expression. Perfect control is the steady inverse after the last step."""

    start: float
    end: float
    perfect: float | None
    overshoot: float | None  # how far it strays, after that step, beyond its way from there to `perfect`


def watched(study: Study, settings: ClosedLoop) -> tuple[Expression, ...]:
    """By default the first few terms of the objectives."""
    design = study.sections.get("dynamic_design")
    objectives = design.control[:1] if design else study.objectives
    terms = {term.text: term for objective in objectives for term in objective.terms if not term.is_profile}
    return settings.watch or tuple(terms.values())[:_MOST_WATCHED]


def gap(expression: Expression, run: Run) -> Gap:
    assert isinstance(run.result, Response)
    values = run.result.values(expression.evaluate)
    if run.perfect is None:
        return Gap(float(values[0]), float(values[-1]), None, None)
    perfect = float(expression.evaluate(run.perfect.read))
    since = values[np.searchsorted(run.result.times, run.test.last_step[0], "right") - 1 :]
    low, high = sorted((since[0], perfect))
    return Gap(
        float(values[0]), float(values[-1]), perfect, float(max(low - since.min(), since.max() - high, 0.0))
    )


def temperature_gap(study: Study, run: Run) -> float | None:
    """K: the furthest that any stage of any column ends from the steady inverse."""
    profiles = [variable for variable in study.variables.values() if variable.role is Role.PROFILE]
    if not profiles or run.perfect is None or not isinstance(run.result, Response):
        return None
    return float(max(np.abs(run.result.readers[-1](v) - run.perfect.read(v)).max() for v in profiles))


def control_objective(study: Study, proof: Proof, duration: float) -> float | None:
    """That of a dynamic design under these loops, if they were put through its own steps."""
    design: DynamicDesign | None = study.sections.get("dynamic_design")
    if not design or study.sections["closed_loop"].tests or duration != design.horizon or not proof.runs:
        return None
    total, seconds = 0.0, SECONDS[study.flowsheet.system.time_unit]  # type: ignore[attr-defined]
    for step, run in zip(design.transitions, proof.runs, strict=True):
        if not isinstance(run.result, Response):
            return None
        for objective in design.control:
            for values in (run.result.values(term.evaluate) for term in objective.terms):
                target = values[0] if objective.target is None else objective.target
                sizes = np.abs(values - target) / (abs(target) if objective.is_relative else 1.0)
                total += step.likelihood * objective.weight * trapezoid(sizes, run.result.times / seconds)
    return float(total)
