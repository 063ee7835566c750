"""A whole plant's block diagram, as SVG."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape

from flowsheets.measures.quantities import show
from flowsheets.naming.variables import Specification
from flowsheets.processes.process import Process
from steadyhand.report.figures.layers import Arrangement, Edge, Size, arrange

_LINE, _LETTER, _PADDING = 16, 8.2, 8  # px


def diagram(process: Process, held: Sequence[Specification]) -> tuple[Size, list[str]]:
    """Its size and its SVG shapes. Flow runs down the page, and recycles run up it, dashed."""
    labels, edges = _graph(process)
    for variable, value in held:
        place, name = _place(process, variable.name), variable.name
        node = next(
            (node for node in labels if node == place or node.startswith(f"{place}, ")), next(iter(labels))
        )
        labels[node].append((f"{name.removeprefix(f'{place}.')} = {show(value, variable.kind)}", "held"))
    sizes = {
        node: (
            _LETTER * max(len(text) for text, _ in lines) + 2 * _PADDING,
            _LINE * len(lines) + (4 if node in process.streams else 2 * _PADDING),
        )
        for node, lines in labels.items()
    }
    returning = _returning(process, edges)
    downward = list(dict.fromkeys(edge[::-1] if returning & set(edge) else edge for edge in edges))
    # A stream from a unit straight back into it has only the way down.
    downward = [edge for edge in downward if edge[0] not in process.streams or edge[::-1] not in downward]
    placed = arrange(sizes, downward)
    shapes = [
        _arrow(edge, downward, placed, sizes, process, bool(returning & set(edge))) for edge in downward
    ]
    for node, lines in labels.items():
        (x, y), (width, height) = placed.centres[node], sizes[node]
        if node not in process.streams:
            corner = f'x="{x - width / 2:.0f}" y="{y - height / 2:.0f}"'
            shapes.append(f'<rect class="unit" {corner} width="{width:.0f}" height="{height:.0f}" rx="6"/>')
        for row, (text, style) in enumerate(lines):
            at = f'x="{x:.0f}" y="{y + _LINE * (row - len(lines) / 2) + 12:.0f}"'
            shapes.append(f'<text {at} text-anchor="middle" class="{style}">{escape(text)}</text>')
    return placed.size, shapes


def _graph(process: Process) -> tuple[dict[str, list[tuple[str, str]]], list[Edge]]:
    """Units and streams, each with its lines of text, and the edges between them.

    A unit whose feeds and products have the same ports, as an exchanger's do, is drawn once for each.
    """
    labels = {stream: [(stream, "")] for stream in process.streams}
    edges: list[Edge] = []
    for name, (feeds, products) in process.ports.items():
        unit, sides = process.units.get(name), {name: (feeds, products)}
        if unit and isinstance(unit.FEEDS, tuple) and unit.FEEDS == unit.PRODUCTS:
            sides = {
                f"{name}, {port} side": ((feeds[at],), (products[at],)) for at, port in enumerate(unit.FEEDS)
            }
        kind = unit.type.replace("_", " ") if unit else f"column, {process.plant.columns[name].stages} stages"
        for node, (entering, leaving) in sides.items():
            labels[node] = [(node, "name"), *([(kind, "kind")] if kind != name else [])]
            edges += [*((stream, node) for stream in entering), *((node, stream) for stream in leaving)]
    return labels, edges


def _returning(process: Process, edges: Sequence[Edge]) -> set[str]:
    """The streams that lead back to a unit on the way to them, going from the feeds."""
    found, seen = set(), set()

    def after(node: str) -> Iterator[str]:
        return (to for source, to in edges if source == node)

    for start in (*process.plant.feeds, *(unit for unit, stream in edges if stream in process.streams)):
        path = {} if start in seen else {start: after(start)}
        while path:
            seen.add(node := next(reversed(path)))
            following = next(path[node], None)
            if following is None:
                del path[node]
            elif following in path:
                found.add(node)
            elif following not in seen:
                path[following] = after(following)
    return found


def _place(process: Process, name: str) -> str:
    """The unit or stream of a variable. A measurement stands with the first variable that it uses."""
    if name in process.measurements:
        name = process.measurements[name].variables[0].name
    return max(
        (place for place in (*process.ports, *process.streams) if f"{place}." in name), key=len, default=""
    )


def _arrow(
    edge: Edge,
    edges: Sequence[Edge],
    placed: Arrangement,
    sizes: Mapping[str, Size],
    process: Process,
    is_recycle: bool,
) -> str:
    def end(side: int) -> tuple[float, float]:
        """Edges that share a box's side are spaced along it, in the order of where they go."""

        def heading(other: Edge) -> float:
            return (
                placed.bends[other][-side][0] if placed.bends[other] else placed.centres[other[1 - side]][0]
            )

        node = edge[side]
        sharing = sorted((other for other in edges if other[side] == node), key=heading)
        (x, y), (width, height) = placed.centres[node], sizes[node]
        return x + width * ((sharing.index(edge) + 0.5) / len(sharing) - 0.5), y + height * (0.5 - side)

    (x, y), last = end(0), end(1)
    path = f"M{x:.0f} {y:.0f}"
    for to, top, bottom in (*placed.bends[edge], (*last, last[1])):
        middle = (y + top) / 2
        path += f"C{x:.0f} {middle:.0f} {to:.0f} {middle:.0f} {to:.0f} {top:.0f}" + (
            f"V{bottom:.0f}" * (bottom > top)
        )
        x, y = to, bottom
    arrives_at = edge[0 if is_recycle else 1]
    has_head = arrives_at not in process.streams or arrives_at not in process.links
    marker = f' marker-{"start" if is_recycle else "end"}="url(#arrow)"' * has_head
    return f'<path class="pipe{" recycle" * is_recycle}" d="{path}"{marker}/>'
