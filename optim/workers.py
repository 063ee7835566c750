"""Evaluating candidates on this machine's cores."""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from typing import Any

from bridge.engines import open_simulator
from bridge.simulator import Cause, Simulator
from flowsheets.study import Study
from optim.candidates import Candidate
from optim.evaluation import Score, evaluate

_WORTH_A_POOL = 1.5  # s of work: about what starting workers costs
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_worker: tuple[Study, Simulator] | None = None


class LocalExecutor:
    """Works in this process until there proves to be enough to do for a pool. Replaces a lost worker."""

    def __init__(self, study: Study, simulator: Simulator, workers: int | None = None) -> None:
        import loky

        self._study = study
        self._simulator = simulator
        self._workers = workers or loky.cpu_count()
        self._pool: Any = None
        self._seconds_alone = 0.0

    def scores(self, candidates: Sequence[Candidate]) -> Iterator[tuple[Candidate, Score]]:
        for at, candidate in enumerate(candidates):
            if self._workers > 1 and self._seconds_alone > _WORTH_A_POOL:
                yield from self._in_pool(candidates[at:])
                return
            started = time.perf_counter()
            score = evaluate(self._study, self._simulator, candidate, stop_early=True).score
            self._seconds_alone += time.perf_counter() - started
            yield candidate, score

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _in_pool(
        self, candidates: Sequence[Candidate], is_retry: bool = False
    ) -> Iterator[tuple[Candidate, Score]]:
        import loky

        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(
                self._workers, initializer=_start, initargs=(self._study,), env=_ONE_THREAD
            )
        waiting = dict.fromkeys(candidates)
        try:
            futures = {self._pool.submit(_score, candidate): candidate for candidate in candidates}
            for future in as_completed(futures):
                yield futures[future], future.result()
                del waiting[futures[future]]
        except loky.BrokenProcessPool:
            self.close()
            # One at a time, so that only a candidate that kills its worker by itself is blamed.
            for candidate in waiting:
                if is_retry:
                    yield (
                        candidate,
                        Score(
                            None,
                            {},
                            Cause.CRASHED.value,
                            "its worker died twice",
                            len(self._study.scenarios) + 2,
                        ),
                    )
                else:
                    yield from self._in_pool([candidate], is_retry=True)


def _start(study: Study) -> None:
    global _worker
    _worker = study, open_simulator(study.engine, study.flowsheet)


def _score(candidate: Candidate) -> Score:
    assert _worker is not None
    return evaluate(*_worker, candidate, stop_early=True).score
