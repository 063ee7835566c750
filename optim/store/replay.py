"""Doing each piece of work once.

A method is deterministic, so running it again on what the store holds leads it to where it stopped.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from flowsheets.naming.grammar import find_holdable
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Score
from optim.store.database import Store
from optim.workers.tasks import Lost, Task, Workers

_SCORES = "evaluation"


class Replay:
    """An executor that answers from the store where it can, and stores every other answer as it arrives."""

    def __init__(self, store: Store, workers: Workers) -> None:
        self._store = store
        self._workers = workers

    def expect(self, solves: int) -> None:
        self._workers.expect(solves)

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        missing = {}
        for candidate in candidates:
            key = key_of(candidate)
            try:
                known = self._store.get(_SCORES, key)
            except KeyError:
                missing[candidate] = key
            else:
                yield candidate, _score_from(known)
        for candidate, score in self._workers.scores(list(missing)):
            yield candidate, _score_from(self._store.put(_SCORES, missing[candidate], _score_json(score)))

    def each(self, series: str, task: Task, items: Mapping[str, Any]) -> dict[str, Any]:
        """`task(study, simulator, item)` on the workers, by key. Results are JSON, or None if lost."""
        results, missing = {}, []
        for key in items:
            try:
                results[key] = self._store.get(series, key)
            except KeyError:
                missing.append(key)
        for at, result in self._workers.map(task, [items[key] for key in missing]):
            results[missing[at]] = self._store.put(
                series, missing[at], None if isinstance(result, Lost) else result
            )
        return {key: results[key] for key in items}


def key_of(candidate: Candidate) -> str:
    return json.dumps(candidate.to_json(), separators=(",", ":"))


def candidate_from(study: Study, data: Mapping[str, Any]) -> Candidate:
    """The inverse of `Candidate.to_json`."""
    hold = tuple(
        (unit, tuple(find_holdable(study.variables, name, unit) for name in names))
        for unit, names in data["hold"].items()
    )
    return Candidate(hold, tuple(data["design"].items()))


def stored_scores(store: Store, study: Study) -> dict[Candidate, Score]:
    return {
        candidate_from(study, json.loads(key)): _score_from(result) for key, result in store.series(_SCORES)
    }


def _score_json(score: Score) -> dict[str, Any]:
    return dict(vars(score))


def _score_from(data: Mapping[str, Any]) -> Score:
    return Score(**data)
