"""What workers do, wherever they are."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from bridge.simulator import Cause, Simulator
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Score, evaluate

Task: TypeAlias = Callable[[Study, Simulator, Any], Any]  # a module's own function, or a partial of one
Each: TypeAlias = Callable[[str, Task, Mapping[str, Any]], Mapping[str, Any]]  # as `Replay.each`


@dataclass(frozen=True)
class Lost:
    """The result of an item that ended every worker that took it."""

    reason: str = "every worker that tried it died"


class Workers(ABC):
    """Each worker has the study and a simulator of its own."""

    def __init__(self, study: Study) -> None:
        self.study = study

    @abstractmethod
    def map(self, task: Task, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        """The position of each item with its result or `Lost`, as they finish."""

    @abstractmethod
    def close(self) -> None:
        """End the workers and their simulators."""

    def expect(self, solves: int) -> None:  # noqa: B027 - most need no notice
        """Notice of about how much work will come, to get ready for it meanwhile."""

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        for at, result in self.map(score, candidates):
            if isinstance(result, Lost):
                result = Score(None, {}, Cause.CRASHED.value, result.reason, len(self.study.scenarios) + 2)
            yield candidates[at], result


def score(study: Study, simulator: Simulator, candidate: Candidate) -> Score:
    return evaluate(study, simulator, candidate, stop_early=True).score
