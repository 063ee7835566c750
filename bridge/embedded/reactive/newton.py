"""Newton's method on a column's stages, bordered by its specifications."""

from copy import copy
from typing import NamedTuple, TypeAlias

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.assembly import stages_of
from bridge.embedded.dense import dot, invert
from bridge.embedded.mixture import Mixture
from bridge.embedded.reactive.equations import empty_jacobian
from bridge.embedded.reactive.model import chemistry_of, feeds_of
from bridge.embedded.reactive.sampling import empty_state
from bridge.embedded.reactive.sweep import Responses, advance, sweep, weigh
from bridge.embedded.stages import Equations
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout

TOLERANCE = 1e-10  # of every scaled residual
_SETTLED = 1e-10  # a weighted step this short ends it too: a very fast reaction's residual is all rounding
_REUSE_BELOW = 3e-3  # after a step this short, the Jacobian serves again
_LONGEST_STEP = 1.0

# Specifications, with every reaction at its true rate; or else the value of each handle.
Goal: TypeAlias = Equations | Floats


class Border(NamedTuple):
    """The goal's side of the Jacobian."""

    misses: Floats
    drift: Floats  # what cancelling the stages' residuals adds to the misses
    inverse: Floats  # of the gains from the handles
    sign: float  # of the whole determinant, which changes only at a fold; 0 if singular or undefined


class System:
    """A column's equations, and their state at the point that was last visited."""

    def __init__(self, mixture: Mixture, layout: ColumnLayout) -> None:
        self.mixture, self.layout = mixture, layout
        self.stages, self.chemistry, self.feeds = stages_of(layout), chemistry_of(layout), feeds_of(layout)
        self._allocate()

    def twin(self) -> "System":
        """The same equations, with a state of their own."""
        twin = copy(self)
        twin._allocate()
        return twin

    def _allocate(self) -> None:
        layout = self.layout
        count, compounds, reactions = (
            layout.column.stages,
            len(layout.compounds),
            len(layout.column.reactions),
        )
        self.width, self.handles = 2 * compounds + 1 + reactions, layout.column.degrees_of_freedom + 1
        self.size = count * self.width + self.handles
        self.state = empty_state(count, compounds, reactions)
        self.jacobian = empty_jacobian(count, compounds, self.width, self.handles)
        steps = np.zeros((self.handles + 1, self.size))
        steps[1:, -self.handles :] = np.eye(self.handles)
        self.responses = Responses(steps, np.empty((self.handles + 1, layout.size)))
        self.outputs, self.weights = np.empty(layout.size), np.empty(self.size)
        self.unknowns = np.zeros(self.size)
        self.error = self.sign = 0.0
        self.sweeps = self.factorisations = 0  # so far

    def by_stage(self, unknowns: Floats) -> Floats:
        return unknowns[: -self.handles].reshape(-1, self.width)

    def visit(self, inlets: Floats, unknowns: Floats, with_slopes: bool = True, bleed: float = 0.0) -> bool:
        """Whether the equations are defined there."""
        self.unknowns = unknowns
        self.error, sign = sweep(
            self.mixture,
            self.stages,
            self.chemistry,
            self.feeds,
            inlets,
            bleed,
            unknowns,
            with_slopes,
            self.state,
            self.jacobian,
            self.responses,
            self.outputs,
        )
        self.sweeps += 1
        if with_slopes:
            self.sign, self.factorisations = sign, self.factorisations + 1
            weigh(self.state, self.width, self.weights)
        return sign != 0

    def border(self, goal: Goal) -> Border:
        handles = self.unknowns[-self.handles :]
        if not isinstance(goal, Equations):
            return Border(handles - goal, np.zeros(self.handles), np.eye(self.handles), self.sign)
        misses, drift, inverse, sign = _border(goal, self.outputs, self.responses.changes, handles[-1])
        return Border(misses, drift, inverse, sign * self.sign)

    def step(self, border: Border, allowed: Floats | float = 0.0) -> Floats:
        """Newton's step to where the goal's residuals are `allowed`."""
        steps = self.responses.steps
        return steps[0] + border.inverse.dot(allowed - border.misses - border.drift).dot(steps[1:])

    def length(self, step: Floats) -> float:
        return float(np.abs(step * self.weights).max())

    def after(self, step: Floats) -> Floats:
        return advance(self.chemistry, self.state, self.unknowns, step)

    def converge(self, inlets: Floats, goal: Goal, unknowns: Floats, most: int = 12) -> float:
        """Ends on the solution and returns the sign of its determinant; 0 if it gives up."""
        length, earlier, with_slopes = np.inf, np.inf, True
        for _ in range(most):
            if not self.visit(inlets, unknowns, with_slopes):
                break
            border = self.border(goal)
            if border.sign == 0:
                break
            if max(self.error, np.abs(border.misses).max()) < TOLERANCE or length < _SETTLED:
                return border.sign
            step = self.step(border)
            earlier, length = length, self.length(step)
            if not length < max(2 * earlier, _REUSE_BELOW):
                break
            unknowns = self.after(step * min(1.0, _LONGEST_STEP / length))
            with_slopes = length > _REUSE_BELOW or length > 0.1 * earlier
        return 0.0


@kernel
def _border(
    equations: Equations, outputs: Floats, changes: Floats, ln_speed: float
) -> tuple[Floats, Floats, Floats, float]:
    size = len(changes) - 1
    misses, drift, gains = np.zeros(size), np.zeros(size), np.zeros((size, size))
    misses[-1], gains[-1, -1] = ln_speed, 1.0
    for k in range(size - 1):
        above, below = dot(equations.above[k], outputs), dot(equations.below[k], outputs)
        misses[k] = np.log(above / below) if equations.is_logarithmic[k] else above - below
        if not equations.is_logarithmic[k]:
            above = below = 1.0
        for row in range(size + 1):
            slope = (
                dot(equations.above[k], changes[row]) / above - dot(equations.below[k], changes[row]) / below
            )
            if row:
                gains[k, row - 1] = slope
            else:
                drift[k] = slope
    sign = invert(gains)
    return misses, drift, gains, sign if np.isfinite(dot(misses, misses)) else 0.0
