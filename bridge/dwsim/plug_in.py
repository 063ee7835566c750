"""The plug-in route: our stage solver on another package's K-values and enthalpies."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bridge.columns import ColumnSolution, Linearisation, StageProperties
from bridge.dwsim.corrections import Corrector, EmbeddedPackage, Package
from bridge.dwsim.task import Profile
from bridge.embedded.column import EmbeddedColumn
from bridge.embedded.engine import EmbeddedEngine
from bridge.embedded.stages import HEAT_SCALE
from bridge.memo import Memo
from bridge.recovery import Route, follow
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.columns.column import Column
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant import Plant
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Amount, Role, Specification, Variable

TOLERANCE = 1e-5  # of the audit, for every route
_AGREEMENT = 2e-8  # between the local model and the package: in ln K, and in enthalpy over HEAT_SCALE
# DWSIM integrates heat capacities in a whole number of steps, so its enthalpies jump by about this much.
_ROUGHNESS = 3e-6
_MOST_CORRECTIONS = 25
_MOST_NEW_SLOPES = 4
_SLOW = 0.3  # a mismatch that keeps more than this share of the last one calls for new slopes
_SHORTEST_BLEND = 1 / 64
_GAVE_UP = Failure(Cause.NOT_CONVERGED, "the stage solver did not settle on DWSIM's properties")


class _Restart(NamedTuple):
    local: ColumnSolution
    corrections: Floats  # under which `local` was evaluated
    exact: StageProperties


class PlugInColumn:
    """A `ColumnSolver`. The plant's own property model serves only as the local one."""

    tolerance = TOLERANCE

    def __init__(self, plant: Plant, column: Column, package: Package, guess: Profile | None = None) -> None:
        engine, count = EmbeddedEngine(plant), len(plant.compounds)
        cheap = EmbeddedPackage(engine.mixture)
        self._installed = np.zeros((2, column.stages, count + 2, count + 1))
        engine.mixture = engine.mixture._replace(corrections=self._installed)
        self._local = engine.solver(column)
        self._corrector = Corrector(package, cheap, self.layout.pressures)
        self._guess = guess
        self._resumed: Memo[ColumnSolution] = Memo(4)

    @property
    def layout(self) -> ColumnLayout:
        return self._local.layout

    def attempt(
        self, specifications: tuple[Specification, ...], inlets: Floats, start: ColumnSolution
    ) -> ColumnSolution | Failure:
        found = self._iterate(specifications, inlets, start.restart.local, start.restart.corrections, 1.0)
        if isinstance(found, Failure) or not (start.warnings and np.allclose(found.outputs, start.outputs)):
            return found
        return replace(found, warnings=start.warnings)

    def easier(self, specifications: Sequence[Specification], inlets: Floats) -> Iterator[ColumnSolution]:
        """The file's stored profile, then the local model's solutions, each settled at its own flows."""
        if self._guess:
            stored = self.resume(self._guess)
            settled = self.attempt(self._flows_of(stored), stored.inlets, stored)
            if not isinstance(settled, Failure):
                yield settled
        self._installed[:] = 0.0
        for rough in self._local.easier(specifications, inlets):
            start = replace(
                rough, restart=_Restart(rough, np.zeros_like(self._installed), self._exact(rough))
            )
            # A reactive column's solver goes all the way to the specifications, and its flows may not hold.
            is_there = all(
                np.isclose(self.layout.read(v, rough.outputs), value, atol=0) for v, value in specifications
            )
            kept = tuple(specifications) if is_there else self._flows_of(rough)
            route: Route[tuple[float, ColumnSolution]] = Route((0.0, start), partial(self._blend, kept))
            blended = follow(route)
            if not isinstance(blended, Failure):
                yield replace(blended[1], warnings=rough.warnings)
            self._installed[:] = 0.0

    def branch(self, specifications: tuple[Specification, ...], solution: ColumnSolution) -> float:
        self._installed[:] = solution.restart.corrections
        return self._local.branch(specifications, solution.restart.local)

    def properties(self, solution: ColumnSolution) -> StageProperties:
        """A rate law's activities are those of the plant's own model."""
        exact: StageProperties = solution.restart.exact
        return exact._replace(ln_gamma=self._local.properties(solution.restart.local).ln_gamma)

    def linearise(self, solution: ColumnSolution) -> Linearisation:
        self._installed[:] = solution.restart.corrections
        return self._local.linearise(solution.restart.local)

    def resume(self, profile: Profile) -> ColumnSolution:
        """A start from a profile that any solver found."""

        def work_out() -> ColumnSolution:
            temperature = profile.outputs[self.layout.temperatures]
            exact = self._corrector.exact(temperature, profile.x, profile.y)
            corrections = self._corrector.fit(temperature, profile.x, profile.y, exact, None)
            unknowns = profile.unknowns
            if unknowns is None:
                assert isinstance(self._local, EmbeddedColumn)  # DWSIM's solvers take no other kind
                is_partial = (self.layout.efficiencies[:, None] != 1) & (profile.x * profile.y > 0)
                ratio = np.divide(profile.y, profile.x, out=np.exp(exact.ln_k), where=is_partial)
                unknowns = self._local.unknowns_of(profile.outputs, np.log(ratio))
            self._installed[:] = corrections
            local = self._local.solution_at(profile.inlets, unknowns)
            return replace(local, restart=_Restart(local, corrections, exact))

        return self._resumed.get((profile.outputs.tobytes(), profile.x.tobytes()), work_out)

    @staticmethod
    def profile_of(solution: ColumnSolution) -> Profile:
        return Profile.of(solution, solution.restart.local.restart[0])

    def _iterate(
        self,
        specifications: tuple[Specification, ...],
        inlets: Floats,
        local: ColumnSolution,
        corrections: Floats,
        weight: float,
    ) -> ColumnSolution | Failure:
        """Solve the local model and correct it, by turns. A `weight` below 1 goes only part of the way."""
        last, new_slopes = np.inf, 0
        self._installed[:] = weight * corrections
        for done in range(_MOST_CORRECTIONS):
            found = self._local.attempt(specifications, inlets, local)
            if isinstance(found, Failure):
                return _GAVE_UP if done else found
            exact = self._exact(found)
            at = (found.outputs[self.layout.temperatures], found.x, found.y)
            better = self._corrector.fit(*at, exact, corrections)
            change = np.abs(better - corrections)[:, :, -1]
            mismatch = np.max([change[..., :-1].max(), change[..., -1].max() / HEAT_SCALE])
            is_slow = mismatch > _SLOW * last
            if mismatch < (_AGREEMENT if weight == 1 else 1e-2) or (is_slow and mismatch < _ROUGHNESS):
                return replace(found, restart=_Restart(found, corrections, exact))
            if not np.isfinite(mismatch) or (mismatch > last and new_slopes == _MOST_NEW_SLOPES):
                break
            if is_slow and new_slopes < _MOST_NEW_SLOPES:
                better, new_slopes, mismatch = self._corrector.fit(*at, exact, None), new_slopes + 1, np.inf
            corrections, last = better, mismatch
            self._installed[:] = weight * corrections
            local = self._local.solution_at(inlets, found.restart[0])
        return _GAVE_UP

    def _blend(
        self, kept: tuple[Specification, ...], share: float, point: tuple[float, ColumnSolution]
    ) -> tuple[float, ColumnSolution] | Failure:
        """Go from the local model (share 0) towards the package (share 1)."""
        reached, start = point
        if share - reached < _SHORTEST_BLEND:
            return _GAVE_UP
        at = (start.outputs[self.layout.temperatures], start.x, start.y)
        # Where the two models are alike, the whole way is one step and needs no slopes.
        slopes = start.restart.corrections if (reached, share) == (0, 1) else None
        corrections = self._corrector.fit(*at, start.restart.exact, slopes)
        self._installed[:] = share * corrections
        local = self._local.solution_at(start.inlets, start.restart.local.restart[0])
        found = self._iterate(kept, start.inlets, local, corrections, share)
        return _GAVE_UP if isinstance(found, Failure) else (share, found)

    def _exact(self, solution: ColumnSolution) -> StageProperties:
        return self._corrector.exact(solution.outputs[self.layout.temperatures], solution.x, solution.y)

    def _flows_of(self, solution: ColumnSolution) -> tuple[Specification, ...]:
        """Its molar reflux and product flows, which a column can nearly always keep."""
        column = self.layout.column
        name, ports = column.name, (*column.ports, *column.manipulated_feeds)
        return tuple(
            Specification(
                Variable(
                    f"{name}.{port}.molar",
                    name,
                    Kind.MOLAR_FLOW,
                    Role.AMOUNT,
                    numerator=Amount(port, "molar"),
                ),
                float(solution.outputs[flows].sum()),
            )
            for port, flows in self.layout.flows.items()
            if port in ports and port not in ("bottoms", "boilup", "feed")
        )
