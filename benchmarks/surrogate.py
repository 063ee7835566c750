"""Rigorous evaluations with the fitted surrogate and without it, seed by seed.

python benchmarks/surrogate.py [STUDY [SEEDS]]
"""

import math
import sys
from pathlib import Path
from statistics import median

import steadyhand
from optim.ledger import Ledger
from optim.search.space import Space
from optim.search.strategy import search
from optim.workers.tasks import score
from steadyhand.api import simulator_of


class Remembering:
    """Seeds share solves, to save time. Each search still counts all that it asks for."""

    def __init__(self, study, simulator):
        self.study, self.simulator, self.known = study, simulator, {}

    def scores(self, candidates):
        for candidate in candidates:
            if candidate not in self.known:
                self.known[candidate] = score(self.study, self.simulator, candidate)
            yield candidate, self.known[candidate]


def first_as_good(ledger: Ledger, objective: float) -> float:
    good = (s.feasible and s.objective <= objective + 1e-9 * abs(objective) for s in ledger.scores.values())
    return next((number for number, is_good in enumerate(good, start=1) if is_good), math.inf)


def main() -> None:
    study = steadyhand.load(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("two-columns.yaml"))
    in_all, until_found, cut_short = [], [], []
    print("seed   plain: best, found at, of   surrogate: best, as good at, of   plain with as few: best")
    with simulator_of(study) as simulator:
        executor = Remembering(study, simulator)

        def searched(seed: int, model: str, budget: int | None = None) -> Ledger:
            space = Space(steadyhand.load(study, {"search.seed": seed, "surrogate": model}))
            search(space, simulator, ledger := Ledger(executor, budget))
            return ledger

        for seed in range(int(sys.argv[2]) if sys.argv[2:] else 10):
            plain, guided = searched(seed, "off"), searched(seed, "fitted")
            short = searched(seed, "off", len(guided.scores))
            goal, ours, theirs = (ledger.ranking()[0][1].objective for ledger in (plain, guided, short))
            found, matched = first_as_good(plain, goal), first_as_good(guided, goal)
            in_all.append(len(guided.scores) / len(plain.scores) if matched < math.inf else math.inf)
            until_found.append(matched / found)
            cut_short.append(first_as_good(short, goal) < math.inf)
            print(
                f"{seed:4} {goal:13.6g} {found:9} {len(plain.scores):4} "
                f"{ours:16.6g} {matched:11} {len(guided.scores):4} {theirs:24.6g}",
                flush=True,
            )
    print(f"The surrogate did as well in {sum(map(math.isfinite, in_all))} of {len(in_all)} seeds.")
    print(f"The plain search, cut to as few evaluations, did in {sum(cut_short)}.")
    print(f"Median share of the plain search's evaluations, a miss being infinite: {median(in_all):.2f}")
    print(f"The same, counting each search only until it first met that result: {median(until_found):.2f}")


if __name__ == "__main__":
    main()
