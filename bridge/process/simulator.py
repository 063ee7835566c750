"""The `Simulator` for a whole plant, on any engine that has a `Fluid` and solves one column."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from bridge.columns import ColumnEngine
from bridge.memo import Memo
from bridge.process.audit import audit
from bridge.process.routes import Climb
from bridge.process.solution import ProcessSensitivities, ProcessSolution
from bridge.process.sweep import Sweeper
from bridge.simulator import Cause, Failure, Solution
from flowsheets.columns.plant import Plant
from flowsheets.design import Design, with_design
from flowsheets.naming.variables import Role, Specification, Variable
from flowsheets.processes.process import Process
from flowsheets.processes.streams import Fluid
from flowsheets.scenarios import Scenario


class ProcessSimulator:
    def __init__(self, process: Process, engines_for: Callable[[Plant], tuple[Fluid, ColumnEngine]]) -> None:
        self._process = process
        self._engines_for = engines_for
        self._engines: Memo[tuple[Fluid, ColumnEngine]] = Memo(8)
        self._designs: Memo[Sweeper | Failure] = Memo(16)
        self._handles: Memo[tuple[Variable, ...]] = Memo(256)

    def solve(
        self,
        design: Design,
        specifications: Sequence[Specification],
        scenario: Scenario,
        start: Solution | None = None,
    ) -> ProcessSolution | Failure:
        sweeper = self._sweeper(design)
        if isinstance(sweeper, Failure):
            return sweeper
        specifications = tuple(specifications)
        held, needed = tuple(spec.variable for spec in specifications), len(self._process.specifications)
        if len(held) != needed or len(set(held)) != needed:
            reason = (
                f"the plant has {needed} degrees of freedom, but {len(set(held))} different specifications"
            )
            return Failure(
                Cause.SINGULAR, f"{reason} among {len(held)}" if len(set(held)) != len(held) else reason
            )
        handles = self._handles.get((sweeper, held), partial(_handles, sweeper, held))
        near = start.sweep if isinstance(start, ProcessSolution) else None
        sweep = Climb(sweeper, handles, specifications, scenario).solve(near)
        if isinstance(sweep, Failure):
            return sweep
        fault = audit(sweep, specifications, sweeper.fluid)
        if fault and fault.cause is Cause.INFEASIBLE and not near and set(handles) - set(held):
            hint = "other starting values for what is free may lead to another steady state"
            return replace(fault, reason=f"{fault.reason}; {hint}")
        return fault or ProcessSolution(design, specifications, sweep)

    def sensitivities(self, solution: Solution) -> ProcessSensitivities | Failure:
        assert isinstance(solution, ProcessSolution)
        sweeper = self._sweeper(solution.design)
        assert not isinstance(sweeper, Failure)
        return ProcessSensitivities.at(sweeper, solution)

    def close(self) -> None:
        """It holds only memory."""

    def _sweeper(self, design: Design) -> Sweeper | Failure:
        def build() -> Sweeper | Failure:
            process = with_design(self._process, design)
            if problem := process.why_unbuildable():
                return Failure(Cause.INFEASIBLE, problem)
            return Sweeper(
                process, *self._engines.get(process.plant.thermo, partial(self._engines_for, process.plant))
            )

        return self._designs.get(tuple(design.items()), build)


def _handles(sweeper: Sweeper, held: Sequence[Variable]) -> tuple[Variable, ...]:
    """The free settings, then what each column is solved for.

    A column meets as many of the specifications on it as it can by itself. If that leaves it short, it is
    also solved for some of its specifications in the study, whose values the plant then varies.
    """
    process = sweeper.process
    handles = [variable for variable in process.free if variable.name in process.adjustable]
    for name, column in process.plant.columns.items():
        own = [
            v
            for v in sorted(held, key=lambda v: v.owner != name)
            if process.column_of(v) == name and v.role is not Role.PRESSURE and v.ports != ("feed",)
        ]
        usual = sorted((spec.variable for spec in column.specifications), key=lambda v: v not in process.free)
        chosen: list[Variable] = []
        for variable in dict.fromkeys((*own, *usual)):
            is_needed = len(chosen) < column.degrees_of_freedom
            if is_needed and not sweeper.solvers[name].layout.first_dependent([*chosen, variable]):
                chosen.append(replace(variable, owner=name))
        handles += chosen
    return tuple(handles)
