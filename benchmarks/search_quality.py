"""The search on the train over ten seeds, beside random search and Optuna's default at equal evaluations.

python -m benchmarks.search_quality [SEEDS] [SEEDS FOR THE RIVALS]
"""

import random
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing

import optuna

import steadyhand
from bridge.engines import open_simulator
from optim.candidates import Candidate
from optim.evaluation import Score
from optim.ledger import Executor, Ledger
from optim.search.operators import random_genome
from optim.search.space import Space
from optim.search.strategy import search
from optim.workers.pool import LocalExecutor

BATCH = 4  # trials that Optuna is asked for at once


class Remembering:
    """Scores are pure, so searches may share them."""

    def __init__(self, executor: Executor) -> None:
        self._executor, self._known = executor, dict[Candidate, Score]()

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        self._known |= dict(self._executor.scores([c for c in candidates if c not in self._known]))
        return ((candidate, self._known[candidate]) for candidate in candidates)


def with_optuna(space: Space, ledger: Ledger, seed: int, count: int) -> None:
    """One whole number for each held variable, so that it can use the order of the stages."""
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    while len(ledger.scores) < count and len(study.trials) < 3 * count:
        asked = {}
        for trial in (study.ask() for _ in range(BATCH)):
            genome = tuple(
                tuple(
                    sorted(
                        trial.suggest_int(f"{unit}{at}", 0, len(options.candidates) - 1)
                        for at in range(options.control.size)
                    )
                )
                for unit, options in space.units.items()
            )
            is_allowed = all(
                options.allows(gene) for options, gene in zip(space.units.values(), genome, strict=True)
            )
            asked[trial] = space.candidate(genome) if is_allowed else None
        ledger.evaluate(filter(None, asked.values()))
        for trial, candidate in asked.items():
            penalty, objective = ledger.scores[candidate].rank if candidate else (100.0, 0.0)
            study.tell(trial, 1e6 * penalty + objective)


def main() -> None:
    seeds, rival_seeds = (int(number) for number in [*sys.argv[1:], *["10", "3"][len(sys.argv) - 1 :]])
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = steadyhand.load("pygas-train")
    simulator = open_simulator("embedded", study.flowsheet)
    with closing(LocalExecutor(study, simulator)) as workers:
        executor = Remembering(workers)
        for seed in range(seeds):
            space = Space(steadyhand.load(study, {"search.seed": seed}))
            ledgers = {"steadyhand": Ledger(executor)}
            search(space, simulator, ledgers["steadyhand"])
            count = len(ledgers["steadyhand"].scores)
            if seed < rival_seeds:
                ledgers |= {"random": Ledger(executor), "Optuna": Ledger(executor)}
                random.seed(seed)
                ledgers["random"].evaluate(space.candidate(random_genome(space)) for _ in range(count))
                with_optuna(space, ledgers["Optuna"], seed, count)
            bests = ", ".join(
                f"{name} {ledger.ranking()[0][1].objective:.4f}" for name, ledger in ledgers.items()
            )
            print(f"seed {seed}, {count} evaluations: {bests}", flush=True)


if __name__ == "__main__":
    main()
