"""Solving a known steady state again with DWSIM's own solvers, from its manipulated variables alone."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bridge.dwsim.native import has_native_model
from bridge.dwsim.replay import replay_of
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
from bridge.dwsim.worker import LOST
from bridge.process.solution import ProcessSolution
from bridge.simulator import Cause, Failure
from bridge.train_solution import TrainSolution
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import BASE

_OWN_SOLVERS = (WANG_HENKE, NAPHTALI_SANDHOLM, MODIFIED_WANG_HENKE)
Found = TrainSolution | ProcessSolution


class SecondOpinion:
    """A column that none of DWSIM's solvers can do goes to the plug-in, and `reasons` says why."""

    def __init__(self, simulator: DwsimSimulator) -> None:
        self._simulator = simulator
        self._left: dict[str, list[str]] = {}  # by column: the solvers that have not failed on a base case
        self.reasons: dict[str, str] = {}

    def solve(self, found: Found, is_base: bool) -> DwsimSolution | Failure:
        """A solver that fails can take minutes over it, so one that fails a base case is not tried again."""
        task, moved = self._task(found)
        left = self._left if is_base else {name: list(names) for name, names in self._left.items()}
        while True:
            solvers = {name: names[0] for name, names in left.items()}
            result = self._simulator.calculate(replace(task, solvers=solvers), moved)
            if not isinstance(result, Failure):
                return result
            own = [name for name in left if solvers[name] != PLUG_IN]
            is_lost = result.cause in LOST
            blamed = own[0] if is_lost and own else result.unit
            if blamed not in own or (not is_base and left[blamed][1] == PLUG_IN):
                return result
            del left[blamed][0]
            if left[blamed] == [PLUG_IN]:
                self.reasons[blamed] = f"none of DWSIM's own solvers converged on it ({result.reason})"

    def file(self, found: Found) -> bytes | Failure:
        """A .dwxmz of a base case that `solve` has done. DWSIM has opened it again and solved it unaided."""
        for name, reason in self.reasons.items():
            return Failure(Cause.NOT_CONVERGED, reason, name)
        task, moved = self._task(found)
        solvers = {name: names[0] for name, names in self._left.items()}
        return self._simulator.export(replace(task, solvers=solvers), moved)

    def _task(self, found: Found) -> tuple[Task, Mapping[Variable, float]]:
        """The profile that was found serves as DWSIM's first estimate."""
        plant: Plant
        if isinstance(found, ProcessSolution):
            plant, columns = replay_of(found), found.sweep.columns
            task = Task({}, (), BASE, {}, replay=plant)
            held = [specification for each in found.sweep.held.values() for specification in each]
        else:
            plant, columns, held = found.plant, found.columns, list(found.specifications)
            task = Task(found.design, (), found.scenario, {})
        variables, specifications = plant.variables(), []
        for name, column in plant.columns.items():
            if name not in self._left:
                self._left[name] = [*(_OWN_SOLVERS if has_native_model(column) else ()), PLUG_IN]
                if not has_native_model(column):
                    self.reasons[name] = "DWSIM's own column has no reactions and no manipulated feeds"
            if has_native_model(column):
                manipulated = (variables[f"{name}.{key}"] for key in _manipulated(column))
                specifications += [Specification(v, float(found.read(v))) for v in manipulated]
            else:  # at given flows it may have several steady states, or none
                specifications += [spec for spec in held if spec.variable.owner == name]
        task = replace(task, specifications=tuple(specifications))
        if isinstance(found, DwsimSolution):
            return replace(task, start=found.snapshot), found.moved
        profiles = {name: Profile.of(column, column.restart[0]) for name, column in columns.items()}
        return replace(task, start=Snapshot({}, profiles, {}, np.zeros(0))), {}


def _manipulated(column: Column) -> list[str]:
    """The reflux ratio and every flow but the overhead: the set that DWSIM's solvers meet directly."""
    flows = [product.port for product in column.products if product.port != column.overhead]
    ratio = [] if column.condenser == "none" else ["reflux_ratio"]
    return [*ratio, *(f"{port}.molar" for port in flows)]
