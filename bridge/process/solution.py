"""A solved plant: reading its variables, and their derivatives."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bridge.process.newton import Problem
from bridge.process.scaling import miss
from bridge.process.slopes import slope_along, slopes
from bridge.process.sweep import Sweep, Sweeper
from bridge.simulator import Failure
from bridge.train_solution import TrainSolution
from flowsheets.arrays import Floats
from flowsheets.design import Design
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Scenario

_NONE = 1e-100  # below this a flow is only a column's guard against underflow


@dataclass(frozen=True, eq=False)
class ProcessSolution:
    design: Design
    specifications: tuple[Specification, ...]
    sweep: Sweep

    def read(self, variable: Variable) -> Any:
        return self.sweep.read(variable)

    def to_json(self) -> dict[str, Any]:
        sweep, process = self.sweep, self.sweep.layout.process
        columns = {name: sweep.columns[name] for name in process.plant.columns}
        train = TrainSolution(
            process.plant, self.design, self.specifications, sweep.point.scenario, {}, columns
        )
        streams = {}
        for name in process.streams:
            flows, _, temperature, pressure, fraction = sweep.streams[name]
            listed = dict(
                zip(process.plant.compound_names, np.where(flows < _NONE, 0.0, flows).tolist(), strict=True)
            )
            streams[name] = {"T": temperature, "P": pressure, "vapor_fraction": fraction, "flows": listed}
        units = {}
        for name, unit in sweep.units.items():
            values = {**unit.settings, **sweep.outcomes[name].results}
            units[name] = {"type": unit.type} | {
                k: float(v) if math.isfinite(v) else None for k, v in values.items()
            }
        return {**train.to_json(), "streams": streams, "units": units}


@dataclass(frozen=True)
class ProcessSensitivities:
    """The sweep's derivatives, with the tears kept closed and the specifications met."""

    problem: Problem
    changes: Floats  # see `slopes`
    inverse: Floats

    @classmethod
    def at(cls, sweeper: Sweeper, solution: ProcessSolution) -> "ProcessSensitivities | Failure":
        sweep = solution.sweep
        problem = Problem(sweeper, sweep.point.scenario, solution.specifications, sweep)
        changes = slopes(sweeper, sweep, is_precise=True)
        if isinstance(changes, Failure):
            return changes
        inverse = problem.inverse(sweep, changes) if problem.unknowns else np.zeros((0, 0))
        return inverse if isinstance(inverse, Failure) else cls(problem, changes, inverse)

    def to_specification(self, variable: Variable) -> Reader:
        problem, sweep = self.problem, self.problem.start
        if variable in sweep.point.handles:
            return self._reader(self.changes[:, sweep.point.handles.index(variable)])
        pushed = np.zeros(len(self.inverse))
        for index, spec in enumerate(problem.others):
            pushed[index] = -miss(spec, spec.value, sweep)[1] * (spec.variable == variable)
        return self._reader(np.zeros(len(sweep.vector)), pushed)

    def to_scenario(self, scenario: Scenario) -> Reader:
        sweep = self.problem.start
        point = sweep.point
        change = slope_along(
            self.problem.sweeper,
            sweep,
            lambda share: point._replace(scenario=point.scenario.toward(scenario, share)),
        )
        return (lambda _: np.nan) if isinstance(change, Failure) else self._reader(change)

    def _reader(self, direct: Floats, pushed: Floats | float = 0.0) -> Reader:
        """`direct` is the vector's change with the unknowns fixed, and `pushed` any other of the residual."""
        problem, sweep = self.problem, self.problem.start
        if problem.unknowns:
            steps = -self.inverse @ (problem.response(sweep, direct[:, None])[:, 0] + pushed)
            direct = direct + self.changes[:, problem.unknowns] @ (
                steps * problem.scale(sweep)[problem.unknowns]
            )
        return partial(sweep.layout.slope, vector=sweep.vector, change=direct)
