"""An equation model and its loops as one differential-algebraic system, with time in seconds."""

from collections.abc import Sequence

import casadi
import numpy as np

from bridge.dynamics.symbolic import symbolic
from bridge.equations.solution import ModelSolution
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Loop, inner_variables
from flowsheets.equations.system import Symbolic, column
from flowsheets.measures.quantities import SECONDS

# s: the lag of every input, if some loop at once measures what it moves. Solving for the inputs instead
# fails where they meet their limits.
_INSTANT = 1e-3


class LoopedModel:
    """d(states)/dt = rates and 0 = residuals. Both kinds of unknown are scaled, and are zero at `rest`.

    Besides the system's givens, it takes a `tuning` (see `tuning_of`), and a `push` on each loop's output.
    """

    def __init__(self, loops: Sequence[Loop], rest: ModelSolution) -> None:
        model, system = rest.model, rest.model.system
        self._rest = rest
        self._states: list[Symbolic] = []
        self._rates: list[Symbolic] = []
        self.givens = system.vector(system.givens)
        self.tuning, self.push = casadi.SX.sym("tuning", 3, len(loops)), casadi.SX.sym("push", len(loops))
        algebraic = casadi.SX.sym("algebraic", len(system.names("algebraic")))
        outputs = casadi.SX.sym("output", len(loops))
        sizes = [self._size(rest.read(loop.moved), loop.moved.short_name) for loop in loops]
        asked = {loop.moved: rest.read(loop.moved) + sizes[at] * outputs[at] for at, loop in enumerate(loops)}

        values = {name: casadi.SX(rest.values[name]) for name in system.names("input")}
        for at, name in enumerate(system.names("algebraic")):
            values[name] = rest.values[name] + self._size(rest.values[name], name) * algebraic[at]
        for name in system.names("state"):
            size = self._size(rest.values[name], name)
            self._states.append(casadi.SX.sym(name))
            self._rates.append(system.derivatives[name].expression / (size * SECONDS[system.time_unit]))
            values[name] = rest.values[name] + size * self._states[-1]
        held, setpoints, moved, measured, limited = [], [], [], [], []
        for at, loop in enumerate(loops):
            start, size, (gain, integral_gain, unwinding) = (
                rest.read(loop.moved),
                sizes[at],
                casadi.vertsplit(self.tuning[:, at]),
            )
            moved.append(self._lagged(asked[loop.moved], start, size, loop.actuator_lag))
            if not loop.is_cascade:
                values[loop.moved.short_name] = moved[-1]
            held.append(model.expression(loop.held))
            own = symbolic(model, loop.setpoint) if loop.setpoint else rest.read(loop.held)
            setpoints.append(asked[loop.held] if loop.held in inner_variables(loops) else own)
            scale = self._size(rest.read(loop.held), loop.held.short_name)
            measured.append(self._lagged(held[-1], rest.read(loop.held), scale, loop.sensor_lag))
            error, integral = setpoints[-1] - measured[-1], casadi.SX.sym("integral")
            wanted = start + gain * error + size * integral + self.push[at]
            clipped = casadi.fmin(casadi.fmax(wanted, loop.low), loop.high)
            self._states.append(integral)
            self._rates.append((integral_gain * error + unwinding * (clipped - wanted)) / size)
            limited.append((clipped - start) / size)

        parts = [*map(column, (limited, self._rates, held, setpoints, moved, measured)), system.residuals]
        parts.append(system.vector(system.symbols))
        parts = casadi.substitute(
            parts, [system.vector(system.unknowns)], [column(map(values.get, system.unknowns))]
        )
        inputs = [at for at, loop in enumerate(loops) if not loop.is_cascade]
        for lagged in ([], inputs):
            formulas = column(outputs[at] if at in lagged else parts[0][at] for at in range(len(loops)))
            explicit = formulas
            for _ in loops:
                explicit = casadi.substitute(explicit, outputs, formulas)
            if not loops or not casadi.depends_on(explicit, outputs):
                break
        parts = casadi.substitute(parts, [outputs], [explicit])
        self._states += [outputs[at] for at in lagged]
        parts[1] = column([parts[1], *((parts[0][at] - outputs[at]) / _INSTANT for at in lagged)])
        _, self.rates, self.held, self.setpoints, self.moved, self.measured, self.residuals, self.readings = (
            parts
        )
        self.states, self.algebraic = column(self._states), algebraic

    def _size(self, value: float, name: str) -> float:
        symbol = self._rest.model.system.symbols.get(name)
        return float(max(abs(value), abs(np.nan_to_num(symbol.value)) if symbol else 0.0)) or 1.0

    def _lagged(self, target: Symbolic, start: float, size: float, lag: float) -> Symbolic:
        if not lag:
            return target
        state = casadi.SX.sym("lagged")
        self._states.append(state)
        self._rates.append(((target - start) / size - state) / lag)
        return start + size * state


def tuning_of(loops: Sequence[Loop]) -> Floats:
    return (
        np.array([(loop.gain or 0.0, loop.integral_gain, loop.unwinding) for loop in loops]).reshape(-1, 3).T
    )
