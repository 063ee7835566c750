"""The embedded engine's `ColumnSolver`."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from bridge.column_recovery import Descent
from bridge.columns import ColumnSolution, Linearisation, StageProperties
from bridge.embedded import newton
from bridge.embedded.assembly import equations_of, stages_of
from bridge.embedded.descent import Walker
from bridge.embedded.jacobian import Factors, empty_factors, factor, respond
from bridge.embedded.mixture import Mixture
from bridge.embedded.profile import estimate_profile
from bridge.embedded.shortcut import Shortcut, shortcuts
from bridge.embedded.stages import TEMPERATURE_SCALE, Equations, State, empty_state, evaluate
from bridge.memo import Memo
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification

_TOLERANCE = 1e-9  # of every scaled residual
_WARM_FACTORISATIONS = 4
_COLD_FACTORISATIONS = 12
_FIRST_BLEED, _LAST_BLEED = 0.3, 1e-9
_MOST_RELAXATIONS = 120
_FACTOR_BUDGET = 40_000_000  # bytes

_factors: Memo[Factors] = Memo(_FACTOR_BUDGET)
_scratch = lru_cache(maxsize=8)(empty_factors)


class EmbeddedColumn:
    tolerance = 1e-6

    def __init__(self, mixture: Mixture, layout: ColumnLayout) -> None:
        self.mixture = mixture
        self.layout = layout
        self.stages = stages_of(layout)
        self.sweeps = self.factorisations = 0  # so far
        column = layout.column
        self._shape = (column.stages, len(layout.compounds), column.degrees_of_freedom, layout.size)
        self._equations = lru_cache(maxsize=4)(partial(equations_of, layout))

    def attempt(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure:
        unknowns, state, before = start.restart[0].copy(), self._empty_state(), self.sweeps
        outcome = self._converge(
            self._equations(specifications),
            self.layout.on_stages(inlets),
            unknowns,
            state,
            self.factors(start),
        )
        if outcome == newton.SINGULAR:
            return Failure(
                Cause.SINGULAR,
                "the specifications do not determine its flows: one moves with the others, or not at all",
            )
        if outcome != newton.CONVERGED:
            return Failure(Cause.NOT_CONVERGED, "Newton's method did not converge")
        if self.sweeps == before + 1 and np.array_equal(inlets, start.inlets):
            return start
        return self._solution(inlets, unknowns, state)

    def easier(self, specifications: Sequence[Specification], inlets: Floats) -> Iterator[ColumnSolution]:
        feed = self.layout.on_stages(inlets)
        for shortcut in shortcuts(self.mixture, self.layout, feed, self._equations(tuple(specifications))):
            unknowns, state = self._estimate(shortcut, feed)
            outcome = self._converge(shortcut.equations, feed, unknowns, state)
            if outcome != newton.CONVERGED:
                unknowns, state = self._estimate(shortcut, feed)
                outcome = self._relax(shortcut.equations, feed, unknowns, state)
            if outcome == newton.CONVERGED:
                yield self._solution(inlets, unknowns, state)

    def descend(self, specifications: tuple[Specification, ...], start: ColumnSolution) -> Descent:
        feed = self.layout.on_stages(start.inlets)

        def solve(equations: Equations, point: ColumnSolution) -> ColumnSolution | None:
            unknowns, state = point.restart[0].copy(), self._empty_state()
            outcome = self._converge(equations, feed, unknowns, state, self.factors(point))
            return self._solution(start.inlets, unknowns, state) if outcome == newton.CONVERGED else None

        walker = Walker(self._equations(specifications), solve, lambda at: self.factors(at).handle_outputs)
        return walker.walk(start)

    def branch(self, specifications: tuple[Specification, ...], solution: ColumnSolution) -> float:
        return newton.border(self._equations(specifications), self.factors(solution))[2]

    def properties(self, solution: ColumnSolution) -> StageProperties:
        state: State = solution.restart[1]
        return StageProperties(state.ln_phi_liquid - state.ln_phi_vapor, state.h_liquid, state.h_vapor)

    def linearise(self, solution: ColumnSolution) -> Linearisation:
        factors, layout = self.factors(solution), self.layout

        def to_inlets(inlets: Floats) -> Floats:
            residual, change = np.zeros(len(solution.restart[0])), np.empty(layout.size)
            respond(self.stages, factors, residual, layout.on_stages(inlets), np.empty_like(residual), change)
            change[layout.ports["feed"]] = inlets.sum(axis=0)
            return change

        return Linearisation(factors.handle_outputs, to_inlets)

    def solution_at(self, inlets: Floats, unknowns: Floats) -> ColumnSolution:
        """A start for `attempt`, which need not satisfy the equations."""
        state, feed, residual = self._empty_state(), self.layout.on_stages(inlets), np.empty_like(unknowns)
        evaluate(self.mixture, self.stages, feed, self._equations(()), unknowns, state, residual)
        return self._solution(inlets, unknowns, state)

    def unknowns_of(self, outputs: Floats, ln_y_over_x: Floats) -> Floats:
        """The unknowns that stand for another solver's profile."""
        layout, stages = self.layout, self.stages
        liquid, vapor = outputs[layout.liquid], outputs[layout.vapor].copy()
        vapor[0] = liquid[0] if stages.has_total_condenser else vapor[0]
        ln_boil, handles = np.log(vapor / liquid), np.empty(self._shape[2])
        handles[stages.boil_handle[stages.boil_handle >= 0]] = ln_boil[stages.boil_handle >= 0]
        for port in np.flatnonzero(stages.port_handle >= 0):
            stays = (vapor if stages.port_is_vapor[port] else liquid)[stages.port_stage[port]]
            drawn = outputs[layout.flows[layout.column.ports[port]]].sum()
            handles[stages.port_handle[port]] = np.log(drawn / stays)
        temperatures = outputs[layout.temperatures] / TEMPERATURE_SCALE
        return np.append(np.column_stack([ln_y_over_x + ln_boil[:, None], temperatures]), handles)

    def factors(self, solution: ColumnSolution) -> Factors:
        def work_out() -> Factors:
            factors = empty_factors(*self._shape)
            factor(self.mixture, self.stages, solution.restart[1], factors)
            self.factorisations += 1
            return factors

        return _factors.get(solution, work_out, 100_000 + 40 * self._shape[0] * (self._shape[1] + 1) ** 2)

    def _empty_state(self) -> State:
        return empty_state(self._shape[0], self._shape[1], self.layout.size)

    def _solution(self, inlets: Floats, unknowns: Floats, state: State) -> ColumnSolution:
        return ColumnSolution(self.layout, inlets, state.outputs, state.x, state.y, (unknowns, state))

    def _converge(
        self,
        equations: Equations,
        feed: Floats,
        unknowns: Floats,
        state: State,
        given: Factors | None = None,
        bleed: float = 0.0,
    ) -> int:
        scratch = _scratch(*self._shape)
        scratch.sign[0] = 0.0
        outcome, sweeps, factorisations = newton.converge(
            self.mixture,
            self.stages._replace(bleed=bleed) if bleed else self.stages,
            feed,
            equations,
            unknowns,
            state,
            given or scratch,
            scratch,
            1e-5 if bleed else _TOLERANCE,
            _WARM_FACTORISATIONS if given else _COLD_FACTORISATIONS,
        )
        self.sweeps += sweeps
        self.factorisations += factorisations
        return outcome

    def _estimate(self, shortcut: Shortcut, feed: Floats) -> tuple[Floats, State]:
        unknowns, state = np.empty(feed.size + self._shape[2]), self._empty_state()
        estimate_profile(self.mixture, self.stages, feed, shortcut.outputs, unknowns, state)
        return unknowns, state

    def _relax(self, equations: Equations, feed: Floats, unknowns: Floats, state: State) -> int:
        """Let the column settle as a real one would, by ever longer implicit time steps.

        A holdup of liquid is a bleed from each stage, fed back as it was a step ago (Kelley and Keyes, SIAM
        J. Numer. Anal. 35 (1998) 508).
        """

        def holdup() -> Floats:
            return np.column_stack([state.liquid, state.liquid.sum(axis=1) * state.h_liquid])

        bleed, held = _FIRST_BLEED, holdup()
        for _ in range(_MOST_RELAXATIONS):
            trial, before = unknowns.copy(), self.factorisations
            if self._converge(equations, feed + bleed * held, trial, state, bleed=bleed) != newton.CONVERGED:
                bleed *= 4
                if bleed > 1e3:
                    break
                continue
            unknowns[:], held = trial, holdup()
            bleed /= 8 if self.factorisations - before <= 1 else 2
            if bleed < _LAST_BLEED:
                return self._converge(equations, feed, unknowns, state)
        return newton.STALLED
