"""Solving a known steady state again with DWSIM's own solvers, from its manipulated variables alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.dwsim.native import has_native_model, overhead
from bridge.dwsim.simulator import DwsimSimulator
from bridge.dwsim.solution import DwsimSolution
from bridge.dwsim.task import (
    MODIFIED_WANG_HENKE,
    NAPHTALI_SANDHOLM,
    PLUG_IN,
    WANG_HENKE,
    Profile,
    Snapshot,
    Task,
)
from bridge.simulator import Cause, Failure
from bridge.train_solution import TrainSolution
from flowsheets.column import Column
from flowsheets.variables import Specification, Variable

_OWN_SOLVERS = (WANG_HENKE, NAPHTALI_SANDHOLM, MODIFIED_WANG_HENKE)


class SecondOpinion:
    """A column that none of DWSIM's solvers can do goes to the plug-in, and `reasons` says why."""

    def __init__(self, simulator: DwsimSimulator) -> None:
        self._simulator = simulator
        self._left: dict[str, list[str]] = {}  # by column: the solvers that have not failed on a base case
        self.reasons: dict[str, str] = {}

    def solve(self, found: TrainSolution, is_base: bool) -> DwsimSolution | Failure:
        """A solver that fails can take minutes over it, so one that fails a base case is not tried again."""
        task, moved = self._task(found)
        left = self._left if is_base else {name: list(names) for name, names in self._left.items()}
        while True:
            solvers = {name: names[0] for name, names in left.items()}
            result = self._simulator.calculate(replace(task, solvers=solvers), moved)
            if not isinstance(result, Failure):
                return result
            own = [name for name in left if solvers[name] != PLUG_IN]
            is_lost = result.cause in (Cause.TIMEOUT, Cause.CRASHED)
            blamed = own[0] if is_lost and own else result.unit
            if blamed not in own or (not is_base and left[blamed][1] == PLUG_IN):
                return result
            del left[blamed][0]
            if left[blamed] == [PLUG_IN]:
                self.reasons[blamed] = f"none of DWSIM's own solvers converged on it ({result.reason})"

    def file(self, found: TrainSolution) -> bytes | Failure:
        """A .dwxmz of a base case that `solve` has done. DWSIM has opened it again and solved it unaided."""
        for name, reason in self.reasons.items():
            return Failure(Cause.NOT_CONVERGED, reason, name)
        task, moved = self._task(found)
        solvers = {name: names[0] for name, names in self._left.items()}
        return self._simulator.export(replace(task, solvers=solvers), moved)

    def _task(self, found: TrainSolution) -> tuple[Task, Mapping[Variable, float]]:
        """The profile that was found serves as DWSIM's first estimate."""
        variables, specifications = found.plant.variables(), []
        for name, column in found.plant.columns.items():
            if name not in self._left:
                self._left[name] = [*(_OWN_SOLVERS if has_native_model(column) else ()), PLUG_IN]
                if not has_native_model(column):
                    self.reasons[name] = "DWSIM's own column has no reactions and no manipulated feeds"
            manipulated = (variables[f"{name}.{key}"] for key in _manipulated(column))
            specifications += [Specification(v, float(found.read(v))) for v in manipulated]
        if isinstance(found, DwsimSolution):
            return Task(found.design, tuple(specifications), found.scenario, {}, found.snapshot), found.moved
        profiles = {
            name: Profile(column.inlets, column.outputs, column.x, column.y, column.restart[0])
            for name, column in found.columns.items()
        }
        start = Snapshot({}, profiles, {}, np.zeros(0))
        return Task(found.design, tuple(specifications), found.scenario, {}, start), {}


def _manipulated(column: Column) -> list[str]:
    """The reflux ratio and every flow but the overhead: the set that DWSIM's solvers meet directly."""
    flows = [product.port for product in column.products if product.port != overhead(column)]
    ratio = [] if column.condenser == "none" else ["reflux_ratio"]
    return [*ratio, *(f"{port}.molar" for port in (*flows, *column.manipulated_feeds))]
