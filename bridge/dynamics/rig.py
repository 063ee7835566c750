"""All that tuning and testing know of a plant under real loops. Times are in seconds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bridge.simulator import Failure, Solution
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Loop
from flowsheets.dynamics.schedule import Schedule
from flowsheets.naming.expressions import Reader

_STEPS_OF_A_SIZE = 40
_SIZES, _GROWTH = 7, 4  # of the steps


class Linear(NamedTuple):
    """d(storage @ w)/dt = slopes @ w + push * u, with the measurement sensor @ w."""

    storage: sparse.csc_array
    slopes: sparse.csc_array
    push: Floats
    sensor: Floats

    def step_response(self, duration: float) -> tuple[Floats, Floats]:
        """Times and the measurement after a unit step in u, by second-order backward differences.

        Raises RuntimeError if the equations are singular.
        """
        sizes = float(_GROWTH) ** np.arange(_SIZES)
        sizes *= duration / (_STEPS_OF_A_SIZE * sizes.sum())
        states, values = [np.zeros(len(self.push))] * (_GROWTH + 1), [0.0]
        for size in sizes:
            factors = splu(sparse.csc_array(1.5 * self.storage / size - self.slopes))
            states = [states[-1 - _GROWTH], states[-1]]
            for _ in range(_STEPS_OF_A_SIZE):
                known = self.storage @ (2 * states[-1] - 0.5 * states[-2]) / size
                states.append(factors.solve(known + self.push))
                values.append(float(self.sensor @ states[-1]))
        return np.append(0.0, np.cumsum(np.repeat(sizes, _STEPS_OF_A_SIZE))), np.array(values)


@dataclass(frozen=True)
class Response:
    """A test that was integrated to its end. The first point is the rest before it."""

    times: Floats
    readers: Sequence[Reader]  # one for each time
    held: Floats  # by loop and time, as it is and not as it is measured
    setpoints: Floats
    moved: Floats  # the input, or the inner loop's setpoint
    mean_squares: Floats  # of each loop's error, over the whole duration
    mean_cost: float | None = None  # where the model has one

    def values(self, evaluate: Callable[[Reader], float]) -> Floats:
        return np.array([evaluate(read) for read in self.readers], dtype=float)


class Rig(Protocol):
    """`rest` is a steady state of its plant. A loop that is not tuned yet stays open."""

    def levels(self, loops: Sequence[Loop], rest: Solution) -> list[Loop] | Failure:
        """Loops for the inventories that `loops` leave unattended."""

    def linear(self, loops: Sequence[Loop], at: int, rest: Solution) -> Linear:
        """From what loop `at` asks for to what it measures."""

    def run(
        self, loops: Sequence[Loop], rest: Solution, test: Schedule, duration: float
    ) -> Response | Failure: ...
