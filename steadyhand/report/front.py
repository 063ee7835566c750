"""A Pareto front, drawn among the candidates that it beats."""

from collections.abc import Sequence
from html import escape
from itertools import combinations, islice
from typing import Any, TypeAlias

import numpy as np

from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Score
from optim.ledger import Ledger
from steadyhand.report.blocks import AFTER, BEFORE, FAINT, Cell, Figure, Section, Table
from steadyhand.report.choices import choices
from steadyhand.report.structure import objective_label

Entries: TypeAlias = Sequence[tuple[Candidate, Score]]

_MOST_FIGURES, _MOST_BEATEN, _BRIEF_ROWS = 6, 3000, 8


def front_section(study: Study, ledger: Ledger, front: Entries) -> Section:
    feasible = [entry for entry in ledger.ranking() if entry[1].feasible][:_MOST_BEATEN]
    pairs = islice(combinations(study.sections["pareto"], 2), _MOST_FIGURES)
    figures = [_figure(study, pair, front, feasible) for pair in pairs]
    return Section("The trade-off", ["Smaller is better on every axis.", *figures, front_table(study, front)])


def front_table(study: Study, front: Entries, *, is_brief: bool = False) -> Table:
    """Brief: a few points from end to end, without the design."""
    names, count = study.sections["pareto"], len(front)
    places = (
        np.unique(np.linspace(0, count - 1, _BRIEF_ROWS).round().astype(int)).tolist()
        if is_brief
        else range(count)
    )
    keys = list(choices(study, front[0][0]))
    keys = [key for key in keys if key in study.control] if is_brief and len(keys) > 4 else keys
    rows: list[list[Cell]] = [
        [
            at + 1,
            *(round(front[at][1].parts[name], 9) for name in names),
            *map(choices(study, front[at][0]).get, keys),
        ]
        for at in places
    ]
    title = "Along the front" if is_brief else "The front"
    return Table(title, ["point", *names, *keys], rows, None if is_brief else "front", 30)


def _figure(study: Study, pair: tuple[str, str], front: Entries, feasible: Entries) -> Figure:
    def trace(name: str, entries: Entries, **marker: Any) -> dict[str, Any]:
        x, y = ([score.parts[objective] for _, score in entries] for objective in pair)
        return {"name": name, "x": x, "y": y, "mode": "markers", "marker": marker}

    texts = ["<br>".join(escape(f"{k}: {v}") for k, v in choices(study, c).items()) for c, _ in front]
    traces = [
        trace("other feasible candidates", feasible, size=4, color=FAINT),
        trace("front", front, size=7, color=AFTER) | {"text": texts},
        trace("best by the weights", feasible[:1], size=14, color=BEFORE, symbol="diamond-open"),
    ]
    labels = {objective.name: escape(objective_label(objective)) for objective in study.objectives}
    layout: dict[str, Any] = {"height": 440, "legend": {"orientation": "h", "y": 1.1}}
    for axis, name in zip("xy", pair, strict=True):
        low, high = (extreme(traces[1][axis] + traces[2][axis]) for extreme in (min, max))
        # Framed on the front: poor candidates would otherwise squeeze it into a corner.
        frame = {"range": [low - 0.08 * (high - low), high + 0.4 * (high - low)]} if high > low else {}
        layout[f"{axis}axis"] = {"title": {"text": labels[name]}, "zeroline": False} | frame
    return Figure(" against ".join(reversed(pair)), traces, layout)
