"""Solved columns to start from, when there is none yet, and the walk from them."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from bridge.cold_routes import Descent
from bridge.columns import ColumnSolution
from bridge.embedded import newton
from bridge.embedded.descent import Walker
from bridge.embedded.profile import estimate_profile
from bridge.embedded.shortcut import Shortcut, shortcuts
from bridge.embedded.stages import Equations, State
from flowsheets.arrays import Floats
from flowsheets.naming.variables import Specification

if TYPE_CHECKING:
    from bridge.embedded.column import EmbeddedColumn

_FIRST_BLEED, _LAST_BLEED = 0.3, 1e-9
_MOST_RELAXATIONS = 120


def easier(
    column: "EmbeddedColumn", specifications: Sequence[Specification], inlets: Floats
) -> Iterator[ColumnSolution]:
    feed = column.layout.on_stages(inlets)
    for shortcut in shortcuts(column.mixture, column.layout, feed, column.equations(tuple(specifications))):
        unknowns, state = _estimate(column, shortcut, feed)
        outcome = column.converge(shortcut.equations, feed, unknowns, state)
        if outcome != newton.CONVERGED:
            unknowns, state = _estimate(column, shortcut, feed)
            outcome = _relax(column, shortcut.equations, feed, unknowns, state)
        if outcome == newton.CONVERGED:
            yield column.solution(inlets, unknowns, state)


def descend(
    column: "EmbeddedColumn", specifications: tuple[Specification, ...], start: ColumnSolution
) -> Descent:
    feed = column.layout.on_stages(start.inlets)

    def solve(equations: Equations, point: ColumnSolution) -> ColumnSolution | None:
        unknowns, state = point.restart[0].copy(), column.empty_state()
        outcome = column.converge(equations, feed, unknowns, state, column.factors(point))
        return column.solution(start.inlets, unknowns, state) if outcome == newton.CONVERGED else None

    walker = Walker(column.equations(specifications), solve, lambda at: column.factors(at).handle_outputs)
    return walker.walk(start)


def _estimate(column: "EmbeddedColumn", shortcut: Shortcut, feed: Floats) -> tuple[Floats, State]:
    unknowns, state = np.empty(feed.size + column.shape[2]), column.empty_state()
    estimate_profile(column.mixture, column.stages, feed, shortcut.outputs, unknowns, state)
    return unknowns, state


def _relax(
    column: "EmbeddedColumn", equations: Equations, feed: Floats, unknowns: Floats, state: State
) -> int:
    """Let the column settle as a real one would, by ever longer implicit time steps.

    A holdup of liquid is a bleed from each stage, fed back as it was a step ago (Kelley and Keyes, SIAM
    J. Numer. Anal. 35 (1998) 508).
    """

    def holdup() -> Floats:
        return np.column_stack([state.liquid, state.liquid.sum(axis=1) * state.h_liquid])

    bleed, held = _FIRST_BLEED, holdup()
    for _ in range(_MOST_RELAXATIONS):
        trial, before = unknowns.copy(), column.factorisations
        if column.converge(equations, feed + bleed * held, trial, state, bleed=bleed) != newton.CONVERGED:
            bleed *= 4
            if bleed > 1e3:
                break
            continue
        unknowns[:], held = trial, holdup()
        bleed /= 8 if column.factorisations - before <= 1 else 2
        if bleed < _LAST_BLEED:
            return column.converge(equations, feed, unknowns, state)
    return newton.STALLED
