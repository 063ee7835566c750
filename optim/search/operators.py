"""Making genomes: at random, by crossing and by mutation. Each keeps the rules true.

Like DEAP's own operators, they draw on the `random` module.
"""

import random
from collections.abc import Callable
from typing import Any

from flowsheets.design import DesignVariable
from optim.search.space import Genome, Space, levels
from optim.structures.rules import Structure, Structures

_TRIES = 200
_SHORT_MOVES = 0.6  # share of mutations that go to a neighbouring stage or to another flow


def random_genome(space: Space) -> Genome:
    design = (random.randrange(levels(variable)) for variable in space.design)
    return (*map(_random_structure, space.units.values()), *design)


def cross(space: Space, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
    """Uniform crossover in place. A unit's structure is sometimes mixed, and a range blended."""
    parts: list[Structures | DesignVariable] = [*space.units.values(), *space.design]
    for at, part in enumerate(parts):
        genes = (first[at], second[at])
        if random.random() < 0.3 or len(parts) == 1:
            first[at], second[at] = _blend(part, *genes), _blend(part, *reversed(genes))
        elif random.random() < 0.5:
            second[at], first[at] = genes
    return first, second


def mutate(space: Space, genes: list[Any]) -> tuple[list[Any]]:
    """Change one gene in place, and by chance more."""
    parts: list[Structures | DesignVariable] = [*space.units.values(), *space.design]
    while True:
        at = random.randrange(len(parts))
        part = parts[at]
        genes[at] = _swap(part, genes[at]) if isinstance(part, Structures) else _step(part, genes[at])
        if random.random() > 0.3:
            return (genes,)


def _random_structure(structures: Structures) -> Structure:
    if structures.listed:
        return random.choice(structures.listed)
    required = [structures.candidates.index(variable) for variable in structures.control.required]

    def draw() -> list[int]:
        return required + random.sample(
            range(len(structures.candidates)), structures.control.size - len(required)
        )

    return _allowed(structures, draw) or next(iter(structures))


def _allowed(structures: Structures, draw: Callable[[], list[int]]) -> Structure | None:
    drawn = (tuple(sorted(draw())) for _ in range(_TRIES))
    return next(filter(structures.allows, drawn), None)


def _blend(part: Structures | DesignVariable, own: Any, other: Any) -> Any:
    if isinstance(part, Structures):
        shared, differing = sorted({*own} & {*other}), sorted({*own} ^ {*other})
        return _allowed(part, lambda: shared + random.sample(differing, len(own) - len(shared))) or own
    if part.choices:
        return random.choice((own, other))
    return _within(part, own + random.uniform(-0.5, 1.0) * (other - own))


def _swap(structures: Structures, structure: Structure) -> Structure:
    is_short = random.random() < _SHORT_MOVES

    def draw() -> list[int]:
        leaving = random.choice(structure)
        entering = random.choice(structures.near[leaving] if is_short else range(len(structures.candidates)))
        return list({*structure, entering} - {leaving})

    return _allowed(structures, draw) or structure


def _step(variable: DesignVariable, level: int) -> int:
    if variable.choices or random.random() < 0.1:
        return random.randrange(levels(variable))
    # Steps of every size, from a third of the range to a three-hundredth.
    step = random.gauss(0, levels(variable) / 3 * 0.01 ** random.random())
    return _within(variable, level + (step if abs(step) > 1 else 1 if step > 0 else -1))


def _within(variable: DesignVariable, level: float) -> int:
    return min(max(round(level), 0), levels(variable) - 1)
