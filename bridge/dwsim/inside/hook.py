"""DWSIM's hook for external column solvers: for our stage solver, and for its own at a tighter tolerance."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from DWSIM import UnitOperations
from DWSIM.UnitOperations.UnitOperations import Column
from DWSIM.UnitOperations.UnitOperations.Auxiliary import SepOps
from DWSIM.UnitOperations.UnitOperations.Auxiliary.SepOps import SolvingMethods
from System import Array, Double, InvalidOperationException
from System.Collections.Generic import List

from bridge.columns import ColumnSolution
from bridge.dwsim.inside.packages import doubles
from bridge.dwsim.task import MODIFIED_WANG_HENKE, NAPHTALI_SANDHOLM, PLUG_IN, WANG_HENKE
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError

_STACK = 32 * 2**20  # bytes. DWSIM calls from threads whose stacks are too small for a compiler.

_TIGHT = 1e-8  # of DWSIM's solvers, on sums of squares
_METHODS = {
    WANG_HENKE: "WangHenkeMethod",
    MODIFIED_WANG_HENKE: "WangHenkeMethod2",
    NAPHTALI_SANDHOLM: "NaphtaliSandholmMethod",
}
_HAS_HOOK = hasattr(Column, "ExternalColumnSolvers")

_solvers: dict[str, Callable[[Any], Any]] = {}  # from estimates to results, by a column's internal name
faults: list[BaseException] = []  # raised in the plug-in, which DWSIM would swallow

threading.stack_size(_STACK)
_thread = ThreadPoolExecutor(1)


def attach(unit: Any, solve: Callable[[], tuple[ColumnSolution, Floats] | None]) -> None:
    """`solve` returns the column's solution and its ln K, or None to fail the flowsheet's solve."""
    if not _HAS_HOOK:
        raise StudyError("This DWSIM cannot take an external column solver. Install version 8.7 or later.")

    def results(_estimates: Any) -> Any:
        job = _thread.submit(solve)
        if fault := job.exception():
            faults.append(fault)
        elif answer := job.result():
            return _results(*answer)
        raise InvalidOperationException("the plug-in found no solution")

    _solvers[unit.Name] = results
    unit.SolvingMethodName = unit.InitialEstimatesProvider = PLUG_IN


def attach_own(unit: Any, solver: str) -> None:
    """DWSIM ends by checking the balances to ten times its tolerance, but they close only as its square root.

    So an answer tight enough for the audit would often be thrown away. Through the hook, its solver can have
    a tolerance of its own.
    """

    def results(estimates: Any) -> Any:
        estimates.Tolerances = _listed(np.full(len(estimates.Tolerances), _TIGHT))
        method = getattr(SolvingMethods, _METHODS[solver])()
        unit.SetColumnSolver(method)
        return method.SolveColumn(estimates)

    _solvers[unit.Name] = results
    unit.SolvingMethodName = PLUG_IN if _HAS_HOOK else solver


def detach_all() -> None:
    _solvers.clear()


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
    for port in column.draws:
        stage, is_vapor = column.tap(port)
        draws[int(is_vapor), stage - 1] += outputs[layout.flows[port]].sum()
    data = SepOps.ColumnSolverOutputData()
    data.StageTemperatures, data.StageHeats = _listed(outputs[layout.temperatures]), _listed(heats)
    data.LiquidFlows, data.VaporFlows = _listed(outputs[layout.liquid]), _listed(vapor)
    data.LiquidSideDraws, data.VaporSideDraws = _listed(draws[0]), _listed(draws[1])
    data.LiquidCompositions, data.VaporCompositions = _listed(solution.x), _listed(solution.y)
    data.Kvalues = _listed(np.exp(ln_k))
    return data


if _HAS_HOOK:

    class _Solver(UnitOperations.IExternalColumnSolver):
        __namespace__ = "Steadyhand"

        def SolveColumn(self, unit: Any, estimates: Any) -> Any:
            return _solvers[unit.Name](estimates)

    class _Estimates(UnitOperations.IExternalColumnInitialEstimatesProvider):
        __namespace__ = "Steadyhand"

        def GetInitialEstimates(self, unit: Any) -> Any:
            return _no_estimates(unit)

    _registered = Column.ExternalColumnSolvers[PLUG_IN] = _Solver()
    _estimates = Column.ExternalInitialEstimatesProviders[PLUG_IN] = _Estimates()
