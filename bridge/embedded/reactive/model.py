"""A column's reactions and feeds as the arrays that compiled code reads, and the order of the unknowns.

Stage j has ln(l_i) and ln(v_i) for each compound, its temperature, and the extent of each reaction
(Naphtali and Sandholm, AIChE J. 17 (1971) 148). The handles follow: those of `Stages`, then ln(flow / flow
as given) of each manipulated feed, and last ln(rate / true rate), which only continuation moves from 0.
"""

import operator
from functools import reduce
from typing import NamedTuple

import numpy as np

from bridge.embedded.reactive.program import assemble
from flowsheets.arrays import Flags, Floats, Integers
from flowsheets.chemistry.reactions import Reaction, condition, liquid_volumes
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.expressions import Call, Node

IDLE, KINETIC, EQUILIBRIUM = range(3)


class Chemistry(NamedTuple):
    stoichiometry: Floats  # by reaction and compound
    heat: Floats  # J/mol
    is_in_vapor: Flags
    mode: Integers  # by stage and reaction
    size: Floats  # kg or m3, likewise
    first: int  # the stages from `first` up to `end` hold every reaction
    end: int
    instructions: Integers  # see `Program`
    constants: Floats
    results: Integers  # by reaction and mode: the register of the rate, or of ln(Q/K)
    needs_activities: bool
    liquid_volume: Floats  # m3/mol by grid temperature and compound; no rows if no law needs it


class Feeds(NamedTuple):
    stage: Integers
    handle: Integers  # -1 if its flow is given
    has_ports: bool  # whether the outputs list each feed, after their total


def chemistry_of(layout: ColumnLayout) -> Chemistry:
    column, reactions = layout.column, layout.column.reactions
    mode, size = (
        np.zeros((column.stages, len(reactions)), dtype=np.int64),
        np.zeros((column.stages, len(reactions))),
    )
    for zone in column.zones:
        for reaction in zone.reactions:
            at = slice(zone.first - 1, zone.last), reactions.index(reaction)
            if zone.is_at_equilibrium(reaction):
                mode[at] = EQUILIBRIUM
            elif zone.size_for(reaction) > 0:
                mode[at], size[at] = KINETIC, zone.size_for(reaction)
    formulas: list[Node] = []
    measures: set[str] = set()
    for reaction, modes in zip(reactions, mode.T, strict=True):
        formulas += [0.0, 0.0, 0.0]
        if reaction.rate and KINETIC in modes:
            formulas[KINETIC - 3], measures = reaction.rate.root, measures | reaction.measures
        if EQUILIBRIUM in modes:
            formulas[EQUILIBRIUM - 3], measures = (
                _distance_from_equilibrium(reaction),
                measures | {reaction.basis},
            )
    program, active = assemble(formulas, len(layout.compounds)), np.flatnonzero(mode.any(axis=1))
    return Chemistry(
        stoichiometry=np.array([r.stoichiometry for r in reactions]).reshape(-1, len(layout.compounds)),
        heat=np.array([r.heat for r in reactions], dtype=float),
        is_in_vapor=np.array([r.phase == "vapor" for r in reactions], dtype=bool),
        mode=mode,
        size=size,
        first=int(active.min(initial=column.stages)),
        end=int(active.max(initial=-1)) + 1,
        instructions=program.instructions,
        constants=program.constants,
        results=program.results.reshape(-1, 3),
        needs_activities="a" in measures,
        liquid_volume=liquid_volumes(layout.compounds)[: None if "c" in measures else 0],
    )


def feeds_of(layout: ColumnLayout) -> Feeds:
    column = layout.column
    free = column.manipulated_feeds
    first = column.degrees_of_freedom - len(free)
    return Feeds(
        np.array([stage - 1 for _, stage in column.feeds], dtype=np.int64),
        np.array([first + free.index(s) if s in free else -1 for s, _ in column.feeds], dtype=np.int64),
        bool(column.feed_ports),
    )


def _distance_from_equilibrium(reaction: Reaction) -> Node:
    """ln(Q/K), where Q is the product of each compound's measure to the power of its coefficient."""
    assert reaction.equilibrium is not None
    terms: list[Node] = [
        Call(operator.mul, (count, Call(np.log, (condition(reaction.basis, index),))))
        for index, count in enumerate(reaction.stoichiometry)
        if count
    ]
    ln_quotient = reduce(lambda total, term: Call(operator.add, (total, term)), terms)
    return Call(operator.sub, (ln_quotient, Call(np.log, (reaction.equilibrium.root,))))
