"""The record of a search: every candidate tried, once."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from optim.candidates import Candidate
from optim.evaluation import Score


class Executor(Protocol):
    """Evaluates the candidates of one study, wherever it likes."""

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        """Each candidate with its score, as they finish."""


class Progress(NamedTuple):
    phase: str
    done: int
    expected: int
    best: float | None


class Ledger:
    """Entries stand in the order in which they were asked for, so workers cannot change a result."""

    def __init__(
        self,
        executor: Executor,
        budget: int | None = None,
        on_progress: Callable[[Progress], None] = lambda _: None,
    ) -> None:
        self.scores: dict[Candidate, Score] = {}
        self.phases: list[tuple[str, int]] = []  # each with the number of entries before it
        self.budget = budget
        self._executor = executor
        self._on_progress = on_progress
        self._expected = 0
        self._best: float | None = None

    def beside(self, executor: Executor) -> "Ledger":
        """An empty ledger for a further search, with this one's budget and progress bar."""
        return Ledger(executor, self.budget, self._on_progress)

    @property
    def is_spent(self) -> bool:
        return self.budget is not None and len(self.scores) >= self.budget

    def announce(self, phase: str, remaining: int) -> None:
        """Say what is being done, and about how many evaluations remain in all."""
        if not self.phases or self.phases[-1][0] != phase:
            self.phases.append((phase, len(self.scores)))
        self._expected = min(len(self.scores) + remaining, self.budget or 2**63)
        self._report(len(self.scores))

    def evaluate(self, candidates: Iterable[Candidate]) -> None:
        """Score those that are new, as far as the budget goes."""
        new = [candidate for candidate in dict.fromkeys(candidates) if candidate not in self.scores]
        new = new if self.budget is None else new[: self.budget - len(self.scores)]
        finished = {}
        for candidate, score in self._executor.scores(new):
            finished[candidate] = score
            if score.objective is not None and (self._best is None or score.objective < self._best):
                self._best = score.objective
            self._report(len(self.scores) + len(finished))
        self.scores |= {candidate: finished[candidate] for candidate in new}

    def ranking(self) -> list[tuple[Candidate, Score]]:
        return sorted(self.scores.items(), key=lambda entry: entry[1].rank)

    def failures(self) -> dict[str, int]:
        return dict(Counter(score.cause for score in self.scores.values() if score.cause).most_common())

    def _report(self, done: int) -> None:
        phase = self.phases[-1][0] if self.phases else "Evaluating"
        self._on_progress(Progress(phase, done, max(done, self._expected), self._best))
