"""The neighbourhood search that ends a run."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

from optim.ledger import Ledger
from optim.search.space import Genome, Space, levels

_BATCH = 16  # fixed, so that the path does not depend on the number of workers
_LEAST_GAIN = 1e-4  # relative, from a step in a real variable: else a curved valley takes thousands of steps


def polish(space: Space, ledger: Ledger, genome: Genome) -> Genome:
    """Move to a better neighbour until there is none. Near ones, the likelier, are tried first."""

    def rank(other: Genome) -> tuple[float, float]:
        score = ledger.scores.get(space.candidate(other))
        return score.rank if score else (float("inf"), 0.0)

    def is_better(other: Genome) -> bool:
        genes = zip(space.design, genome[len(space.units) :], other[len(space.units) :], strict=True)
        is_nudge = any(old != new and not (v.is_integer or v.choices) for v, old, new in genes)
        penalty, objective = rank(genome)
        return rank(other) < (penalty, objective - is_nudge * _LEAST_GAIN * abs(objective))

    while True:
        waiting = neighbours(space, genome)
        for at in range(0, len(waiting), _BATCH):
            ledger.announce(
                "Trying single changes", sum(space.candidate(g) not in ledger.scores for g in waiting[at:])
            )
            batch = waiting[at : at + _BATCH]
            ledger.evaluate(map(space.candidate, batch))
            if better := list(filter(is_better, batch)):
                genome = min(better, key=rank)
                break
        else:
            return genome


def neighbours(space: Space, genome: Genome) -> list[Genome]:
    """Every single swap of a held variable, and steps in one design variable or in two whole-number ones."""
    moves = sorted(_moves(space, genome), key=lambda move: not move[1])
    changed = (tuple(changes.get(at, gene) for at, gene in enumerate(genome)) for changes, _ in moves)
    return [other for other in dict.fromkeys(changed) if other != genome and space.is_buildable(other)]


def _moves(space: Space, genome: Genome) -> Iterator[tuple[dict[int, Any], bool]]:
    """Changes by position, and whether each is near."""
    for at, structures in enumerate(space.units.values()):
        for swapped, is_near in structures.swaps(genome[at]):
            yield {at: swapped}, is_near
    design = dict(enumerate(space.design, start=len(space.units)))

    def stepped(at: int, step: int) -> int:
        return int(min(max(genome[at] + step, 0), levels(design[at]) - 1))

    for at, variable in design.items():
        if variable.choices:
            yield from (({at: level}, True) for level in range(levels(variable)))
        else:
            steps = (1, 2, 4) if variable.is_integer else (256, 64, 16, 4, 1)
            yield from (({at: stepped(at, sign * step)}, True) for step in steps for sign in (-1, 1))
    # A stage added above the feed moves the feed's number too.
    for first, second in combinations([at for at, variable in design.items() if variable.is_integer], 2):
        for one, other in product((-1, 1), repeat=2):
            yield {first: stepped(first, one), second: stepped(second, other)}, False
