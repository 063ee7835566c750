"""Derivatives of a DWSIM solution, by solving again nearby."""

import math
from collections.abc import Callable

from bridge.dwsim.solution import DwsimSolution
from bridge.dwsim.worker import LOST
from bridge.simulator import Failure
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Scenario

_SPECIFICATION_STEPS = (3e-4, 1e-5, 3e-7)  # of a typical size; a pure product's temperature needs the last
_SCENARIO_STEPS = (1e-2, 1e-3)
# In SI: what counts as a large change of a value that is itself near zero.
_LEAST_SIZES = {Kind.TEMPERATURE_DIFFERENCE: 10.0, Kind.PRESSURE: 1e4, Kind.POWER: 1e3}

Solve = Callable[[tuple[Specification, ...], Scenario, DwsimSolution], DwsimSolution | Failure]


def typical_size(kind: Kind | None, value: float, of_temperature: float = 0.15) -> float:
    """A change that is large for this value. A temperature moves by only a share of itself."""
    if kind is Kind.TEMPERATURE:
        return of_temperature * value
    if kind is Kind.FRACTION and 0 < value < 1:
        return min(value, 1 - value)
    return max(abs(value), _LEAST_SIZES.get(kind or Kind.NUMBER, 0.0)) or 1.0


class Differences:
    """Central differences, each worked out when it is first asked for. Where none can be, it is NaN."""

    def __init__(self, solution: DwsimSolution, solve: Solve) -> None:
        self._solution, self._solve = solution, solve

    def to_specification(self, variable: Variable) -> Reader:
        base = self._solution
        size = typical_size(variable.kind, dict(base.specifications)[variable])

        def moved(step: float) -> DwsimSolution | Failure:
            held = tuple(Specification(v, value + step * (v == variable)) for v, value in base.specifications)
            return self._solve(held, base.scenario, base)

        return _slope(moved, [size * step for step in _SPECIFICATION_STEPS])

    def to_scenario(self, scenario: Scenario) -> Reader:
        base = self._solution
        return _slope(
            lambda step: self._solve(base.specifications, base.scenario.toward(scenario, step), base),
            list(_SCENARIO_STEPS),
        )


def _slope(moved: Callable[[float], DwsimSolution | Failure], steps: list[float]) -> Reader:
    ahead = moved(steps[0])
    behind = ahead if isinstance(ahead, Failure) else moved(-steps[0])
    if isinstance(behind, Failure) or isinstance(ahead, Failure):
        is_lost = isinstance(behind, Failure) and behind.cause in LOST
        return _slope(moved, steps[1:]) if steps[1:] and not is_lost else lambda _: math.nan
    return lambda variable: (ahead.read(variable) - behind.read(variable)) / (2 * steps[0])
