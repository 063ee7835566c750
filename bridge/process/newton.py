"""Newton's method on the tears and the specifications together, with Broyden updates between Jacobians."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bridge.process.scaling import miss, scales, stepped
from bridge.process.slopes import slopes
from bridge.process.sweep import Point, Sweep, Sweeper
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import Scenario

_TOLERANCE = 1e-10  # of every scaled residual
_NOISE = 2e-8  # accepted once it stops falling: columns are solved to 1e-9
_LONGEST_STEP = 2.0
_MOST_STEPS, _MOST_HALVINGS = 25, 2
_LEAST_PROGRESS = 0.25  # share of what a step would achieve in a linear plant
_SINGULAR = 1e-7  # the accuracy of the derivatives


@dataclass(frozen=True)
class Problem:
    """Equations for a point's values. A handle that is itself specified is no unknown."""

    sweeper: Sweeper
    scenario: Scenario
    specifications: tuple[Specification, ...]
    start: Sweep
    leak: Floats | float = 0.0  # by how much the tears may fail to close, on the way from a rough start

    @cached_property
    def pinned(self) -> dict[int, float]:
        """The value of each specified handle, by its index."""
        wanted = dict(self.specifications)
        return {at: wanted[handle] for at, handle in enumerate(self.start.point.handles) if handle in wanted}

    @cached_property
    def unknowns(self) -> list[int]:
        return [index for index in range(len(self.start.point.values)) if index not in self.pinned]

    @cached_property
    def others(self) -> list[Specification]:
        return [spec for spec in self.specifications if spec.variable not in self.start.point.handles]

    @cached_property
    def first_point(self) -> Point:
        values = self.start.point.values.copy()
        values[list(self.pinned)] = list(self.pinned.values())
        return self.start.point._replace(scenario=self.scenario, values=values)

    @cached_property
    def tear_scales(self) -> Floats:
        return scales(self.start)[len(self.start.point.handles) :]

    def residual(self, sweep: Sweep) -> Floats:
        misses = [miss(spec, sweep.read(spec.variable), sweep)[0] for spec in self.others]
        gap = sweep.returned - sweep.point.values[len(sweep.point.handles) :] - self.leak
        return np.concatenate([misses, gap / self.tear_scales])

    def response(self, sweep: Sweep, changes: Floats) -> Floats:
        """The residual's change for each column of changes to the sweep's vector, with its point fixed."""
        layout = sweep.layout
        rows = [
            miss(spec, sweep.read(spec.variable), sweep)[1]
            * layout.slope(spec.variable, sweep.vector, changes)
            for spec in self.others
        ]
        tears = [
            row
            for name in sweep.torn
            for row in changes[layout.flows[name].start : layout.flows[name].stop + 1]
        ]
        return np.array(
            [*rows, *(row / scale for row, scale in zip(tears, self.tear_scales, strict=True))]
        ).reshape(-1, changes.shape[1])

    def jacobian(self, sweep: Sweep, changes: Floats) -> Floats:
        """d(residual) / d(each of the point's values), given the sweep's `slopes`."""
        jacobian = self.response(sweep, changes)
        jacobian[len(self.others) :, len(sweep.point.handles) :] -= np.diag(1 / self.tear_scales)
        return jacobian

    def scale(self, sweep: Sweep) -> Floats:
        return np.concatenate([scales(sweep)[: len(sweep.point.handles)], self.tear_scales])

    def inverse(self, sweep: Sweep, changes: Floats) -> Floats | Failure:
        """From a residual to the scaled change of the unknowns that would make it.

        A compound that is absent may be one that could not leave its loop. That is no singularity, so the
        inverse is the least-squares one, and only the specifications must be within the unknowns' reach.
        """
        scaled = (self.jacobian(sweep, changes) * self.scale(sweep))[:, self.unknowns]
        if not np.isfinite(scaled).all():
            return Failure(Cause.NOT_CONVERGED, "a specification has no value, as in a stream with no flow")
        left, sizes, right = np.linalg.svd(scaled)
        is_lost = sizes < _SINGULAR
        beyond_reach = np.linalg.norm(left[: len(self.others), is_lost], axis=1)
        if beyond_reach.max(initial=0.0) > 1e-3:
            names = [
                s.variable.name
                for s, size in zip(self.others, beyond_reach, strict=True)
                if size > 0.05 * beyond_reach.max()
            ]
            how = "moves" if len(names) == 1 else "separately moves"
            return Failure(
                Cause.SINGULAR, f"nothing that is free {how} {' and '.join(names)}, with the rest held"
            )
        return (right[~is_lost].T / sizes[~is_lost]) @ left[:, ~is_lost].T


def converge(problem: Problem, most_jacobians: int) -> Sweep | Failure:
    """A step is accepted when the one after it would be shorter (Deuflhard 2004, section 3.3)."""
    sweeper, start = problem.sweeper, problem.start
    sweep = sweeper.run(problem.first_point, start)
    if isinstance(sweep, Failure) or not problem.unknowns:
        return sweep
    residual = problem.residual(sweep)
    inverse: Floats | None = None
    source, jacobians = start, 0
    for _ in range(_MOST_STEPS):
        error = np.abs(residual).max()
        if inverse is None:
            changes = slopes(sweeper, source)
            found = changes if isinstance(changes, Failure) else problem.inverse(source, changes)
            if isinstance(found, Failure):
                return found if source is start else Failure(Cause.NOT_CONVERGED, found.reason, found.unit)
            inverse, jacobians = found, jacobians + 1
        if error < _TOLERANCE:
            return sweep
        taken = _step(problem, sweep, residual, inverse, _MOST_HALVINGS if source is sweep else 0)
        if isinstance(taken, Failure):
            if error < _NOISE:
                return sweep
            if source is sweep or jacobians == most_jacobians:
                return taken
            source, inverse = sweep, None
            continue
        sweep, step, following = taken
        if np.abs(following).max() > error / 2 and error < _NOISE and np.abs(following).max() < _NOISE:
            return sweep
        implied = inverse @ (following - residual)
        if step @ implied > 0.1 * step @ step:
            inverse = inverse + np.outer(step - implied, step @ inverse) / (step @ implied)
        elif jacobians < most_jacobians:
            source, inverse = sweep, None
        residual = following
    return Failure(Cause.NOT_CONVERGED, "Newton's method did not converge")


def _step(
    problem: Problem, sweep: Sweep, residual: Floats, inverse: Floats, halvings: int
) -> tuple[Sweep, Floats, Floats] | Failure:
    """The next sweep, the scaled step to it, and its residual."""
    full = -inverse @ residual
    step = full / max(1.0, np.abs(full).max() / _LONGEST_STEP)
    failure = Failure(Cause.NOT_CONVERGED, "Newton's method did not converge")
    if not np.isfinite(step).all():
        return failure
    for _ in range(halvings + 1):
        spread = np.zeros(len(sweep.point.values))
        spread[problem.unknowns] = step
        trial = problem.sweeper.run(
            stepped(sweep.point, spread, problem.scale(sweep), problem.sweeper.width), sweep
        )
        wanted = np.linalg.norm(full) - _LEAST_PROGRESS * np.linalg.norm(step)
        if isinstance(trial, Failure):
            failure = trial
        elif np.linalg.norm(inverse @ (following := problem.residual(trial))) < wanted:
            return trial, step, following
        step = step / 3
    return failure
