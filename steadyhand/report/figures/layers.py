"""Places the boxes of a directed graph in rows (Sugiyama, Tagawa and Toda, IEEE Trans. SMC 11 (1981) 109)."""

import math
from collections.abc import Hashable, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise
from statistics import fmean
from typing import NamedTuple, TypeAlias

Edge: TypeAlias = tuple[str, str]
Size: TypeAlias = tuple[float, float]
_GAP, _ROW_GAP, _MARGIN = 26.0, 24.0, 10.0
_PASSES = 24


class Arrangement(NamedTuple):
    size: Size
    centres: Mapping[Hashable, tuple[float, float]]
    bends: Mapping[Edge, list[tuple[float, float, float]]]  # x, top and bottom in each row that it passes


def arrange(sizes: Mapping[str, Size], edges: Sequence[Edge]) -> Arrangement:
    """Every edge points down, so they must form no loop."""
    ranks = _ranks(sizes, edges)
    chains = {(a, b): [a, *((a, b, rank) for rank in range(ranks[a] + 1, ranks[b])), b] for a, b in edges}
    rows: list[list[Hashable]] = [[] for _ in range(max(ranks.values()) + 1)]
    for name in sizes:
        rows[ranks[name]].append(name)
    above: dict[Hashable, list[Hashable]] = {}
    below: dict[Hashable, list[Hashable]] = {}
    for (top, _), chain in chains.items():
        for rank, bend in enumerate(chain[1:-1], start=ranks[top] + 1):
            rows[rank].append(bend)
        for upper, lower in pairwise(chain):
            below.setdefault(upper, []).append(lower)
            above.setdefault(lower, []).append(upper)
    boxes: dict[Hashable, Size] = {node: (0.0, 0.0) for row in rows for node in row}
    boxes.update(sizes.items())
    x = dict.fromkeys(boxes, 0.0)
    for count in range(_PASSES):
        sides = (above, below) if count >= _PASSES // 2 else (below,) if count % 2 else (above,)
        for row in rows[:: -1 if count % 2 else 1]:
            near = {node: [x[other] for side in sides for other in side.get(node, ())] for node in row}
            x |= _spread({node: fmean(near[node] or [x[node]]) for node in row}, boxes)
    links = {a: to[0] for a, to in below.items() if len(to) == 1 and len(above[to[0]]) == 1}
    _straighten(x, rows, links, boxes)
    left = min(x[node] - boxes[node][0] / 2 for node in x) - _MARGIN
    heights = [max(boxes[node][1] for node in row) for row in rows]
    tops = list(accumulate((height + _ROW_GAP for height in heights), initial=_MARGIN))
    centres = {
        node: (x[node] - left, tops[at] + heights[at] / 2) for at, row in enumerate(rows) for node in row
    }
    bends = {
        edge: [
            (x[bend] - left, tops[at], tops[at] + heights[at])
            for at, bend in enumerate(chain[1:-1], ranks[edge[0]] + 1)
        ]
        for edge, chain in chains.items()
    }
    return Arrangement(
        (max(x[node] + boxes[node][0] / 2 for node in x) - left + _MARGIN, tops[-1]), centres, bends
    )


def _ranks(nodes: Mapping[str, Size], edges: Sequence[Edge]) -> dict[str, int]:
    """Each node lies below all that lead to it; one to which nothing leads lies just above the next."""
    before = {node: [a for a, b in edges if b == node] for node in nodes}
    ranks: dict[str, int] = {}
    for node in TopologicalSorter(before).static_order():
        ranks[node] = max((ranks[other] + 1 for other in before[node]), default=0)
    for node in (node for node in nodes if not before[node]):
        ranks[node] = min((ranks[b] - 1 for a, b in edges if a == node), default=0)
    return ranks


def _spread(wanted: Mapping[Hashable, float], boxes: Mapping[Hashable, Size]) -> dict[Hashable, float]:
    """One row's boxes, as near where they are wanted as they can be without touching."""
    row = sorted(wanted, key=wanted.__getitem__)
    offsets = list(
        accumulate(((boxes[a][0] + boxes[b][0]) / 2 + _GAP for a, b in pairwise(row)), initial=0.0)
    )
    slack = [wanted[node] - offset for node, offset in zip(row, offsets, strict=True)]
    rightward, leftward = accumulate(slack, max), reversed(list(accumulate(reversed(slack), min)))
    return {
        node: offset + (a + b) / 2
        for node, offset, a, b in zip(row, offsets, rightward, leftward, strict=True)
    }


def _straighten(
    x: dict[Hashable, float],
    rows: Sequence[Sequence[Hashable]],
    links: Mapping[Hashable, Hashable],
    boxes: Mapping[Hashable, Size],
) -> None:
    """Moves each unbranched run of boxes onto one vertical line, as far down as there is room."""
    row_of, done = {node: row for row in rows for node in row}, set()
    for first in row_of:
        run: list[Hashable] = []
        node, low, high = first, -math.inf, math.inf
        while node is not None and node not in done:
            reach = {o: (boxes[o][0] + boxes[node][0] + _GAP) / 2 for o in row_of[node] if o != node}
            least = max([low, *(x[other] + gap for other, gap in reach.items() if x[other] < x[node])])
            most = min([high, *(x[other] - gap for other, gap in reach.items() if x[other] > x[node])])
            if least > most:
                break
            run.append(node)
            done.add(node)
            node, low, high = links.get(node), least, most
        if run:
            x |= dict.fromkeys(run, min(max(fmean(x[member] for member in run), low), high))
