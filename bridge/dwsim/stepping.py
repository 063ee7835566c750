"""Continuation on a whole flowsheet, after the whole way at once has failed."""

from collections.abc import Callable

from bridge.dwsim.solution import DwsimSolution
from bridge.dwsim.worker import LOST
from bridge.recovery import Route, between, recover
from bridge.simulator import Failure
from flowsheets.columns.plant import Plant
from flowsheets.design import Design, with_design
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import Scenario

_SHORTEST_STEP = 1 / 8  # of the way: each step costs whole flowsheet solves

Result = DwsimSolution | Failure
Hold = Callable[[Design, tuple[Specification, ...], Scenario, DwsimSolution | None], Result]


def from_start(
    hold: Hold, start: DwsimSolution, wanted: tuple[Specification, ...], scenario: Scenario, direct: Failure
) -> Result:
    """Bring the scenario and the setpoints in by steps."""
    starts = [float(start.read(variable)) for variable, _ in wanted]

    def at(share: float, point: DwsimSolution) -> Result:
        partway = start.scenario.toward(scenario, share)
        return hold(start.design, between(starts, wanted, share), partway, point)

    return _by_steps(start, at, direct)


def from_saved(
    hold: Hold,
    saved: Plant,
    design: Design,
    wanted: tuple[Specification, ...],
    scenario: Scenario,
    direct: Failure,
) -> Result:
    """Bring a design's real numbers in by steps, from the values in the file."""
    settings = saved.settings()
    gaps = {
        name: value - first
        for name, value in design.items()
        if isinstance(first := settings[name].value, float) and isinstance(value, float) and value != first
    }

    def at(share: float, point: DwsimSolution | None) -> Result:
        if share == 1:
            return hold(design, wanted, scenario, point)
        eased = {**design, **{name: float(settings[name].value) + share * gap for name, gap in gaps.items()}}
        return hold(eased, with_design(saved, eased).specifications, scenario, point)

    start = at(0.0, None) if gaps else direct
    return direct if isinstance(start, Failure) else _by_steps(start, at, direct)


def _by_steps(start: DwsimSolution, at: Callable[[float, DwsimSolution], Result], direct: Failure) -> Result:
    def attempt(share: float, point: tuple[float, DwsimSolution]) -> tuple[float, DwsimSolution] | Failure:
        if not _SHORTEST_STEP <= share - point[0] < 1:
            return direct
        result = at(share, point[1])
        return result if isinstance(result, Failure) else (share, result)

    found = recover(Route((0.0, start), attempt), ())
    if isinstance(found, Failure):
        return found if found.cause in LOST else direct
    return found[1]
