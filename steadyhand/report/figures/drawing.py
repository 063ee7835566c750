"""The flowsheet with its held variables, as SVG."""

from collections.abc import Sequence
from html import escape

from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.flowsheet import Flowsheet
from flowsheets.naming.variables import Specification
from flowsheets.processes.process import Process
from steadyhand.report.blocks import AFTER, Drawing
from steadyhand.report.figures.block_diagram import diagram
from steadyhand.report.solution import shown

_PITCH, _LEFT, _WIDTH = 340, 130, 46  # of the columns
_TOP, _HEIGHT = 90, 260
_LINE_HEIGHT = 18
_STYLE = f"""<style>
.plant text {{font: 13px system-ui, sans-serif; fill: #1c1c1c}}
.plant .held {{fill: {AFTER}; font-weight: 600}}
.plant .name {{font-weight: 600}}
.plant .kind {{fill: #666}}
.plant .pipe {{fill: none; stroke: #444}}
.plant .recycle {{stroke-dasharray: 5 3}}
.plant .unit {{fill: #eef1f4; stroke: #444}}
.plant polyline {{fill: none; stroke: #444; marker-end: url(#arrow)}}
</style><marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8"
 orient="auto-start-reverse">
<path d="M0 0L8 4L0 8z" fill="#444"/></marker>"""


def drawings(flowsheet: Flowsheet, held: Sequence[Specification]) -> list[Drawing]:
    """None, if the flowsheet has no shape to draw."""
    if not isinstance(flowsheet, Plant | Process):
        return []
    (width, height), shapes = (
        _train(flowsheet, held) if isinstance(flowsheet, Plant) else diagram(flowsheet, held)
    )
    svg = f'<svg class="plant" viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}">'
    return [
        Drawing("The flowsheet, with what it should hold in blue", f"{svg}{_STYLE}{''.join(shapes)}</svg>")
    ]


def _train(plant: Plant, held: Sequence[Specification]) -> tuple[tuple[float, float], list[str]]:
    columns, shapes = list(plant.columns.values()), []
    for index, column in enumerate(columns):
        left = _LEFT + index * _PITCH
        from_last = index > 0 and columns[index - 1].products[-1].stream
        into_next = index + 1 < len(columns) and column.products[-1].stream in dict(columns[index + 1].feeds)
        shapes += _column(column, left, into_next) + _feeds(column, left, from_last or None)
        shapes += _held(column, left, [spec for spec in held if spec.variable.owner == column.name])
    width = len(columns) * _PITCH + 30
    height = _TOP + _HEIGHT + 110 + _LINE_HEIGHT * max(column.degrees_of_freedom for column in columns)
    return (width, height), shapes


def _level(column: Column, stage: int) -> float:
    return _TOP + 12 + (_HEIGHT - 24) * (stage - 1) / (column.stages - 1)


def _line(*points: tuple[float, float]) -> str:
    return f'<polyline points="{" ".join(f"{x:.0f},{y:.0f}" for x, y in points)}"/>'


def _text(x: float, y: float, text: str, anchor: str = "start", style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" class="{style}">{escape(text)}</text>'


def _column(column: Column, left: float, into_next: bool) -> list[str]:
    middle, right, bottom = left + _WIDTH / 2, left + _WIDTH, _TOP + _HEIGHT
    drum, end = right + 45, right + 165
    shapes = [
        f'<rect class="unit" x="{left}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}" rx="20"/>',
        f'<circle class="unit" cx="{drum}" cy="{bottom + 30}" r="14"/>',
        _line((middle, bottom), (middle, bottom + 30), (drum - 14, bottom + 30)),
        _line((drum, bottom + 16), (drum, bottom - 14), (right, bottom - 14)),
        _text(left, bottom + 78, f"{column.name}, {column.stages} stages"),
    ]
    if column.condenser != "none":
        shapes += [
            f'<circle class="unit" cx="{drum}" cy="{_TOP - 30}" r="14"/>',
            _line((middle, _TOP), (middle, _TOP - 30), (drum - 14, _TOP - 30)),
            _line((drum, _TOP - 16), (drum, _TOP + 14), (right, _TOP + 14)),
        ]
    for product in column.products:
        route: list[tuple[float, float]]
        if product.stage is not None:
            level = max(_level(column, product.stage), _TOP + 42)
            route = [(right, level)]
        elif product.port == "vent":
            x, y = (middle, _TOP) if column.condenser == "none" else (drum, _TOP - 44)
            route = [(x, y), (x, _TOP - 65)]
        else:
            route = [(drum + 14, _TOP - 30 if product.port == "distillate" else bottom + 30)]
        level = route[-1][1]
        name = product.stream if product.stage is None else f"{product.stream}, stage {product.stage}"
        shapes.append(_text(end, level - 6, name, "end"))
        if not (into_next and product.port == "bottoms"):
            shapes.append(_line(*route, (end, level)))
    return shapes


def _feeds(column: Column, left: float, from_last: str | None) -> list[str]:
    shapes, last_label = [], 0.0
    for stream, stage in sorted(column.feeds, key=lambda feed: feed[1]):
        level, start, low = _level(column, stage), left - 110, _TOP + _HEIGHT + 30
        if stream == from_last:
            shapes.append(
                _line((left - _PITCH + _WIDTH + 59, low), (start, low), (start, level), (left, level))
            )
        else:
            shapes.append(_line((start, level), (left, level)))
        labels = [f"stage {stage}"] if stream == from_last else [stream, f"stage {stage}"]
        for label in labels:  # a second one goes below the arrow
            last_label = max(level - 6, last_label + _LINE_HEIGHT + 3)
            shapes.append(_text(left - 8, last_label, label, "end"))
    return shapes


def _held(column: Column, left: float, specifications: list[Specification]) -> list[str]:
    shapes, last_label = [], 0.0
    for row, (variable, value) in enumerate(specifications, start=1):
        label = f"{variable.short_name} = {shown(variable, value)}"
        if variable.terms:  # its formula would not fit
            label = f"a sum of {', '.join(term.short_name for term, _ in variable.terms)}"
        shapes.append(_text(left, _TOP + _HEIGHT + 78 + row * _LINE_HEIGHT, label, style="held"))
    for stage in sorted({part.stage for held, _ in specifications for part, _ in held.parts if part.stage}):
        x, y = left + _WIDTH / 2, _level(column, stage)
        if stage == column.stages or (stage == 1 and column.condenser != "none"):
            x, y = left + _WIDTH + 45, _TOP - 30 if stage == 1 else _TOP + _HEIGHT + 30
        last_label = y = max(y, last_label + _LINE_HEIGHT - 4)
        shapes.append(_text(x, y + 5, f"T{stage}", "middle", "held"))
    return shapes
