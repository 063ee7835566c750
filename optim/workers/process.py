"""One worker process. It has a pool to itself, so that its death touches no other's work."""

import gc
import math
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any

from bridge.engines import open_simulator
from bridge.simulator import Simulator
from flowsheets.study import Study
from optim.workers.affinity import History
from optim.workers.tasks import Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_TO_CLOSE = 5.0

_bench: tuple[Study, Simulator] | None = None  # in the worker


class WorkerProcess:
    """The worker watches a pipe to its parent, which the system closes however the parent ends."""

    def __init__(self, study: Study) -> None:
        import loky

        self.jobs: deque[tuple[int, Future[Any]]] = deque()
        self.history = History()
        self.is_ready = False
        self.has_died = False
        self._lifeline, far_end = multiprocessing.Pipe()
        # The 'loky' context never imports the user's script, which so needs no __main__ guard.
        self._pool = loky.ProcessPoolExecutor(
            1,
            context=loky.backend.get_context("loky"),
            initializer=_watch,
            initargs=(far_end,),
            env=_ONE_THREAD,
        )
        self._far_end = far_end
        with _deaf_to_interrupts():
            self.started: Future[Any] = self._pool.submit(_open, study)

    @property
    def awaited(self) -> Future[Any] | None:
        return self.started if not self.is_ready else self.jobs[0][1] if self.jobs else None

    def submit(self, at: int, task: Task, item: Any) -> None:
        import loky

        try:
            future = self._pool.submit(_do, task, item)
        except loky.BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self.jobs.append((at, future))

    def finished(self) -> Iterator[tuple[int, Any]]:
        """The results that have arrived. A task's own error is raised here."""
        from loky.process_executor import TerminatedWorkerError

        try:
            if self.started.done() and not self.is_ready:
                self.started.result()
                self.is_ready = True
                self._far_end.close()
            while self.jobs and self.jobs[0][1].done():
                result = self.jobs[0][1].result()
                yield self.jobs.popleft()[0], result
        except TerminatedWorkerError:
            self.has_died = True

    def ask_to_stop(self) -> None:
        with suppress(OSError):
            self._lifeline.send_bytes(b"stop")

    def end(self) -> None:
        """Gives the worker a moment to close its simulator."""
        self._far_end.close()
        with suppress(OSError, EOFError):
            self._lifeline.poll(_SECONDS_TO_CLOSE if self.started.done() else 0)
        self._pool.shutdown(kill_workers=True)
        self._lifeline.close()


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A process started now inherits this, so Ctrl-C cannot break into its imports."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def _watch(lifeline: Any) -> None:
    from loky import process_executor

    # loky would take full caches for a leak, and put a worker with no study in this one's place.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    os.dup2(2, 1)  # the parent's standard output may be JSON

    def end_with_parent() -> None:
        with suppress(OSError, EOFError):
            lifeline.recv_bytes()
        threading.Timer(_SECONDS_TO_CLOSE, os._exit, [0]).start()
        try:
            if _bench:
                _bench[1].close()
        finally:
            os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()


def _open(study: Study) -> None:
    global _bench
    _bench = study, open_simulator(study.engine, study.flowsheet)
    gc.freeze()  # without psutil, loky collects garbage every second


def _do(task: Task, item: Any) -> Any:
    assert _bench is not None
    return task(*_bench, item)
