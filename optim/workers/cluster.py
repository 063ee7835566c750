"""Workers on a Dask cluster. They get the study over the network, and need no shared disk."""

import logging
import sys
import threading
import weakref
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cached_property
from importlib.metadata import version
from typing import Any

from bridge.engines import open_simulator
from bridge.simulator import Simulator
from bridge.studies import restore_study
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.workers.tasks import Lost, Task, Workers

_SECONDS_TO_CONNECT = 10
_ONE_AT_A_TIME = threading.Lock()  # engines share buffers within a process, and a worker may have threads


class ClusterExecutor(Workers):
    """Dask gives a lost worker's items to the others, and takes in workers that join late."""

    def __init__(self, study: Study, address: str) -> None:
        super().__init__(study)
        try:
            import distributed
        except ImportError:
            raise StudyError(
                '--scheduler needs Dask. In steadyhand\'s folder, run: pip install ".[cluster]"'
            ) from None
        self._address = address
        # It logs a traceback for each loss that it recovers from, or that is explained below.
        for name in ("distributed.client", "distributed.batched"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = distributed.Client(
                address or "no address:", timeout=_SECONDS_TO_CONNECT, set_as_default=False
            )
        except (OSError, ValueError, AssertionError) as error:
            raise StudyError(
                f"No Dask scheduler answers at '{address}' ({error}). "
                "Give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786."
            ) from None
        if not self._client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        # A task's result, unlike scattered data, is made again if its worker is lost.
        arguments = (study.text, dict(study.files), study.name, version("steadyhand"))
        self._bench = self._client.submit(_Bench, *arguments, pure=False)

    def map(self, task: Task, items: Sequence[Any]) -> Iterator[tuple[int, Any]]:
        import distributed

        with self._explained():
            # Wrapped, because Dask looks inside the tuples and lists that it is given.
            orders = [_Order(task, item) for item in items]
            futures = self._client.map(_do, orders, bench=self._bench, pure=False)
            places = {future.key: at for at, future in enumerate(futures)}
            for future in distributed.as_completed(futures, loop=self._client.loop):
                try:
                    result = future.result()
                except distributed.KilledWorker as error:
                    if error.task not in places:
                        raise StudyError(
                            "The cluster's workers die as they start. Check their logs, and that each has "
                            "steadyhand installed."
                        ) from None
                    result = Lost()
                yield places[future.key], result

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=_SECONDS_TO_CONNECT)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed.client import ClosedClientError
        from distributed.comm import CommClosedError

        try:
            yield
        except (CancelledError, ConnectionError, CommClosedError, ClosedClientError, TimeoutError) as error:
            # Dask's words depend on the moment of the loss, and name only its own tasks. --debug shows them.
            raise StudyError(
                f"The scheduler at '{self._address}' was lost, or refused the work. Start it again where "
                "steadyhand is installed, and go on with 'steadyhand resume'."
            ) from error


class _Order:
    def __init__(self, task: Task, item: Any) -> None:
        self.task, self.item = task, item


class _Bench:
    """The study and its simulator. Dask drops it when the client goes, which closes the simulator."""

    def __init__(self, text: str, files: Mapping[str, bytes], name: str, wanted: str) -> None:
        self._arguments = (text, files, name, wanted)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Bench, self._arguments

    @cached_property
    def opened(self) -> tuple[Study, Simulator]:
        text, files, name, wanted = self._arguments
        if (found := version("steadyhand")) != wanted:
            raise StudyError(f"A worker has steadyhand {found}, not {wanted}. Install the same everywhere.")
        study = restore_study(text, files, name)
        simulator = open_simulator(study.engine, study.flowsheet)
        weakref.finalize(self, simulator.close)
        return study, simulator


def _do(order: _Order, bench: _Bench) -> Any:
    with _ONE_AT_A_TIME:
        return order.task(*bench.opened, order.item)
