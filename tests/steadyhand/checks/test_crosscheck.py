import pytest

import steadyhand
from optim.candidates import installed
from optim.evaluation import evaluate
from steadyhand.api import simulator_of
from steadyhand.checks.crosscheck import _objective


def test_the_same_solutions_get_the_same_score_when_capital_counts(splitter):
    splitter["control"]["tower"]["installed"] = ["T7", "reflux/feed"]
    splitter |= {"economics": {}, "objectives": {"capital": {"minimize": "economics.capital"}}}
    study = steadyhand.load(splitter)
    with simulator_of(study) as simulator:
        found = evaluate(study, simulator, installed(study))
    assert found.score.feasible
    assert _objective(study, found, found.base, found.outcomes) == pytest.approx(found.score.objective)
