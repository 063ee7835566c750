"""The genetic algorithm."""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from deap import algorithms, base, tools

from optim.ledger import Ledger
from optim.search import operators
from optim.search.space import Genome, Space

_ELITE = 2
_CROSSOVER, _MUTATION = 0.6, 0.4
_PATIENCE = 12  # generations with no gain, after which the population has nothing new in it
_TRIES = 30  # to make each new, buildable individual


class _Fitness(base.Fitness):
    weights = (-1.0, -1.0)  # of `Score.rank`, compared in order


class Individual(list[Any]):
    def __init__(self, genome: Iterable[Any]) -> None:
        super().__init__(genome)
        self.fitness = _Fitness()


class Breeder:
    """Makes individuals that are buildable and have not been tried, from a random stream of its own."""

    share = 1.0  # of a generation that `scored` solves

    def __init__(self, space: Space, ledger: Ledger, seed: int) -> None:
        self.space = space
        self.ledger = ledger
        self._random_state = random.Random(seed).getstate()
        self._toolbox = base.Toolbox()
        self._toolbox.register("clone", Individual)
        self._toolbox.register("mate", operators.cross, space)
        self._toolbox.register("mutate", operators.mutate, space)

    @contextmanager
    def own_stream(self) -> Iterator[None]:
        """DEAP draws on the global generator, which other code may use between generations."""
        outside = random.getstate()
        random.setstate(self._random_state)
        try:
            yield
        finally:
            self._random_state = random.getstate()
            random.setstate(outside)

    def strangers(self, count: int, seeds: Sequence[Genome] = ()) -> list[Genome]:
        """The seeds, then random genomes."""
        with self.own_stream():
            drawn = (operators.random_genome(self.space) for _ in range(100 * _TRIES * count))
            return self._new(chain(seeds, drawn), count)

    def offspring(self, population: Sequence[Individual], count: int) -> list[Genome]:
        def children() -> Iterator[Genome]:
            for _ in range(_TRIES * count // 2 + 1):
                parents = tools.selTournament(population, 2, tournsize=3)
                yield from map(tuple, algorithms.varAnd(parents, self._toolbox, _CROSSOVER, _MUTATION))

        with self.own_stream():
            return self._new(children(), count)

    def scored(self, genomes: Sequence[Genome]) -> list[Individual]:
        """As many of them as the budget allows."""
        candidates = [self.space.candidate(genome) for genome in genomes]
        self.ledger.evaluate(candidates)
        individuals = []
        for genome, candidate in zip(genomes, candidates, strict=True):
            if candidate in self.ledger.scores:
                individuals.append(Individual(genome))
                individuals[-1].fitness.values = self.ledger.scores[candidate].rank
        return individuals

    def _new(self, genomes: Iterable[Genome], count: int) -> list[Genome]:
        found: dict[Genome, None] = {}
        for genome in genomes:
            if self.space.candidate(genome) not in self.ledger.scores and self.space.is_buildable(genome):
                found[genome] = None
                if len(found) == count:
                    break
        return list(found)


def evolve(
    breeder: Breeder, seeds: Sequence[Genome], size: int, generations: int, most: int, afterwards: int
) -> Genome | None:
    """The best genome found within `most` evaluations. `afterwards` more are expected, for the progress bar.

    Parents compete with their offspring, so the best always survive. When that leaves nothing new to breed,
    or brings no gain for long, all but the elite are replaced by strangers.
    """
    ledger = breeder.ledger
    population: list[Individual] = []
    stale = 0
    for generation in range(generations + 1):
        room = min(size, most - len(ledger.scores))
        if room <= 0:
            break
        ahead = round((generations + 1 - generation) * size * breeder.share)
        ledger.announce("Breeding", min(ahead, most - len(ledger.scores)) + afterwards)
        genomes = breeder.offspring(population, room) if population and stale < _PATIENCE else []
        if len(genomes) < room / 2:
            population, stale = population[: min(_ELITE, size - 1)], 0
            genomes = breeder.strangers(room, () if generation else seeds)
        best = population[:1]
        population = tools.selBest(population + breeder.scored(genomes), size)
        stale = stale + 1 if best and population[0] is best[0] else 0
        if not genomes:
            break
    return tuple(population[0]) if population else None
