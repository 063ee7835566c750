"""The `ColumnSolver` for a column with reactions or a manipulated feed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from bridge.columns import ColumnSolution, Linearisation, StageProperties
from bridge.embedded.assembly import equations_of
from bridge.embedded.mixture import Mixture
from bridge.embedded.reactive.anchors import anchors, settle
from bridge.embedded.reactive.continuation import ARRIVALS, End, continue_to
from bridge.embedded.reactive.newton import TOLERANCE, System
from bridge.embedded.reactive.sampling import LIQUID, VAPOR
from bridge.embedded.reactive.sweep import respond
from bridge.extents import conversion
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification

_SINGULAR = 1e-7  # a specification's response to the handles, beyond what the others account for
_PRODUCTIVE = 0.95  # with this conversion no better steady state is looked for
_COLLAPSE = 0.3  # a fall in conversion that is worth a warning
_DISTINCT = 1e-4  # difference in a scaled temperature or a handle between two steady states


class _Restart(NamedTuple):
    unknowns: Floats
    properties: StageProperties


class _Findings(NamedTuple):
    found: list[ColumnSolution]  # distinct steady states that meet the specifications
    stranded: list[ColumnSolution]  # anchors whose branches end before they do
    lost: float  # the highest conversion of an anchor whose branch had to turn back


class ReactiveColumn:
    tolerance = 1e-6

    def __init__(self, mixture: Mixture, layout: ColumnLayout) -> None:
        self.mixture, self.layout = mixture, layout
        self.system = System(mixture, layout)
        self._equations = lru_cache(maxsize=4)(partial(equations_of, layout))
        self._linearised = lru_cache(maxsize=2)(self._linearise)

    @np.errstate(all="ignore")
    def attempt(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure:
        goal, there = self._equations(specifications), self._linearised(start)
        border = there.border(goal)
        if border.sign == 0 or not np.abs(border.inverse).max() < 1 / _SINGULAR:
            return Failure(
                Cause.SINGULAR,
                "the specifications do not determine its flows: one moves with the others, or not at all",
            )
        is_same = np.array_equal(inlets, start.inlets)
        if is_same and np.abs(border.misses).max() < 10 * TOLERANCE and there.error < 10 * TOLERANCE:
            return start
        if self.system.converge(inlets, goal, start.restart.unknowns) != border.sign:
            return Failure(Cause.NOT_CONVERGED, "Newton's method did not converge")
        return self._solution(inlets)

    def easier(self, specifications: Sequence[Specification], inlets: Floats) -> Iterator[ColumnSolution]:
        """The steady state of highest conversion that the anchors lead to.

        If every branch ends before it gets there, an anchor, from which the caller can show that.
        """
        found, stranded, lost = self._search(tuple(specifications), inlets)
        if found:
            best, *others = sorted(found, key=lambda solution: -conversion(solution))
            yield replace(best, warnings=self._warnings(conversion(best), [*map(conversion, others)], lost))
        else:
            yield from stranded[:2]

    def branch(self, specifications: tuple[Specification, ...], solution: ColumnSolution) -> float:
        return self._linearised(solution).border(self._equations(specifications)).sign

    def properties(self, solution: ColumnSolution) -> StageProperties:
        restart: _Restart = solution.restart
        return restart.properties

    def linearise(self, solution: ColumnSolution) -> Linearisation:
        system = self._linearised(solution)
        handles = system.unknowns[-system.handles :]
        shares = np.where(system.feeds.handle < 0, 1.0, np.exp(handles[system.feeds.handle]))

        def to_inlets(inlets: Floats) -> Floats:
            residual, step = np.zeros((2, self.layout.column.stages, system.width))
            change, more = np.empty(self.layout.size), inlets * shares[:, None]
            parts = (system.stages, system.feeds, handles, system.state, system.jacobian)
            respond(*parts, residual, more, -1, step, change)
            return change

        return Linearisation(system.responses.changes[1:-1], to_inlets)

    def solution_at(self, inlets: Floats, unknowns: Floats) -> ColumnSolution:
        """A start for `attempt`, which need not satisfy the equations."""
        self.system.visit(inlets, unknowns)
        return self._solution(inlets)

    def _linearise(self, solution: ColumnSolution) -> System:
        system = self.system.twin()
        system.visit(solution.inlets, solution.restart.unknowns)
        return system

    @np.errstate(all="ignore")
    def _search(self, specifications: tuple[Specification, ...], inlets: Floats) -> _Findings:
        """Stops when two anchors agree, or at a productive state whose composition is specified."""
        system, goal = self.system, self._equations(specifications)
        found: list[ColumnSolution] = []
        stranded, lost = [], 0.0
        is_pinned = any(variable.is_analysis for variable, _ in specifications)
        for anchor in anchors(system, inlets, specifications):
            if not settle(system, inlets, anchor):
                continue
            start = self._solution(inlets)
            end = continue_to(system, inlets, goal)
            if end is End.RAN_AWAY:
                stranded.append(start)
            if end is End.PAST_A_FOLD:
                lost = max(lost, conversion(start))
            if end not in ARRIVALS:
                continue
            if not all(self._differs(other) for other in found):
                break
            found.append(self._solution(inlets))
            if not self.layout.column.zones or (is_pinned and conversion(found[-1]) > _PRODUCTIVE):
                break
        return _Findings(found, stranded, lost)

    def _warnings(self, best: float, others: list[float], lost: float) -> tuple[str, ...]:
        name, warnings = self.layout.column.name, []
        if others:
            warnings.append(
                f"'{name}' has more than one steady state under these specifications. This one has the "
                f"highest conversion, {best:.1%}; the solver also met "
                f"{' and '.join(f'{other:.1%}' for other in others)}."
            )
        if lost > best + _COLLAPSE:
            warnings.append(
                f"'{name}' converts only {best:.1%}. It has steady states with {lost:.0%}, but their "
                "branch ends before these specifications. Specify a purity or a temperature in place of a "
                "product flow."
            )
        return tuple(warnings)

    def _differs(self, solution: ColumnSolution) -> bool:
        return self.system.length(self.system.unknowns - solution.restart.unknowns) > _DISTINCT

    def _solution(self, inlets: Floats) -> ColumnSolution:
        """Where the system stands."""
        system, count = self.system, len(self.layout.compounds)
        x, y = system.state.flows / system.state.totals[:, :, None]
        values = system.state.samples[:, 0]
        properties = StageProperties(
            values[LIQUID, :, :count] - values[VAPOR, :, :count],
            values[LIQUID, :, count].copy(),
            values[VAPOR, :, count].copy(),
            system.state.ln_gamma.copy(),
        )
        extents = system.by_stage(system.unknowns)[:, 2 * count + 1 :]
        restart = _Restart(system.unknowns, properties)
        return ColumnSolution(self.layout, inlets, system.outputs.copy(), x, y, restart, extents)
