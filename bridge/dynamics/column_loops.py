"""A column and its loops as one system: d(stored)/dt = rates."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bridge.columns import ColumnSolution
from bridge.dynamics.column_model import ColumnModel, Profile
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Loop
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Role, Specification, Variable

_STEP = 1e-7  # of the differences that give the Jacobian
_MEASURED, _INTEGRAL, _VALVE = range(3)


def level_of(unit: str, stage: int) -> Variable:
    """How full the reflux drum (stage 1) or the sump is. Both are half full at rest."""
    return Variable(
        f"{unit}.{'drum' if stage == 1 else 'sump'}_level", unit, Kind.FRACTION, Role.OTHER, stage
    )


class LoopedColumn:
    """After the column's unknowns come three for each loop: its measurement, its integral and its valve.

    A held flow, ratio or duty is met exactly, and so is the pressure.
    """

    def __init__(
        self, model: ColumnModel, rest: ColumnSolution, direct: Sequence[Specification], loops: Sequence[Loop]
    ) -> None:
        self.model, self._direct, self._loops = model, direct, loops
        self._own, self._stages_end = len(model.scale), model.count * model.width
        profile = model.profile(model.at_rest)
        self.setpoints = np.array([self.read(loop.held, profile, rest.outputs) for loop in loops])
        self._valves = np.array([self.read(loop.moved, profile, rest.outputs) for loop in loops])
        self._sizes = np.array(
            [
                30.0 if loop.held.kind is Kind.TEMPERATURE else abs(at) or 1.0
                for loop, at in zip(loops, self.setpoints, strict=True)
            ]
        )
        self._lags = np.array([(loop.sensor_lag, 1.0, loop.actuator_lag) for loop in loops]).ravel()
        self.at_rest = np.append(model.at_rest, np.zeros(3 * len(loops)))
        # The vessels' spare equations, and those after the stages, are the valves' and the loops'.
        spare = [(stage + 1) * model.width - 1 for stage in model.vessels]
        self._control_rows = np.array([*spare, *range(self._stages_end, len(self.at_rest))])
        watched = {stage for loop in loops for term, _ in loop.held.parts if (stage := term.stage)}
        watched |= {stage + 1 for stage in (0, *model.layout.port_stages)}
        within = [(stage - 1) * model.width + at for stage in sorted(watched) for at in range(model.width)]
        self._control_columns = np.array([*within, *range(self._stages_end, len(self.at_rest))])
        is_smooth = np.ones((model.count, model.width), dtype=bool)
        is_smooth[:, -3:-1] = False  # the flows may jump
        self.is_smooth = np.concatenate(
            [is_smooth.ravel(), np.zeros(self._own - self._stages_end, dtype=bool), self._lags > 0]
        )

    def read(self, variable: Variable, profile: Profile, outputs: Floats) -> Floats:
        if variable.name.endswith("_level"):
            stage = (variable.stage or 0) - 1
            return profile.holdup[..., stage] / (2 * self.model.holdup[stage])
        above, below = self.model.layout.weights(variable) @ outputs.T
        return above / below

    def equations(self, unknowns: Floats, feed: Floats) -> tuple[Floats, Floats]:
        profile = self.model.profile(unknowns)
        stored, rates = np.zeros((2, len(unknowns)))
        stored[: self._stages_end], rates[: self._stages_end] = (
            part.ravel() for part in self.model.balances(profile, feed)
        )
        stored[self._own :] = self._lags * unknowns[self._own :]
        rates[self._control_rows] = self._control(unknowns, profile, feed)
        return stored, rates

    def slopes(self, unknowns: Floats, feed: Floats) -> tuple[sparse.csc_array, sparse.csc_array]:
        """The Jacobians of what is stored and of the rates.

        A stage's equations use its neighbours only, so every third stage is moved at once.
        """
        model, size, end = self.model, len(unknowns), self._stages_end
        places = np.arange(self._own)
        groups = np.where(places < end, places % (3 * model.width), places - end + 3 * model.width)
        moves = np.zeros((groups.max() + 2, self._own))
        moves[groups + 1, places] = _STEP
        moved = model.balances(model.profile(unknowns[: self._own] + moves), feed)
        tables = []
        for values in moved:
            changes = ((values[1:] - values[0]) / _STEP).reshape(len(moves) - 1, end)
            group, row = np.nonzero(
                np.abs(changes) > 0
            )  # not NaN, which a wild guess gives far from its stage
            stage = row // model.width
            nearest = stage - 1 + (group // model.width - stage + 1) % 3
            place = np.where(
                group < 3 * model.width,
                nearest * model.width + group % model.width,
                group - 3 * model.width + end,
            )
            tables.append(sparse.csc_array((changes[group, row], (row, place)), (size, size)))
        trials = np.tile(unknowns, (len(self._control_columns) + 1, 1))
        trials[np.arange(1, len(trials)), self._control_columns] += _STEP
        values = self._control(trials, model.profile(trials), feed)
        changes = (values[1:] - values[0]) / _STEP
        place, row = np.nonzero(np.abs(changes) > 1e-8)
        control = sparse.csc_array(
            (changes[place, row], (self._control_rows[row], self._control_columns[place])), (size, size)
        )
        lags = sparse.dia_array((np.append(np.zeros(self._own), self._lags)[None, :], [0]), (size, size))
        return sparse.csc_array(tables[0] + lags), tables[1] + control

    def ends_of(self, at: int) -> tuple[Floats, Floats]:
        """How a push on a loop's output enters the rates, and where its measurement is read."""
        push, sensor = np.zeros((2, len(self.at_rest)))
        push[self._own + 3 * at + _VALVE] = 1 / self._valves[at]
        sensor[self._own + 3 * at + _MEASURED] = self._sizes[at]
        return push, sensor

    def _control(self, unknowns: Floats, profile: Profile, feed: Floats) -> Floats:
        model, outputs = self.model, self.model.outputs(profile, feed)
        rows, condenser = [], model.layout.column.condenser
        if condenser != "partial":
            rows.append(unknowns[..., model.width - 2 if condenser == "total" else self._stages_end])
        for variable, value in self._direct:
            rows.append((self.read(variable, profile, outputs) - value) / (abs(value) or 1.0))
        states = unknowns[..., self._own :].reshape(*unknowns.shape[:-1], -1, 3)
        for at, loop in enumerate(self._loops):
            rows.append(
                self.read(loop.moved, profile, outputs) / self._valves[at] - 1 - states[..., at, _VALVE]
            )
        for at, loop in enumerate(self._loops):
            start, size, (measured, integral, valve) = self._valves[at], self._sizes[at], states[..., at, :].T
            error = -size * measured
            wanted = start * (1 + integral) + (loop.gain or 0.0) * error
            clipped = np.minimum(np.maximum(wanted, loop.low), loop.high)
            rows += [
                (self.read(loop.held, profile, outputs) - self.setpoints[at]) / size - measured,
                (loop.integral_gain * error + loop.unwinding * (clipped - wanted)) / start,
                clipped / start - 1 - valve,
            ]
        return np.array(rows).T
