"""Workers on this machine's cores."""

import time
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from itertools import islice
from typing import Any

from bridge.simulator import Simulator
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.workers.affinity import most_suited, upstream_parts
from optim.workers.process import WorkerProcess
from optim.workers.tasks import Lost, Task, Workers

_WORTH_A_POOL = 1.0  # s of work
_SURELY_WORTH_A_POOL = 5000  # solves
_CHOICES = 32  # waiting items among which a worker picks
_TRIES = 3  # of one item, or of starting a worker, before the fault is taken to be its own
_QUEUED = 2  # items for each worker, so that it does not wait for the next


class LocalExecutor(Workers):
    """Works in this process until there proves to be enough to do for a pool, and until that is ready."""

    def __init__(self, study: Study, simulator: Simulator, workers: int | None = None) -> None:
        import loky

        super().__init__(study)
        self._simulator = simulator
        self._size = workers or loky.cpu_count()
        self._pool: list[WorkerProcess] = []
        self._seconds_alone = 0.0
        self._failed_starts = 0
        self._has_been_ready = False

    def expect(self, solves: int) -> None:
        if self._size > 1 and not self._pool and solves >= _SURELY_WORTH_A_POOL:
            self._start(self._size)

    def map(self, task: Task, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        waiting, parts = deque(range(len(items))), list(map(upstream_parts, items))
        deaths: Counter[int] = Counter()
        for worker in self._pool:
            worker.jobs.clear()  # of a map that was left early
        while waiting or any(worker.jobs for worker in self._pool):
            if self._size > 1 and not self._pool and self._seconds_alone > _WORTH_A_POOL:
                self._start(self._size)
            self._has_been_ready |= any(worker.started.done() for worker in self._pool)
            if not self._has_been_ready:
                at, started = waiting.popleft(), time.perf_counter()
                result = task(self.study, self._simulator, items[at])
                self._seconds_alone += time.perf_counter() - started
                yield at, result
                continue
            for depth in range(_QUEUED):
                for worker in self._pool:
                    # The last few go to whoever is free first.
                    if worker.is_ready and len(worker.jobs) == depth and len(waiting) > depth * self._size:
                        at = self._take(worker, waiting, parts)
                        worker.submit(at, task, items[at])
            wait([future for worker in self._pool if (future := worker.awaited)], return_when=FIRST_COMPLETED)
            for worker in list(self._pool):
                yield from worker.finished()
                if worker.has_died:
                    yield from self._replace(worker, waiting, deaths)

    def close(self) -> None:
        pool, self._pool = self._pool, []
        for worker in pool:
            worker.ask_to_stop()
        for worker in pool:
            worker.end()

    def _start(self, count: int) -> None:
        for _ in range(count):
            self._pool.append(WorkerProcess(self.study))

    def _take(self, worker: WorkerProcess, waiting: deque[int], parts: Sequence[Sequence[int]]) -> int:
        others = [other.history for other in self._pool if other is not worker]
        at = waiting[most_suited([parts[at] for at in islice(waiting, _CHOICES)], worker.history, others)]
        waiting.remove(at)
        worker.history.add(parts[at])
        return at

    def _replace(
        self, worker: WorkerProcess, waiting: deque[int], deaths: Counter[int]
    ) -> Iterator[tuple[int, Lost]]:
        self._pool.remove(worker)
        worker.end()
        self._failed_starts = 0 if worker.is_ready else self._failed_starts + 1
        if self._failed_starts >= _TRIES * self._size:
            raise StudyError("Workers die as they start. Check the free memory, or give --workers 1.")
        self._start(1)
        held = [at for at, _ in worker.jobs]
        deaths.update(held[:1])
        for at in reversed(held):
            if deaths[at] < _TRIES:
                waiting.appendleft(at)
            else:
                yield at, Lost()
