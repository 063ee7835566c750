"""Figures of variables against time."""

from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

from flowsheets.arrays import Floats
from steadyhand.report.blocks import Figure

_ROW_HEIGHT = 220
_DIGITS = 9


class Curve(NamedTuple):
    panel: str  # its title, with the unit
    name: str
    colour: str
    times: Floats
    values: Floats
    is_reference: bool = False


def time_figure(title: str, curves: Sequence[Curve], time_unit: str) -> Figure:
    """A panel for each title, two to a row, with one legend and one time axis."""
    panels = list(dict.fromkeys(curve.panel for curve in curves))
    rows, named = (len(panels) + 1) // 2, set()
    layout: dict[str, Any] = {
        "height": 90 + _ROW_HEIGHT * rows,
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1 + 30 / (_ROW_HEIGHT * rows), "yanchor": "bottom"},
        "annotations": [],
    }
    for at, panel in enumerate(panels):
        (row, side), suffix = divmod(at, 2), str(at + 1) if at else ""
        top, left = 1 - row / rows, 0.55 * side
        layout[f"xaxis{suffix}"] = {"domain": [left, left + 0.45], "anchor": f"y{suffix}"}
        layout[f"xaxis{suffix}"] |= {"matches": "x"} if at else {}
        layout[f"xaxis{suffix}"] |= {"title": {"text": f"time, {time_unit}"}} if at >= len(panels) - 2 else {}
        layout[f"yaxis{suffix}"] = {
            "domain": [top - (0.72 if rows > 1 else 1) / rows, top],
            "anchor": f"x{suffix}",
            "exponentformat": "e",
            "zeroline": False,
        }
        layout["annotations"].append(
            {"text": escape(panel), "showarrow": False, "xref": "paper", "yref": "paper"}
            | {"x": left, "y": top, "xanchor": "left", "yanchor": "bottom"}
        )
    traces = []
    for curve in curves:
        suffix = str(at + 1) if (at := panels.index(curve.panel)) else ""
        traces.append(
            {
                "name": escape(curve.name),
                "legendgroup": curve.name,
                "showlegend": curve.name not in named,
                "mode": "lines",
                "x": _rounded(curve.times),
                "y": _rounded(curve.values),
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
                "line": {
                    "color": curve.colour,
                    "width": 1.5,
                    "dash": "dot" if curve.is_reference else "solid",
                },
            }
        )
        named.add(curve.name)
    return Figure(title, traces, layout)


def _rounded(values: Floats) -> list[float | None]:
    """So that the page is smaller, and a constant does not show its rounding errors."""
    return [float(f"{value:.{_DIGITS}g}") if abs(value) < 1e300 else None for value in values.tolist()]
