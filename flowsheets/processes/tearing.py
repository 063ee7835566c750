"""Finding a flowsheet's recycles, and an order in which its units can be solved."""

from collections import Counter, deque
from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple, TypeAlias

Links: TypeAlias = Mapping[str, tuple[str, str]]  # by stream: the units that it leaves and enters


class Sequencing(NamedTuple):
    order: tuple[str, ...]  # each unit comes after those that feed it, except through a tear
    tears: tuple[str, ...]  # streams that are guessed first


def sequence(
    units: Collection[str], links: Links, fed: Collection[str], guessed: Collection[str]
) -> Sequencing:
    """Tears the streams that have a guess, and then whichever lies on most loops, until none is left.

    Among equals it takes the stream that leads furthest back towards the units that are `fed` from outside.
    The answer does not depend on the order in which the units are written.
    """
    left = dict(sorted(links.items()))
    depth = {unit: len(path) for unit, path in paths_from(sorted(fed), left).items()}
    tears = []
    while loops := shortest_loops(left):
        counts = Counter(stream for loop in sorted(loops, key=sorted) for stream in sorted(loop))
        back = {s: depth.get(left[s][0], 0) - depth.get(left[s][1], 0) for s in counts}
        tears.append(max(counts, key=lambda stream: (stream in guessed, counts[stream], back[stream])))
        del left[tears[-1]]
    upstream = {unit: [source for source, to in left.values() if to == unit] for unit in sorted(units)}
    return Sequencing(tuple(TopologicalSorter(upstream).static_order()), tuple(tears))


def shortest_loops(links: Links) -> set[frozenset[str]]:
    """The streams of the shortest loop through each stream that is on one."""
    paths = {to: paths_from([to], links) for _, to in links.values()}
    return {
        frozenset((stream, *paths[to][source]))
        for stream, (source, to) in links.items()
        if source in paths[to]
    }


def paths_from(starts: Sequence[str], links: Links) -> dict[str, tuple[str, ...]]:
    """The streams of a shortest path to each unit that can be reached."""
    paths: dict[str, tuple[str, ...]] = dict.fromkeys(starts, ())
    waiting = deque(starts)
    while waiting:
        unit = waiting.popleft()
        for stream, (source, to) in links.items():
            if source == unit and to not in paths:
                paths[to] = (*paths[unit], stream)
                waiting.append(to)
    return paths
