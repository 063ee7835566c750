import random
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from statistics import median
from types import SimpleNamespace

import pytest
from scipy.stats import spearmanr

import steadyhand
from bridge.engines import open_simulator
from optim.ledger import Ledger
from optim.search.space import Space
from optim.search.strategy import search
from optim.surrogate.guides import Fitted
from optim.workers.tasks import score
from steadyhand import StudyError

UNSCREENED = {"search": {"population": 10, "generations": 15, "screening": False}}


@pytest.fixture(scope="module")
def simulator(data):
    """Stands for the slow engine: its property model is not the twin's."""
    study = steadyhand.load(data / "tower.yaml", {"flowsheet.thermo": "srk"})
    with closing(open_simulator("embedded", study.flowsheet)) as simulator:
        yield simulator


@pytest.fixture(scope="module")
def searched(data, simulator):
    """Gives the ledger of a search. Searches share their solves."""
    study = steadyhand.load(data / "tower.yaml", UNSCREENED)
    solve = cache(partial(score, study, simulator))
    executor = SimpleNamespace(scores=lambda candidates: ((each, solve(each)) for each in candidates))

    def run(model, seed):
        chosen = replace(steadyhand.load(study, {"surrogate": model, "search.seed": seed}), engine="slow")
        search(Space(chosen), simulator, ledger := Ledger(executor))
        assert all(result == solve(candidate) for candidate, result in ledger.scores.items())
        return ledger

    return run


@pytest.mark.parametrize(("model", "seeds"), [("fitted", 10), ("auto", 1)])
def test_a_guide_does_as_well_on_half_the_solves_in_the_median(searched, model, seeds):
    pairs = [(searched("off", seed), searched(model, seed)) for seed in range(seeds)]
    assert median(len(guided.scores) / len(plain.scores) for plain, guided in pairs) <= 0.5
    gaps = [guided.ranking()[0][1].objective - plain.ranking()[0][1].objective for plain, guided in pairs]
    assert median(gaps) <= 0, gaps
    assert list(searched(model, 0).scores) == list(pairs[0][1].scores)


def test_the_fitted_model_orders_what_it_has_not_seen(data, simulator):
    space = Space(steadyhand.load(data / "tower.yaml"))
    genomes = random.Random(0).sample(list(space), 120)
    ranks = {genome: score(space.study, simulator, space.candidate(genome)).rank for genome in genomes}
    ordered = Fitted(space).ordered(genomes[80:], {genome: ranks[genome] for genome in genomes[:80]})
    truth = sorted(ordered, key=ranks.get)
    assert spearmanr(range(40), [truth.index(genome) for genome in ordered]).statistic > 0.5


def test_a_plant_with_no_twin_gets_the_fitted_model_or_an_explanation(data, tmp_path, unbroken):
    guided = steadyhand.run(
        steadyhand.load(data / "mixer.yaml", {"surrogate": "auto"}), tmp_path / "a", workers=1
    )
    assert guided.to_json()["evaluations"] < unbroken[1]["evaluations"]
    with pytest.raises(StudyError, match="no embedded twin"):
        steadyhand.run(steadyhand.load(data / "mixer.yaml", {"surrogate": "twin"}), tmp_path / "b")
