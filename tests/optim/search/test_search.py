import random
from dataclasses import replace

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import steadyhand
from bridge.engines import open_simulator
from optim.candidates import installed
from optim.evaluation import evaluate
from optim.ledger import Ledger
from optim.search import operators
from optim.search.polish import neighbours
from optim.search.screening import screen
from optim.search.space import Space
from optim.search.strategy import search
from optim.structures.rules import broken_rule


class Counting:
    """An executor that answers in reverse order, and remembers across searches."""

    def __init__(self, study):
        self.study, self.simulator = study, open_simulator("embedded", study.flowsheet)
        self.known, self.asked = {}, []

    def scores(self, candidates):
        for candidate in reversed(candidates):
            self.asked.append(candidate)
            if candidate not in self.known:
                self.known[candidate] = evaluate(self.study, self.simulator, candidate, stop_early=True).score
            yield candidate, self.known[candidate]


def searched(source, executor=None, **search_settings):
    study = steadyhand.load(source, {f"search.{key}": value for key, value in search_settings.items()})
    executor = executor or Counting(study)
    ledger = Ledger(executor, study.search.max_evaluations)
    search(Space(study), executor.simulator, ledger)
    return ledger, executor


def test_btx_search_finds_the_enumerated_optimum(shared):
    study = steadyhand.load(shared / "examples" / "btx-control.yaml")
    everything, executor = searched(study, enumerate=True)
    assert len(everything.scores) == 675
    for screening in (True, False):
        found = 0
        for seed in range(20):
            chosen = replace(
                study.search, enumerate=False, max_evaluations=150, seed=seed, screening=screening
            )
            ledger, _ = searched(replace(study, search=chosen), executor)
            assert len(ledger.scores) <= 150
            found += ledger.ranking()[0][0] == everything.ranking()[0][0]
        assert found >= 19


def test_no_candidate_is_solved_twice_and_no_single_swap_improves_the_winner(splitter):
    splitter["design"] = {
        "tower.feeds.feed": [3, 20],
        "tower.pressure.top": ["0.9 bar", "1.2 bar"],
        "thermo": ["srk", "raoult"],
    }
    ledger, executor = searched(splitter, population=6, generations=4)
    assert len(executor.asked) == len(set(executor.asked)) == len(ledger.scores)
    (best, score), space = ledger.ranking()[0], Space(executor.study)
    structures = space.units["tower"]
    for swapped, _ in structures.swaps(structures.find(best.held)):
        other = installed(executor.study, {"tower": structures.held(swapped)}, dict(best.design))
        assert evaluate(executor.study, executor.simulator, other).score.rank >= score.rank
    assert max(dict(candidate.design)["tower.feeds.feed"] for candidate in ledger.scores) <= 14


def test_the_seed_alone_decides_the_search(splitter):
    def tried(seed):
        random.seed()
        return list(
            searched(splitter, enumerate=False, population=6, generations=3, seed=seed)[0].scores.items()
        )

    assert tried(1) == tried(1) != tried(2)


def test_a_failed_candidate_is_graded_and_never_outranks_a_feasible_one(splitter):
    splitter["limits"] = ["tower.reboiler_duty <= 0.95 MW"]
    ledger, _ = searched(splitter, enumerate=True)
    scores = [score for _, score in ledger.ranking()]
    feasible = [score.feasible for score in scores]
    assert feasible == sorted(feasible, reverse=True)
    assert {"limit", "infeasible"} <= ledger.failures().keys()
    assert sum(ledger.failures().values()) == feasible.count(False) < len(feasible)
    assert len({score.penalty for score in scores}) > 5


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6))
def test_operators_keep_the_rules(splitter, seed):
    splitter["control"]["tower"]["forbid"] = [["T3", "T4"]]
    splitter["design"] = {"tower.stages": [10, 20], "tower.specs.reflux_ratio": [1.5, 4]}
    space = Space(steadyhand.load(splitter))
    random.seed(seed)
    children = operators.cross(space, *(list(operators.random_genome(space)) for _ in range(2)))
    for genome in (
        *children,
        operators.mutate(space, list(children[0]))[0],
        *neighbours(space, tuple(children[1])),
    ):
        candidate = space.candidate(tuple(genome))
        assert len(set(candidate.held)) == 2
        assert broken_rule(space.study.control["tower"], candidate.held) is None
        assert all(
            v.low <= value <= v.high for v, (_, value) in zip(space.design, candidate.design, strict=True)
        )


def test_screening_agrees_with_enumeration_when_disturbances_are_small(splitter):
    study = steadyhand.load(splitter, {"disturbances.*.by": "0.01 %", "sensor_bias.temperature": "0.001 K"})
    ledger, executor = searched(study, enumerate=True)
    space = Space(study)
    assert [space.candidate(genome) for genome in screen(space, executor.simulator, 3)] == [
        c for c, _ in ledger.ranking()[:3]
    ]
