"""Control loops, and the closed-loop test of a study. Times are in seconds."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flowsheets.dynamics.schedule import Schedule
from flowsheets.errors import Location
from flowsheets.naming.expressions import Expression
from flowsheets.naming.variables import Variable

USUAL_DURATION = 36_000.0


@dataclass(frozen=True)
class Loop:
    """moved = its value at rest + gain * error + integral_gain * (integral of error), between low and high.

    The error is the setpoint less the measurement.
    """

    held: Variable
    moved: Variable
    gain: float | None = None  # None until it is tuned
    integral_gain: float = 0.0  # the gain over the integral time
    setpoint: Expression | None = None  # by default the value at rest
    low: float = -math.inf
    high: float = math.inf
    has_anti_windup: bool = True
    actuator_lag: float = 0.0
    sensor_lag: float = 0.0
    is_level: bool = False
    is_cascade: bool = False  # it moves the setpoint of the loop that holds `moved`

    @property
    def integral_time(self) -> float | None:
        return (self.gain or 0.0) / self.integral_gain if self.integral_gain else None

    @property
    def unwinding(self) -> float:
        """How fast, 1/s, what the limits cut off is taken out of the integral: back-calculation."""
        if not self.has_anti_windup or not self.integral_gain:
            return 0.0
        return 1 / max(self.integral_time or 0.0, 1e-2)


def inner_variables(loops: Iterable[Loop]) -> set[Variable]:
    """Those whose setpoints a cascade moves."""
    return {loop.moved for loop in loops if loop.is_cascade}


class AskedLoop(NamedTuple):
    """A loop as a study writes it: what it holds, and whichever other fields of `Loop` it gives."""

    held: Variable
    given: Mapping[str, Any]
    location: Location


class Holdups(NamedTuple):
    """A column's liquid at rest, as the time that its throughput takes to fill it."""

    tray: float = 10.0
    drum: float = 300.0
    sump: float = 300.0


@dataclass(frozen=True)
class ClosedLoop:
    duration: float | None  # None: the horizon of a dynamic design, or else the usual one
    tests: tuple[Schedule, ...]  # none: the default step
    loops: tuple[AskedLoop, ...]  # changes to the suggested loops
    configurations: Mapping[str, tuple[AskedLoop, ...]]  # whole sets of loops, in place of those of a run
    actuator_lag: float
    sensor_lag: float
    actuator_lags: Mapping[Variable, float] = field(default_factory=dict)
    tuning: str = "simc"
    response_time: float | None = None  # SIMC's closed-loop time constant
    max_gain: float | None = None
    max_integral_gain: float | None = None
    holdups: Holdups = field(default_factory=Holdups)
    watch: tuple[Expression, ...] = ()
