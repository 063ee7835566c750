"""Trade-offs between objectives, by NSGA-II (Deb et al., IEEE Trans. Evol. Comput. 6 (2002) 182)."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from deap import base, tools

from bridge.simulator import Simulator
from optim.candidates import Candidate
from optim.evaluation import Score
from optim.ledger import Ledger
from optim.search.genetic import Breeder, Individual
from optim.search.space import Space
from optim.search.strategy import search, starting_points


def trade_off(space: Space, simulator: Simulator, ledger: Ledger, names: Sequence[str]) -> None:
    """Fills the ledger with every candidate if they are few, and else breeds towards the front."""
    settings = space.study.search
    planned = settings.population * (settings.generations + 1)
    is_small = space.size <= min(planned, ledger.budget or planned)
    if settings.enumerate or (settings.enumerate is None and is_small):
        search(space, simulator, ledger)
        return
    breeder, size = Breeder(space, ledger, settings.seed), settings.population
    population: list[Individual] = []
    for generation in range(settings.generations + 1):
        ledger.announce("Breeding", planned - generation * size)
        genomes = breeder.offspring(population, size) if population else []
        if len(genomes) < size / 2:
            genomes = breeder.strangers(size, () if generation else starting_points(space, simulator))
        if not genomes or ledger.is_spent:
            break
        everyone = population + breeder.scored(genomes)
        scores = [ledger.scores[space.candidate(tuple(individual))] for individual in everyone]
        population = _survivors(everyone, scores, names, size)


def front(ledger: Ledger, names: Sequence[str]) -> list[tuple[Candidate, Score]]:
    """Of all those tried, the ones that no other dominates: each point once, by the first objective."""
    entries = [entry for entry in ledger.ranking() if entry[1].feasible]
    points = np.array([[score.parts[name] for name in names] for _, score in entries]).reshape(-1, len(names))
    kept: list[int] = []
    for index in np.lexsort(points.T[::-1]).tolist():
        if not (points[kept] <= points[index]).all(axis=1).any():
            kept.append(index)
    return [entries[index] for index in kept]


@cache
def _fitness_type(objectives: int) -> type:
    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * objectives})


def _survivors(
    individuals: Sequence[Individual], scores: Sequence[Score], names: Sequence[str], size: int
) -> list[Individual]:
    """The feasible by front and crowding, and then the others by how nearly feasible they are.

    Each leaves with that standing as its fitness, which makes the breeder's tournament the crowded one.
    """
    points, others = [], []
    for individual, score in zip(individuals, scores, strict=True):
        if score.feasible:
            points.append(Individual(individual))
            points[-1].fitness = _fitness_type(len(names))([score.parts[name] for name in names])
        else:
            others.append(individual)
            individual.fitness.values = (len(individuals), score.penalty)
    chosen = tools.selNSGA2(points, size)
    survivors = []
    for depth, layer in enumerate(tools.sortNondominated(chosen, len(chosen))):
        for point in layer:
            survivors.append(Individual(point))
            survivors[-1].fitness.values = (depth, -point.fitness.crowding_dist)
    return [*survivors, *tools.selBest(others, size - len(survivors))]
