"""The embedded engine's `ColumnSolver`."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial

import numpy as np

from bridge.cold_routes import Descent
from bridge.columns import ColumnSolution, Linearisation, StageProperties
from bridge.embedded import cold_start, newton
from bridge.embedded.arc import Arc
from bridge.embedded.assembly import equations_of, stages_of
from bridge.embedded.descent import misses_of
from bridge.embedded.jacobian import Factors, empty_factors, factor, respond
from bridge.embedded.mixture import Mixture
from bridge.embedded.stages import TEMPERATURE_SCALE, Equations, State, empty_state, evaluate
from bridge.memo import Memo
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification

_WARM_FACTORISATIONS = 4
_COLD_FACTORISATIONS = 12
_FACTOR_BUDGET = 40_000_000  # bytes

_factors: Memo[Factors] = Memo(_FACTOR_BUDGET)


@lru_cache(maxsize=8)
def _workspace(*shape: int) -> list[Factors]:
    return [empty_factors(*shape) for _ in range(3)]


class EmbeddedColumn:
    tolerance = 1e-6

    def __init__(self, mixture: Mixture, layout: ColumnLayout) -> None:
        self.mixture = mixture
        self.layout = layout
        self.stages = stages_of(layout)
        self.sweeps = self.factorisations = 0  # so far
        column = layout.column
        self.shape = (column.stages, len(layout.compounds), column.degrees_of_freedom, layout.size)
        self.equations = lru_cache(maxsize=4)(partial(equations_of, layout))

    def attempt(
        self,
        specifications: tuple[Specification, ...],
        inlets: Floats,
        start: ColumnSolution,
        most_factorisations: int = _WARM_FACTORISATIONS,
    ) -> ColumnSolution | Failure:
        unknowns, state, before = start.restart[0].copy(), self.empty_state(), self.sweeps
        equations, feed = self.equations(specifications), self.layout.on_stages(inlets)
        outcome = self.run_newton(
            equations, feed, unknowns, state, self.factors(start), newton.TOLERANCE, most_factorisations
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
        return self.solution(inlets, unknowns, state)

    def trace(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure | None:
        found = self.attempt(specifications, inlets, start, 1)
        if not isinstance(found, Failure) or found.cause is Cause.SINGULAR:
            return found
        equations = self.equations(specifications)
        keeps_setpoints = np.abs(misses_of(equations, start.outputs)).max() < 10 * newton.TOLERANCE
        return Arc(self, equations, inlets, start).follow() if keeps_setpoints else None

    def easier(self, specifications: Sequence[Specification], inlets: Floats) -> Iterator[ColumnSolution]:
        return cold_start.easier(self, specifications, inlets)

    def descend(self, specifications: tuple[Specification, ...], start: ColumnSolution) -> Descent:
        return cold_start.descend(self, specifications, start)

    def survey(self, specifications: tuple[Specification, ...], inlets: Floats) -> Iterator[Descent]:
        return cold_start.survey(self, specifications, inlets)

    def branch(self, specifications: tuple[Specification, ...], solution: ColumnSolution) -> float:
        return newton.border(self.equations(specifications), self.factors(solution))[2]

    def properties(self, solution: ColumnSolution) -> StageProperties:
        state: State = solution.restart[1]
        return StageProperties(state.ln_phi_liquid - state.ln_phi_vapor, state.h_liquid, state.h_vapor)

    def linearise(self, solution: ColumnSolution) -> Linearisation:
        factors, layout = self.factors(solution), self.layout

        def to_inlets(inlets: Floats) -> Floats:
            residual, change = np.zeros(len(solution.restart[0])), np.empty(layout.size)
            respond(self.stages, factors, residual, layout.on_stages(inlets), np.empty_like(residual), change)
            return change

        return Linearisation(factors.handle_outputs, to_inlets)

    def solution_at(self, inlets: Floats, unknowns: Floats) -> ColumnSolution:
        """A start for `attempt`, which need not satisfy the equations."""
        state, feed, residual = self.empty_state(), self.layout.on_stages(inlets), np.empty_like(unknowns)
        evaluate(self.mixture, self.stages, feed, self.equations(()), unknowns, state, residual)
        return self.solution(inlets, unknowns, state)

    def unknowns_of(self, outputs: Floats, ln_y_over_x: Floats) -> Floats:
        """The unknowns that stand for another solver's profile."""
        layout, stages = self.layout, self.stages
        liquid, vapor = outputs[layout.liquid], outputs[layout.vapor].copy()
        vapor[0] = liquid[0] if stages.has_total_condenser else vapor[0]
        ln_boil, handles = np.log(vapor / liquid), np.empty(self.shape[2])
        handles[stages.boil_handle[stages.boil_handle >= 0]] = ln_boil[stages.boil_handle >= 0]
        for port in np.flatnonzero(stages.port_handle >= 0):
            stays = (vapor if stages.port_is_vapor[port] else liquid)[stages.port_stage[port]]
            drawn = outputs[layout.flows[layout.column.ports[port]]].sum()
            handles[stages.port_handle[port]] = np.log(drawn / stays)
        temperatures = outputs[layout.temperatures] / TEMPERATURE_SCALE
        return np.append(np.column_stack([ln_y_over_x + ln_boil[:, None], temperatures]), handles)

    def factors(self, solution: ColumnSolution) -> Factors:
        def work_out() -> Factors:
            factors = empty_factors(*self.shape)
            self.factor(solution.restart[1], factors)
            return factors

        return _factors.get(solution, work_out, 100_000 + 40 * self.shape[0] * (self.shape[1] + 1) ** 2)

    def factor(self, state: State, factors: Factors) -> None:
        factor(self.mixture, self.stages, state, factors)
        self.factorisations += 1

    def empty_state(self) -> State:
        return empty_state(self.shape[0], self.shape[1], self.layout.size)

    def solution(self, inlets: Floats, unknowns: Floats, state: State) -> ColumnSolution:
        return ColumnSolution(self.layout, inlets, state.outputs, state.x, state.y, (unknowns, state))

    def converge(
        self,
        equations: Equations,
        feed: Floats,
        unknowns: Floats,
        state: State,
        given: Factors | None = None,
        bleed: float = 0.0,
    ) -> int:
        self.scratch.sign[0] = 0.0
        tolerance, most = (
            1e-5 if bleed else newton.TOLERANCE,
            _WARM_FACTORISATIONS if given else _COLD_FACTORISATIONS,
        )
        return self.run_newton(
            equations, feed, unknowns, state, given or self.scratch, tolerance, most, bleed
        )

    @property
    def scratch(self) -> Factors:
        """Room for the factors of Newton's method."""
        return _workspace(*self.shape)[0]

    @property
    def spare_factors(self) -> list[Factors]:
        """Room for two more."""
        return _workspace(*self.shape)[1:]

    def run_newton(
        self,
        equations: Equations,
        feed: Floats,
        unknowns: Floats,
        state: State,
        given: Factors,
        tolerance: float,
        most_factorisations: int,
        bleed: float = 0.0,
        plane: newton.Plane = newton.FIXED_FEED,
    ) -> int:
        stages = self.stages._replace(bleed=bleed) if bleed else self.stages
        outcome, sweeps, factorisations = newton.converge(
            self.mixture,
            stages,
            feed,
            equations,
            unknowns,
            state,
            given,
            self.scratch,
            tolerance,
            most_factorisations,
            plane,
        )
        self.sweeps += sweeps
        self.factorisations += factorisations
        return outcome
