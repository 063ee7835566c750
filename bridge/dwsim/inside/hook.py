"""Registering a Python function as the external solver of DWSIM's columns."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from DWSIM import UnitOperations
from DWSIM.UnitOperations.UnitOperations import Column
from DWSIM.UnitOperations.UnitOperations.Auxiliary import SepOps
from System import Array, Double, InvalidOperationException
from System.Collections.Generic import List

from bridge.columns import ColumnSolution
from bridge.dwsim.inside.packages import doubles
from bridge.dwsim.task import PLUG_IN
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError

_STACK = 32 * 2**20  # bytes. DWSIM calls from threads whose stacks are too small for a compiler.

# By a column's internal name. A function that returns None fails the solve.
solvers: dict[str, Callable[[], tuple[ColumnSolution, Floats] | None]] = {}
faults: list[BaseException] = []  # raised by those functions, which DWSIM would swallow

threading.stack_size(_STACK)
_thread = ThreadPoolExecutor(1)


def attach(unit: Any, solve: Callable[[], tuple[ColumnSolution, Floats] | None]) -> None:
    """`solve` returns the column's solution and its ln K."""
    if not hasattr(Column, "ExternalColumnSolvers"):
        raise StudyError("This DWSIM cannot take an external column solver. Install version 9 or later.")
    solvers[unit.Name] = solve
    unit.InitialEstimatesProvider = PLUG_IN


def _listed(values: Floats) -> Any:
    if values.ndim == 1:
        return List[Double](doubles(values))
    return List[Array[Double]](Array[Array[Double]]([doubles(row) for row in values]))


def _no_estimates(unit: Any) -> Any:
    """DWSIM's own estimates cost a flash for each stage, and can fail; the plug-in has no use for them."""
    stages, count = unit.Stages.Count, unit.GetFlowsheet().SelectedCompounds.Count
    data, by_stage, by_compound = SepOps.ColumnSolverInputData(), np.zeros(stages), np.zeros((stages, count))
    data.NumberOfStages, data.NumberOfCompounds = stages - 1, count
    data.Tolerances = _listed(np.array([unit.InternalLoopTolerance, unit.ExternalLoopTolerance]))
    data.StagePressures = _listed(np.array([stage.P for stage in unit.Stages]))
    zeros, rows = _listed(by_stage), _listed(by_compound)
    data.StageTemperatures = data.StageHeats = data.StageEfficiencies = data.FeedFlows = zeros
    data.FeedEnthalpies = data.VaporFlows = data.LiquidFlows = zeros
    data.VaporSideDraws = data.LiquidSideDraws = zeros
    data.FeedCompositions = data.VaporCompositions = data.LiquidCompositions = rows
    data.Kvalues = data.OverallCompositions = rows
    return data


def _results(solution: ColumnSolution, ln_k: Floats) -> Any:
    """DWSIM's heats are in kW, and positive when they leave."""
    layout, outputs = solution.layout, solution.outputs
    column = layout.column
    heats, draws, vapor = np.zeros(column.stages), np.zeros((2, column.stages)), outputs[layout.vapor].copy()
    heats[0], heats[-1] = outputs[layout.duties["condenser"]] / 1e3, outputs[layout.duties["reboiler"]] / -1e3
    vapor[0] = 0.0 if column.condenser == "total" else vapor[0]
    for product in column.products:
        if product.port not in ("vent", "bottoms"):
            stage, is_vapor = column.tap(product.port)
            draws[int(is_vapor), stage - 1] += outputs[layout.flows[product.port]].sum()
    data = SepOps.ColumnSolverOutputData()
    data.StageTemperatures, data.StageHeats = _listed(outputs[layout.temperatures]), _listed(heats)
    data.LiquidFlows, data.VaporFlows = _listed(outputs[layout.liquid]), _listed(vapor)
    data.LiquidSideDraws, data.VaporSideDraws = _listed(draws[0]), _listed(draws[1])
    data.LiquidCompositions, data.VaporCompositions = _listed(solution.x), _listed(solution.y)
    data.Kvalues = _listed(np.exp(ln_k))
    return data


def _solve(unit: Any) -> Any:
    job = _thread.submit(solvers[unit.Name])
    if fault := job.exception():
        faults.append(fault)
    elif answer := job.result():
        return _results(*answer)
    raise InvalidOperationException("the plug-in found no solution")


if hasattr(Column, "ExternalColumnSolvers"):

    class _Solver(UnitOperations.IExternalColumnSolver):
        __namespace__ = "Steadyhand"

        def SolveColumn(self, unit: Any, _estimates: Any) -> Any:
            return _solve(unit)

    class _Estimates(UnitOperations.IExternalColumnInitialEstimatesProvider):
        __namespace__ = "Steadyhand"

        def GetInitialEstimates(self, unit: Any) -> Any:
            return _no_estimates(unit)

    _registered = Column.ExternalColumnSolvers[PLUG_IN] = _Solver()
    _estimates = Column.ExternalInitialEstimatesProviders[PLUG_IN] = _Estimates()
