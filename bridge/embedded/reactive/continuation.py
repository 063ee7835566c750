"""Following a branch of steady states round its folds, by pseudo-arclength continuation.

Allgower and Georg, Introduction to Numerical Continuation Methods (2003), chapters 3 and 6.
"""

from enum import Enum

import numpy as np

from bridge.embedded.reactive.newton import Border, Goal, System
from flowsheets.arrays import Floats

_MOST_STEPS = 150
_MOST_CORRECTIONS = 6
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.5, 1.5, 1e-3  # as `System.length` measures
_ON_BRANCH = 2e-3  # a correction this short is the last
_RUNAWAY = np.log(1e5)  # a flow that many times larger or smaller than the feed has no way back


class End(Enum):
    ARRIVED = "the system stands on the solution"
    PAST_A_FOLD = "likewise, but the branch turned back on the way"
    RAN_AWAY = "the branch ends where a flow vanishes or grows without bound"
    LOST = "the solver gave up"


ARRIVALS = (End.ARRIVED, End.PAST_A_FOLD)


def continue_to(system: System, inlets: Floats, goal: Goal) -> End:
    """From where the system stands. All the goal's residuals shrink together, from `left` = 1 to 0."""
    system.visit(inlets, system.unknowns)
    border = system.border(goal)
    if border.sign == 0:
        return End.LOST
    first_misses, first_sign = border.misses, border.sign
    point, left, length = system.unknowns, 1.0, _FIRST_STEP
    arrival = End.ARRIVED
    for _ in range(_MOST_STEPS):
        # The determinant's sign flips at a fold, and there the way on leads back.
        if border.sign != first_sign:
            arrival = End.PAST_A_FOLD
        along = _per_left(system, border, first_misses)
        fall = border.sign * first_sign / max(system.length(along), 1e-3)
        tangent, weights = -fall * along, system.weights.copy()
        flows = system.state.flows.copy()
        while True:
            arrives = fall * length >= left
            reach = left / fall if arrives else length
            system.unknowns, system.state.flows[:] = point, flows
            guess = system.after(reach * tangent)
            if arrives:
                if system.converge(inlets, goal, guess, 8) == border.sign:
                    return arrival
            else:
                normal = tangent * weights**2
                found = _correct(system, inlets, goal, guess, first_misses, left - reach * fall, normal)
                if found and found[1] > 0:
                    break
            length = reach / 3
            if length < _SHORTEST_STEP:
                return End.LOST
        border, left, corrections = found
        point = system.unknowns
        length = min(length * (2.0 if corrections <= 2 else 1.3 if corrections == 3 else 0.8), _LONGEST_STEP)
        if _has_run_away(system, inlets):
            return End.RAN_AWAY
    return End.LOST


def _per_left(system: System, border: Border, first_misses: Floats) -> Floats:
    return border.inverse.dot(first_misses).dot(system.responses.steps[1:])


def _correct(
    system: System,
    inlets: Floats,
    goal: Goal,
    guess: Floats,
    first_misses: Floats,
    left: float,
    normal: Floats,
) -> tuple[Border, float, int] | None:
    """Back to the branch, within the plane across it."""
    earlier = np.inf
    for done in range(_MOST_CORRECTIONS):
        if not system.visit(inlets, guess) or (border := system.border(goal)).sign == 0:
            break
        step, along = system.step(border, left * first_misses), _per_left(system, border, first_misses)
        shift = -normal.dot(step) / normal.dot(along)
        step += shift * along
        length = system.length(step)
        if length < _ON_BRANCH:
            return border, left, done
        if not length < min(0.7 * earlier, 1.0):
            break
        guess, left, earlier = system.after(step), left + shift, length
    return None


def _has_run_away(system: System, inlets: Floats) -> bool:
    layout = system.layout
    flows = [system.outputs[at].sum() for at in layout.flows.values()]
    sizes = np.log(np.append(system.state.totals, flows) / inlets[:, :-1].sum())
    return bool(np.abs(sizes).max() > _RUNAWAY)
