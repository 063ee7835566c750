"""Solved columns to start from, when there is none yet, and the walk from them."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from bridge.cold_routes import Descent
from bridge.columns import ColumnSolution
from bridge.embedded import newton
from bridge.embedded.descent import Walker, misses_of
from bridge.embedded.profile import estimate_profile
from bridge.embedded.settling import move_handles, solve_from, start_absorber, start_up
from bridge.embedded.shortcut import Shortcut, scattered_shortcuts, shortcuts
from bridge.embedded.stages import Equations
from flowsheets.arrays import Floats
from flowsheets.naming.variables import Role, Specification

if TYPE_CHECKING:
    from bridge.embedded.column import EmbeddedColumn

_BATCHES, _BATCH = 3, 12  # of the survey
_START_UPS, _DESCENTS = 2, 3  # in a batch


def easier(
    column: "EmbeddedColumn", specifications: Sequence[Specification], inlets: Floats
) -> Iterator[ColumnSolution]:
    feed, wanted = column.layout.on_stages(inlets), column.equations(tuple(specifications))
    is_absorber = column.layout.column.condenser == "none" and feed[-1].any()
    if is_absorber and (found := start_absorber(column, wanted, inlets)):
        yield found
    for shortcut in shortcuts(column.mixture, column.layout, feed, wanted):
        if found := _from_estimate(column, shortcut, inlets):
            yield found
        elif found := start_up(column, inlets, shortcut.outputs):
            yield _walker(column, shortcut.equations).approach(found)


def descend(
    column: "EmbeddedColumn", specifications: tuple[Specification, ...], start: ColumnSolution
) -> Descent:
    walker = _walker(column, column.equations(specifications))
    has_plateaus = any(variable.is_analysis for variable, _ in specifications)
    return walker.walk(start) if has_plateaus else walker.descend(start)


def survey(
    column: "EmbeddedColumn", specifications: tuple[Specification, ...], inlets: Floats
) -> Iterator[Descent]:
    """Solve columns all over the range of reflux and cuts, and go downhill from the nearest of each batch.

    The shortcut model knows flows well, compositions roughly, and the temperatures inside hardly at all.
    """
    wanted = column.equations(specifications)
    flows = tuple(each for each in specifications if not each.variable.is_analysis)
    amounts = tuple(each for each in specifications if each.variable.role is not Role.TEMPERATURE)
    if flows == specifications:
        return
    pulls = [column.equations(flows), column.equations(amounts)]
    guesses = scattered_shortcuts(
        column.mixture, column.layout, column.layout.on_stages(inlets), pulls, _BATCHES * _BATCH
    )
    while batch := list(islice(guesses, _BATCH)):
        solved = [_from_estimate(column, shortcut, inlets) for shortcut in batch]
        unsolved = [shortcut for shortcut, found in zip(batch, solved, strict=True) if not found]
        solved += [start_up(column, inlets, shortcut.outputs) for shortcut in unsolved[:_START_UPS]]
        starts = sorted(
            filter(None, solved), key=lambda found: float(np.linalg.norm(misses_of(wanted, found.outputs)))
        )
        yield from map(_walker(column, wanted).descend, starts[:_DESCENTS])


def _walker(column: "EmbeddedColumn", wanted: Equations) -> Walker:
    return Walker(
        wanted,
        partial(solve_from, column),
        partial(move_handles, column),
        lambda at: column.factors(at).handle_outputs,
    )


def _from_estimate(column: "EmbeddedColumn", shortcut: Shortcut, inlets: Floats) -> ColumnSolution | None:
    feed = column.layout.on_stages(inlets)
    unknowns, state = np.empty(feed.size + column.shape[2]), column.empty_state()
    estimate_profile(column.mixture, column.stages, feed, shortcut.outputs, unknowns, state)
    outcome = column.converge(shortcut.equations, feed, unknowns, state)
    return column.solution(inlets, unknowns, state) if outcome == newton.CONVERGED else None
