"""Each column's temperature profile over all the scenarios, before and after."""

from html import escape
from typing import Any

import numpy as np

from flowsheets.measures.quantities import Kind, shown_number
from flowsheets.naming.variables import Role, Variable
from optim.evaluation import Evaluation
from steadyhand.report.blocks import COLOUR_OF, Block, Cell, Figure, Table

_MOST_LINES = 100
_CELSIUS_AT_ZERO = shown_number(0.0, Kind.TEMPERATURE)


def profile_blocks(compared: dict[str, Evaluation]) -> list[Block]:
    study = compared["recommended"].study
    profiles = [variable for variable in study.variables.values() if variable.role is Role.PROFILE]
    if not profiles:
        return []
    rows: list[list[Cell]] = [
        [label, outcome.scenario.name, profile.owner, stage, temperature + _CELSIUS_AT_ZERO]
        for label, evaluation in compared.items()
        for outcome in (evaluation.base, *evaluation.outcomes[:_MOST_LINES])
        if outcome.solution
        for profile in profiles
        for stage, temperature in enumerate(outcome.solution.read(profile).tolist(), start=1)
    ]
    return [
        "Each line is a scenario that was solved, and a diamond is a held temperature. Stage 1 is the top.",
        *(_figure(profile, compared) for profile in profiles),
        Table("Profiles", ["structure", "scenario", "column", "stage", "T (degC)"], rows, "profiles", 0),
    ]


def _figure(profile: Variable, compared: dict[str, Evaluation]) -> Figure:
    """On the left the profiles, and on the right how far each is from its base case."""
    traces: list[dict[str, Any]] = []
    for label, evaluation in reversed(compared.items()):
        assert evaluation.base.solution
        base = evaluation.base.solution.read(profile)
        style = {"name": label, "legendgroup": label, "showlegend": False}
        solved = [
            (o.scenario.name, o.solution.read(profile))
            for o in evaluation.outcomes[:_MOST_LINES]
            if o.solution
        ]
        held = [v.stage for v, _ in evaluation.specifications if v.owner == profile.owner and v.stage]
        for axis, zero in (("x", -_CELSIUS_AT_ZERO), ("x2", base)):
            for name, temperatures in solved:
                line = {
                    "mode": "lines",
                    "line": {"color": COLOUR_OF[label], "width": 1},
                    "text": escape(name),
                }
                traces.append(
                    style | line | {"x": np.round(temperatures - zero, 3).tolist(), "y0": 1, "xaxis": axis}
                )
            marker = {
                "symbol": "diamond",
                "size": 10,
                "color": COLOUR_OF[label],
                "line": {"color": "white", "width": 1},
            }
            points = {"x": [float((base - zero)[stage - 1]) for stage in held], "y": held, "xaxis": axis}
            traces.append(style | points | {"mode": "markers", "marker": marker})
        traces[-2]["showlegend"] = True
    layout = {
        "height": 400,
        "xaxis": {
            "domain": [0, 0.47],
            "title": {"text": "temperature (\N{DEGREE SIGN}C)"},
            "zeroline": False,
        },
        "xaxis2": {"domain": [0.53, 1], "title": {"text": "change from the base case (K)"}},
        "yaxis": {"autorange": "reversed", "title": {"text": "stage"}, "zeroline": False},
        "legend": {"orientation": "h", "y": 1.1},
    }
    return Figure(profile.owner, traces, layout)
