"""The `Simulator` on DWSIM. It picks each column's route, and runs the outer loop and the ladder."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from bridge.dwsim import outer_loop
from bridge.dwsim.differences import Differences, typical_size
from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.launching import TIMEOUT
from bridge.dwsim.native import solvers_for
from bridge.dwsim.solution import DwsimSolution
from bridge.dwsim.stepping import Result, from_saved, from_start
from bridge.dwsim.task import PLUG_IN, Snapshot, Task
from bridge.dwsim.worker import LOST, START_DEADLINE, Worker, WorkerError
from bridge.memo import Memo
from bridge.simulator import Cause, Failure, Solution
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant import Plant
from flowsheets.design import Design, with_design
from flowsheets.errors import StudyError
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Scenario


class DwsimSimulator:
    def __init__(self, flowsheet: Plant, worker: Worker, deadline: float) -> None:
        self.worker, self._flowsheet, self._deadline = worker, flowsheet, deadline
        self._free = flowsheet.free if isinstance(flowsheet, FileFlowsheet) else {}
        self._is_file = isinstance(flowsheet, FileFlowsheet)
        self._layouts: Memo[ColumnLayout] = Memo(64)
        self._gains: Memo[Floats | Failure] = Memo(16)
        self._cold: dict[Any, DwsimSolution] = {}  # the last base case, which every structure asks for

    @cached_property
    def version(self) -> str:
        """DWSIM's. Asking starts it, so a `StudyError` says if that cannot be done."""
        try:
            return str(self.worker.call("version", deadline=START_DEADLINE))
        except WorkerError as error:
            raise StudyError(f"{error}. Run 'steadyhand doctor'.") from None

    def solve(
        self,
        design: Design,
        specifications: Sequence[Specification],
        scenario: Scenario,
        start: Solution | None = None,
    ) -> Result:
        wanted, key = tuple(specifications), (tuple(design.items()), tuple(specifications), scenario)
        problem = self._why_not(with_design(self._flowsheet, design), wanted)
        if problem:
            return problem
        warm = start if isinstance(start, DwsimSolution) else None
        result = (None if warm else self._cold.get(key)) or self._hold(design, wanted, scenario, warm)
        # A column climbs the ladder by itself, inside the solve. A file's other units need it out here.
        if isinstance(result, Failure) and result.cause is Cause.NOT_CONVERGED and self._is_file:
            if warm:
                return from_start(self._hold, warm, wanted, scenario, result)
            result = from_saved(self._hold, self._flowsheet, design, wanted, scenario, result)
        if not warm and isinstance(result, DwsimSolution):
            self._cold = {key: result}
        return result

    def sensitivities(self, solution: Solution) -> Differences:
        assert isinstance(solution, DwsimSolution)
        return Differences(solution, partial(self._hold, solution.design, solvers=PLUG_IN))

    def close(self) -> None:
        self.worker.close()

    def calculate(self, task: Task, moved: Mapping[Variable, float] | None = None) -> Result:
        """One solve of the flowsheet, by exactly the task's solvers."""
        design, moved = task.design, moved or {}
        task = self._with_free(task, moved)
        snapshot: Snapshot | Failure = self._ask("solve", task)
        if isinstance(snapshot, Failure):
            return snapshot
        plant, columns = task.replay or with_design(self._flowsheet, task.design), {}
        for name, profile in snapshot.columns.items():
            bare = replace(plant.columns[name], specifications=())
            layout = self._layouts.get(bare, partial(ColumnLayout, bare, plant.compounds))
            columns[name] = profile.on(layout)
        streams = {name: state for name, state in snapshot.streams.items() if name not in plant.products}
        return DwsimSolution(
            plant, design, task.specifications, task.scenario, streams, columns, snapshot, moved
        )

    def export(self, task: Task, moved: Mapping[Variable, float]) -> bytes | Failure:
        """The solved flowsheet as a .dwxmz file."""
        contents: bytes | Failure = self._ask("export", self._with_free(task, moved))
        return contents

    def _with_free(self, task: Task, moved: Mapping[Variable, float]) -> Task:
        return replace(task, design={**task.design, **{self._free[v]: value for v, value in moved.items()}})

    def _ask(self, method: str, task: Task) -> Any:
        try:
            return self.worker.call(method, task, deadline=self._deadline)
        except WorkerError as error:
            remedy = f". To allow more, set {TIMEOUT}" if error.cause is Cause.TIMEOUT else ""
            return Failure(error.cause, f"{error}{remedy}")

    def _why_not(self, plant: Plant, wanted: Sequence[Specification]) -> Failure | None:
        if problem := plant.why_unbuildable([variable for variable, _ in wanted]):
            return Failure(Cause.INFEASIBLE, problem)
        for unit, count in Counter(variable.owner for variable, _ in plant.specifications).items():
            if len(_of(unit, wanted)) != count:
                reason = f"it takes {count} specifications, not {len(_of(unit, wanted))}"
                return Failure(Cause.SINGULAR, reason, unit)
        return None

    def _hold(
        self,
        design: Design,
        wanted: tuple[Specification, ...],
        scenario: Scenario,
        start: DwsimSolution | None,
        solvers: str | None = None,
    ) -> Result:
        """One try at meeting every specification, with the outer loop if `plant` needs it."""
        plant = with_design(self._flowsheet, design)
        settings = plant.settings() if self._free else {}
        loops = _of(WHOLE_PLANT, wanted) if self._free else ()
        direct = {variable: value for variable in self._free for held, value in loops if held == variable}
        held = [specification for specification in loops if specification.variable not in direct]
        free = {v: float(settings[name].value) for v, name in self._free.items() if v not in direct}
        sizes = np.array([typical_size(variable.kind, value) for variable, value in free.items()])

        def trial(
            at: Scenario, targets: Sequence[Specification], inputs: Floats, point: DwsimSolution | None
        ) -> outer_loop.Trial[DwsimSolution] | Failure:
            moved = direct | dict(zip(free, (inputs * sizes).tolist(), strict=True))
            found = self._by_any_solver(plant, Task(design, wanted, at, {}), moved, point, solvers)
            if isinstance(found, Failure):
                return found
            misses = [(found.read(v) - value) / typical_size(v.kind, value, 1.0) for v, value in targets]
            return outer_loop.Trial(inputs, np.array(misses), replace(found, specifications=wanted))

        inputs = np.array([start.moved[v] if start else value for v, value in free.items()]) / sizes
        first = trial(scenario, held, inputs, start)
        if isinstance(first, Failure) or not held:
            return first if isinstance(first, Failure) else first.point

        def find_gains() -> Floats | Failure:
            """At the start, so that every scenario of a structure shares them."""
            point = start or first.point
            there = [Specification(variable, float(point.read(variable))) for variable, _ in held]
            at_start = outer_loop.Trial(inputs, np.zeros(len(held)), point)
            return outer_loop.gains_at(partial(trial, point.scenario, there), at_start)

        key = (start or first.point, tuple(s for s in wanted if s not in held), tuple(v for v, _ in held))
        gains = self._gains.get(key, find_gains)
        if isinstance(gains, Failure):
            return replace(gains, unit=gains.unit or WHOLE_PLANT)
        return outer_loop.converge(partial(trial, scenario, held), first, gains)

    def _by_any_solver(
        self,
        plant: Plant,
        task: Task,
        moved: Mapping[Variable, float],
        start: DwsimSolution | None,
        only: str | None,
    ) -> Result:
        """The last rung of the ladder: a column that fails, or may have hung, gets its next solver."""
        specifications = _with_moved(plant, task.specifications, moved)
        task = replace(task, specifications=specifications, start=start.snapshot if start else None)
        left = {
            name: [only]
            if only
            else list(solvers_for(column, _of(name, specifications), is_warm=bool(start)))
            for name, column in plant.columns.items()
        }
        for name in left:
            is_as_before = start and _of(name, start.specifications) == _of(name, specifications)
            if start and is_as_before and start.snapshot.solvers[name] == PLUG_IN:
                left[name] = [PLUG_IN]  # DWSIM's own has had its chance
        first = None
        while True:
            solvers = {name: names[0] for name, names in left.items()}
            result = self.calculate(replace(task, solvers=solvers), moved)
            if not isinstance(result, Failure):
                return result
            if result.cause in LOST:
                suspects = [name for name in left if solvers[name] != PLUG_IN and PLUG_IN in left[name]]
            else:
                is_open = result.cause is Cause.NOT_CONVERGED and len(left.get(result.unit or "", ())) > 1
                suspects = [str(result.unit)] if is_open else []
                if solvers.get(result.unit or "") == PLUG_IN:
                    first = result
            if not suspects:
                return first if first and first.unit == result.unit else result
            for name in suspects:
                del left[name][0]


def _of(unit: str, specifications: Sequence[Specification]) -> tuple[Specification, ...]:
    return tuple(specification for specification in specifications if specification.variable.owner == unit)


def _with_moved(
    plant: Plant, specifications: Sequence[Specification], moved: Mapping[Variable, float]
) -> tuple[Specification, ...]:
    """The columns' specifications, with those that the outer loop moves."""
    every = (*specifications, *(Specification(*item) for item in moved.items()))
    return tuple(specification for specification in every if specification.variable.owner in plant.columns)
