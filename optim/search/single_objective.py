"""The candidate that one objective alone would choose, to set beside the winner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from optim.candidates import Candidate
from optim.evaluation import Score
from optim.ledger import Executor, Ledger
from optim.search.genetic import Breeder, evolve
from optim.search.space import Genome, Space

_SHARE = 0.3  # of the main search's generations: this one starts from the best that that one met


@dataclass(frozen=True)
class _ByOneObjective:
    executor: Executor
    name: str

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        for candidate, score in self.executor.scores(candidates):
            yield candidate, replace(score, objective=score.parts[self.name]) if score.feasible else score


def ranked_by(name: str, ledger: Ledger) -> list[Candidate]:
    """The feasible candidates; among equals, the better overall comes first."""
    feasible = (candidate for candidate, score in ledger.ranking() if score.feasible)
    return sorted(feasible, key=lambda candidate: ledger.scores[candidate].parts[name])


def search_by(name: str, space: Space, ledger: Ledger, stored: Executor) -> None:
    """Breed on for this objective alone. All that it meets joins the ledger, and so may win overall too."""
    settings = space.study.search
    own, generations = ledger.beside(_ByOneObjective(stored, name)), round(_SHARE * settings.generations)
    seeds = [_genome_of(space, candidate) for candidate in ranked_by(name, ledger)[: settings.population]]
    most = settings.population * (generations + 1)
    evolve(Breeder(space, own, settings.seed), seeds, settings.population, generations, most, 0)
    ledger.announce(f"For {name} alone", 0)
    ledger.evaluate(own.scores)


def _genome_of(space: Space, candidate: Candidate) -> Genome:
    structures = (space.units[unit].find(held) for unit, held in candidate.hold)
    return (*structures, *space.design_genes(dict(candidate.design)))
