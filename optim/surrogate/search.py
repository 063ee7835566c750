"""The genetic search and its polish, with a guide between breeding and solving."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from bridge.engines import open_simulator
from flowsheets.errors import StudyError
from optim.genetic import Breeder, Individual
from optim.ledger import Ledger
from optim.polish import neighbours
from optim.space import Genome, Space
from optim.surrogate.guides import Fitted, Guide, Rank, Twin

_BROOD = 4  # offspring that the guide sees, as a multiple of the population
_BATCH = 8  # of the polish; fixed, so that the path does not depend on the number of workers


@contextmanager
def guide_for(space: Space) -> Iterator[Guide]:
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
        yield Fitted(space)
    else:
        with closing(twin):
            yield Twin(space, twin)


class GuidedBreeder(Breeder):
    """Breeds many more than it is asked for, and solves only the share that the guide puts first."""

    def __init__(self, space: Space, ledger: Ledger, seed: int, guide: Guide, share: float) -> None:
        super().__init__(space, ledger, seed)
        self._guide, self.share = guide, share
        self._known: dict[Genome, Rank] = {}

    def offspring(self, population: Sequence[Individual], count: int) -> list[Genome]:
        return self._guide.ordered(super().offspring(population, _BROOD * count), self._known)[:count]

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
            around = neighbours(self.space, genome)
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
