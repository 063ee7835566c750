"""The candidate that one objective alone would choose, to set beside the winner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from optim.candidates import Candidate
from optim.evaluation import Score
from optim.genetic import Breeder, evolve
from optim.ledger import Executor, Ledger
from optim.space import Genome, Space

_SHARE = 0.3  # of the main search's generations: this one starts from the best that that one met


@dataclass(frozen=True)
class _ByOneObjective:
    executor: Executor
    name: str

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        for candidate, score in self.executor.scores(candidates):
            yield candidate, replace(score, objective=score.parts[self.name]) if score.feasible else score


def best_by(name: str, space: Space, ledger: Ledger, executor: Executor) -> Candidate | None:
    """Within the same bounds and limits. `ledger` is that of the main search, and stays as it is."""
    settings = space.study.search
    feasible = [candidate for candidate, score in ledger.scores.items() if score.feasible]
    feasible.sort(key=lambda candidate: ledger.scores[candidate].parts[name])
    if not feasible or len(ledger.scores) >= space.size or ledger.budget is not None:
        return next(iter(feasible), None)
    own, generations = ledger.beside(_ByOneObjective(executor, name)), round(_SHARE * settings.generations)
    seeds = [_genome_of(space, candidate) for candidate in feasible[: settings.population]]
    most = settings.population * (generations + 1)
    evolve(Breeder(space, own, settings.seed), seeds, settings.population, generations, most, 0)
    return own.ranking()[0][0]


def _genome_of(space: Space, candidate: Candidate) -> Genome:
    structures = (space.units[unit].find(held) for unit, held in candidate.hold)
    return (*structures, *space.design_genes(dict(candidate.design)))
