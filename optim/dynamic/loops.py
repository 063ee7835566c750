"""The loops of a closed-loop test, before they are tuned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bridge.dynamics.rig import Rig
from bridge.simulator import Cause, Failure, Simulator, Solution
from flowsheets.design import with_design
from flowsheets.dynamics.loops import ClosedLoop, Loop
from flowsheets.flowsheet import Flowsheet
from flowsheets.naming.variables import Specification
from flowsheets.study import Study
from optim.dynamic.subjects import Subject
from optim.structures.pairing import pair
from optim.structures.valves import needing_valves


def loops_for(
    study: Study,
    simulator: Simulator,
    subject: Subject,
    rig: Rig,
    specifications: Sequence[Specification],
    base: Solution,
) -> list[Loop] | Failure:
    """The levels', then the configuration's own or the suggested ones, as the study amends them."""
    settings: ClosedLoop = study.sections["closed_loop"]
    flowsheet = with_design(study.flowsheet, dict(subject.candidate.design))
    if subject.configuration is not None:
        asked = subject.configuration
        loops = [Loop(loop.held, loop.given["moved"], is_cascade=loop.given["is_cascade"]) for loop in asked]
    else:
        asked, suggested = settings.loops, _suggested(flowsheet, simulator, specifications, base)
        if isinstance(suggested, Failure):
            return suggested
        loops = suggested
    given: dict[Any, Any] = {loop.held: loop.given for loop in asked}
    loops = [replace(loop, moved=given.get(loop.held, {}).get("moved", loop.moved)) for loop in loops]
    fixed = {variable for variable, _ in specifications if subject.configuration is None}
    for loop in loops:
        if loop.moved in fixed or sum(other.moved == loop.moved for other in loops) > 1:
            reason = f"{loop.moved.name} is taken, so change 'by' for {loop.held.short_name} under 'loops'"
            return Failure(Cause.SINGULAR, reason)
    levels = rig.levels(loops, base)
    if isinstance(levels, Failure):
        return levels
    completed = (_with_defaults(loop, flowsheet, settings) for loop in (*levels, *loops))
    return [replace(loop, **given.get(loop.held, {})) for loop in completed]


def _suggested(
    flowsheet: Flowsheet, simulator: Simulator, specifications: Sequence[Specification], base: Solution
) -> list[Loop] | Failure:
    sensitivities = simulator.sensitivities(base)
    if isinstance(sensitivities, Failure):
        return sensitivities
    loops: list[Loop] = []
    for unit in dict.fromkeys(variable.owner for variable, _ in specifications):
        held = [variable for variable, _ in specifications if variable.owner == unit]
        control = flowsheet.default_control(unit)
        if pairing := pair(held, control, base, sensitivities):
            loops += map(Loop, pairing.controlled, pairing.manipulated)
        elif needing_valves(held, control):
            return Failure(Cause.SINGULAR, "no set of its valves can hold these variables", unit)
    return loops


def _with_defaults(loop: Loop, flowsheet: Flowsheet, settings: ClosedLoop) -> Loop:
    """Its lags, and the range of its valve. One that the rig has tuned is complete."""
    if loop.gain is not None:
        return loop
    system = getattr(flowsheet, "system", None)  # of an equation model
    if not loop.is_cascade:
        symbol = system.symbols[loop.moved.short_name] if system else None
        low, high = (symbol.low, symbol.high) if symbol else (0.0, loop.high)
        lag = settings.actuator_lags.get(loop.moved, settings.actuator_lag)
        loop = replace(loop, low=low, high=high, actuator_lag=lag)
    inventories = {level.state for level in system.levels} if system else set()
    return replace(loop, sensor_lag=settings.sensor_lag, is_level=loop.held.short_name in inventories)
