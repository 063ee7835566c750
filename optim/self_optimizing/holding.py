"""The steady state at which as many forms are zero as there are free inputs."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from bridge.recovery import Route, follow
from bridge.simulator import Cause, Failure
from flowsheets.naming.combinations import combine, rounded, why_not_combinable
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Scenario
from flowsheets.self_optimizing import PARAMETERS
from optim.self_optimizing.operation import Form, Operation, Point

_TOLERANCE = 1e-9  # on the next step in the scaled inputs
_NOISE = 1e-6  # a step this small that no longer shrinks is the engine's own error
_MOST_STEPS = 12


def hold(forms: Sequence[Form], scenario: Scenario, start: Point) -> Point | Failure:
    """The engine holds them if each unit gets its own number of specifications. Else an outer loop does."""
    operation = start.operation
    specifications = [s for form in forms if (s := _specification(operation, form, scenario))]
    owners = Counter(variable.owner for variable, _ in specifications)
    if len(specifications) == len(forms) and owners == Counter(free.owner for free in operation.free):
        return operation.solve(specifications, scenario, start)
    return hold_by_outer_loop(forms, scenario, start)


def _specification(operation: Operation, form: Form, scenario: Scenario) -> Specification | None:
    value, terms = form.constant, []
    for expression, weight in form.terms:
        if isinstance(expression.root, Variable) and expression.root in operation.settings.holdable:
            terms.append((expression.root, weight))
        elif all(variable.owner == PARAMETERS for variable in expression.variables):
            value -= weight * expression.evaluate(lambda variable: operation.parameter(variable, scenario))
        else:
            return None
    if len(terms) == 1:
        return Specification(terms[0][0], float(value / terms[0][1]))
    if not terms or why_not_combinable([v for v, _ in terms]) or any(w != rounded(w) for _, w in terms):
        return None
    return Specification(combine(terms), float(value))


def hold_by_outer_loop(forms: Sequence[Form], scenario: Scenario, start: Point) -> Point | Failure:
    """Newton's method on the free inputs, with the disturbance and the setpoints brought in by steps."""
    if isinstance(start.sensitivities, Failure):
        return start.sensitivities
    gains = start.gains(forms)
    sizes = np.linalg.norm(gains, axis=1)
    if not (sizes > 0).all() or np.linalg.cond(gains / sizes[:, None]) > 1e10:
        return Failure(Cause.SINGULAR, "the held variables do not determine the inputs")
    offsets, orientation = start.values(forms), np.linalg.slogdet(gains)[0]

    def step_to(share: float, point: Point) -> np.ndarray:
        errors = point.values(forms) - (1 - share) * offsets
        if (wanted := start.scenario.toward(scenario, share)) != point.scenario:
            errors += point.drifts(forms, wanted)
        return np.linalg.lstsq(point.gains(forms) / sizes[:, None], -errors / sizes, rcond=None)[0]

    def attempt(share: float, point: Point) -> Point | Failure:
        wanted, step, last = start.scenario.toward(scenario, share), step_to(share, point), np.inf
        for _ in range(_MOST_STEPS):
            moved = point.operation.at(point.inputs + step, wanted, point)
            if isinstance(moved, Failure):
                return moved
            if np.linalg.slogdet(moved.gains(forms))[0] != orientation:
                break
            point, step = moved, step_to(share, moved)
            length = np.abs(step).max()
            if length < _TOLERANCE or _NOISE > length > last / 2:
                return point
            if not length < last:
                break
            last = length
        return Failure(Cause.NOT_CONVERGED, "the outer loop did not settle")

    def pace(share: float, point: Point) -> float:
        """How fast the inputs, or what the constraints watch, would move on the way on."""
        step = step_to(1.0, point)
        watched = point.gains(point.operation.constraints) @ step / point.operation.tolerances * 1e-7
        return float(np.abs(np.concatenate([step, watched])).max()) / (1 - share)

    return follow(Route(start, attempt, pace))
