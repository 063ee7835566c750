"""The `Simulator` for columns in series, on any engine that solves one column."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bridge.column_recovery import solve_column
from bridge.columns import ColumnEngine, ColumnSolution, ColumnSolver, Inlet
from bridge.memo import Memo
from bridge.simulator import Cause, Failure, Solution
from bridge.train_solution import TrainSensitivities, TrainSolution
from flowsheets.columns.plant import Plant
from flowsheets.design import Design, with_design
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import Scenario

_SOLUTION_BUDGET = 120_000_000  # bytes
_BYTES_PER_STAGE_AND_COMPOUND = 60
_BYTES_PER_SOLUTION = 4000


class _Built(NamedTuple):
    """The plant of one design, ready to solve."""

    plant: Plant
    engine: ColumnEngine
    solvers: dict[str, ColumnSolver]
    inlets: Memo[dict[str, Inlet] | Failure]  # by scenario


class TrainSimulator:
    """A column's answer is remembered by its own inputs, so candidates that agree upstream share it."""

    def __init__(self, plant: Plant, engine_for: Callable[[Plant], ColumnEngine]) -> None:
        self._plant = plant
        self._engine_for = engine_for
        self._engines: Memo[ColumnEngine] = Memo(8)
        self._solvers: Memo[ColumnSolver] = Memo(64)
        self._designs: Memo[_Built | Failure] = Memo(16)
        self._solutions: Memo[ColumnSolution | Failure] = Memo(_SOLUTION_BUDGET)

    def solve(
        self,
        design: Design,
        specifications: Sequence[Specification],
        scenario: Scenario,
        start: Solution | None = None,
    ) -> TrainSolution | Failure:
        built = self._designs.get(tuple(design.items()), partial(self._build, design))
        if isinstance(built, Failure):
            return built
        feeds = self._feeds(built, scenario)
        if isinstance(feeds, Failure):
            return feeds
        starts = start.columns if isinstance(start, TrainSolution) else {}
        solution = TrainSolution(built.plant, design, tuple(specifications), scenario, feeds, {})
        for name, solver in built.solvers.items():
            column = solver.layout.column
            own = tuple(spec for spec in specifications if spec.variable.owner == name)
            if len(own) != column.degrees_of_freedom:
                return Failure(
                    Cause.SINGULAR,
                    f"it takes {column.degrees_of_freedom} specifications, not {len(own)}",
                    name,
                )
            inlets = np.array([solution.flows(stream) for stream, _ in column.feeds])
            result = self._solutions.get(
                (solver, own, inlets.tobytes(), starts.get(name)),
                partial(solve_column, solver, own, inlets, starts.get(name)),
                _BYTES_PER_SOLUTION + _BYTES_PER_STAGE_AND_COMPOUND * column.stages * inlets.shape[1],
            )
            if isinstance(result, Failure):
                return result
            solution.columns[name] = result
        return solution

    def sensitivities(self, solution: Solution) -> TrainSensitivities:
        assert isinstance(solution, TrainSolution)
        built = self._designs.get(tuple(solution.design.items()), partial(self._build, solution.design))
        assert not isinstance(built, Failure)
        return TrainSensitivities(solution, built.solvers, partial(self._feeds, built))

    def close(self) -> None:
        """It holds only memory."""

    def _build(self, design: Design) -> _Built | Failure:
        plant = with_design(self._plant, design)
        problem = plant.why_unbuildable()
        if problem:
            return Failure(Cause.INFEASIBLE, problem)
        engine = self._engines.get(plant.thermo, partial(self._engine_for, plant))
        bare = {name: replace(column, specifications=()) for name, column in plant.columns.items()}
        solvers = {
            name: self._solvers.get((engine, column), partial(engine.solver, column))
            for name, column in bare.items()
        }
        return _Built(plant, engine, solvers, Memo(2000))

    @staticmethod
    def _feeds(built: _Built, scenario: Scenario) -> dict[str, Inlet] | Failure:
        def flash_all() -> dict[str, Inlet] | Failure:
            inlets = {}
            for name, feed in built.plant.feeds.items():
                inlet = built.engine.inlet(scenario.applied_to(feed, built.plant.compound_names))
                if isinstance(inlet, Failure):
                    return inlet
                inlets[name] = inlet
            return inlets

        return built.inlets.get(scenario, flash_all)
