"""The JSON of `run` that every method shares."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeAlias

from optim.candidates import Candidate
from optim.evaluation import Score

Entry: TypeAlias = dict[str, Any]  # a candidate

_RANKED = 20


def candidate_json(candidate: Candidate, score: Score) -> Entry:
    detail = {"objectives": score.parts} if score.feasible else {"cause": score.cause, "reason": score.reason}
    return {"feasible": score.feasible, "objective": score.objective, **candidate.to_json(), **detail}


def no_candidate(reason: str = "no candidate could be tried", cause: str | None = None) -> Entry:
    return candidate_json(Candidate(), Score(None, cause=cause, reason=reason))


def run_json(ranking: Iterable[Entry], baseline: Entry | None = None) -> dict[str, Any]:
    """From every candidate that was tried, the best first."""
    listed, causes = list[Entry](), Counter[str | None]()
    for entry in ranking:
        causes[entry.get("cause")] += 1
        if len(listed) < _RANKED:
            listed.append(entry)
    return {
        "best": listed[0] if listed else no_candidate(),
        "baseline": baseline,
        "ranking": listed,
        "evaluations": causes.total(),
        "failures": {cause: count for cause, count in causes.most_common() if cause},
    }
