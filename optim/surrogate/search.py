"""The genetic search and its polish, with a guide between breeding and solving."""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import lru_cache, partial

from bridge.engines import open_simulator
from bridge.simulator import Simulator
from flowsheets.errors import StudyError
from optim.ledger import Ledger
from optim.search.genetic import Breeder, Individual
from optim.search.operators import random_genome
from optim.search.polish import neighbours
from optim.search.space import Genome, Space
from optim.surrogate.guides import Fitted, Guide, Rank, Twin, linear_estimate

_BROOD = 4  # offspring that the guide sees, as a multiple of the population
_PATIENCE = 12  # evaluations under one leader
_KIN_STAGES = 4
_BATCH = 8  # of the polish; fixed, so that the path does not depend on the number of workers


@contextmanager
def guide_for(space: Space, simulator: Simulator) -> Iterator[Guide]:
    study, twin = space.study, None
    model = study.sections["surrogate"].model
    if model != "fitted" and study.engine != "embedded":
        try:
            twin = open_simulator("embedded", study.flowsheet)
        except StudyError as error:
            if model == "twin":
                raise StudyError(
                    f"This plant has no embedded twin, so choose 'fitted'. {error.problem}",
                    study.locations["surrogate"],
                ) from None
    if twin is None:
        yield Fitted(
            space, linear_estimate(space, simulator) if study.search.screening and space.units else None
        )
    else:
        with closing(twin):
            yield Twin(space, twin)


class GuidedBreeder(Breeder):
    """Breeds many more than it is asked for, and solves only the share that the guide puts first."""

    def __init__(self, space: Space, ledger: Ledger, seed: int, guide: Guide, share: float) -> None:
        super().__init__(space, ledger, seed)
        self._guide, self.share = guide, share
        self._known: dict[Genome, Rank] = {}
        self._lead: tuple[Genome, int] = (), 0  # the leader, and how many were known when it took over
        self._worked_out: list[Genome] = []
        self._neighbours = lru_cache(1)(partial(neighbours, space))

    def offspring(self, population: Sequence[Individual], count: int) -> list[Genome]:
        """Variants of the leader compete too: its neighbours, and it with some genes drawn afresh."""
        leader, size = self._leader(), _BROOD * count
        with self.own_stream():
            drawn = (zip(leader, random_genome(self.space), strict=True) for _ in range(size))
            variants = [tuple(map(random.choice, pairs)) for pairs in drawn]
        brood = [*super().offspring(population, size), *self._neighbours(leader), *variants]
        fresh = self._new(filter(self._is_open, brood), len(brood))
        return self._guide.ordered(fresh, self._known)[:count]

    def strangers(self, count: int, seeds: Sequence[Genome] = ()) -> list[Genome]:
        drawn = self._guide.ordered(super().strangers(_BROOD * count, seeds), self._known)
        return sorted(drawn, key=lambda genome: genome not in seeds)[:count]

    def scored(self, genomes: Sequence[Genome]) -> list[Individual]:
        """The first generation is solved whole, to have something to learn from."""
        return self._solved(genomes[: math.ceil(self.share * len(genomes))] if self._known else genomes)

    def polish(self, genome: Genome) -> None:
        """Move to a better neighbour, until the most promising share of them holds none."""
        tried = 0
        while not self.ledger.is_spent:
            around = self._neighbours(genome)
            left = math.ceil(2 * self.share * len(around)) - tried
            waiting = self._guide.ordered(
                [other for other in around if other not in self._known], self._known
            )
            if left <= 0 or not waiting:
                return
            self.ledger.announce("Trying single changes", min(left, len(waiting)))
            self._solved(waiting[:_BATCH])
            best = min(
                [genome, *(other for other in around if other in self._known)], key=self._known.__getitem__
            )
            genome, tried = best, tried + _BATCH if best == genome else 0

    def _solved(self, genomes: Sequence[Genome]) -> list[Individual]:
        individuals = super().scored(genomes)
        self._known |= {tuple(individual): individual.fitness.values for individual in individuals}
        return individuals

    def _leader(self) -> Genome:
        """The best outside the families that are worked out. A guide would else stay by its first optimum."""
        ranking = sorted(self._known, key=self._known.__getitem__)
        leader = next(filter(self._is_open, ranking), ranking[0])
        if leader != self._lead[0]:
            self._lead = leader, len(self._known)
        elif len(self._known) - self._lead[1] >= _PATIENCE and self.space.units:
            self._worked_out.append(leader)
            return next(filter(self._is_open, ranking), ranking[0])
        return leader

    def _is_open(self, genome: Genome) -> bool:
        return not any(self._are_kin(genome, other) for other in self._worked_out)

    def _are_kin(self, first: Genome, second: Genome) -> bool:
        """Whether they hold the same things, but for a shift of each temperature by a few stages."""
        for structures, own, other in zip(self.space.units.values(), first, second, strict=False):
            for one, two in zip(structures.held(own), structures.held(other), strict=True):
                if one != two and not (one.stage and two.stage and abs(one.stage - two.stage) <= _KIN_STAGES):
                    return False
        return True
