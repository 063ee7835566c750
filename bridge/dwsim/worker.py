"""A service in a process of its own, which is killed if it overruns and replaced if it dies or slows."""

import math
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import weakref
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from bridge.dwsim.serving import GREETING, Reply, read_message, write_message
from bridge.simulator import Cause
from flowsheets.errors import StudyError

LOST = (Cause.TIMEOUT, Cause.CRASHED)  # those of a `WorkerError`
START_DEADLINE = 180.0  # s
_COMPILING_DEADLINE = 900.0
_MOST_CALLS = 2000  # DWSIM keeps every exception, and more, for the life of its process
_CALLS_PER_CHECKUP = 100
_SLOWDOWN = 3.0
_LOG_TAIL = 600  # bytes


class WorkerError(Exception):
    """A call got no answer. The process is gone; the next call starts another."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause


class Worker:
    """Runs the methods of the object that `factory` ('module:function') makes from `arguments`.

    That object also has `checkup()`, which returns the CPU time of a fixed job.
    """

    def __init__(self, factory: str, *arguments: Any, environment: Mapping[str, str] | None = None) -> None:
        self._recipe = (factory, arguments)
        self._environment = dict(environment or {})
        self._process: _Process | None = None
        self._lock = threading.Lock()
        self._is_closed = False
        self.starts = 0

    @property
    def pid(self) -> int | None:
        return self._process.child.pid if self._process else None

    def call(self, method: str, *arguments: Any, deadline: float) -> Any:
        """A call whose worker dies is tried once more, as the fault may lie elsewhere. A hang is final."""
        with self._lock:
            try:
                return self._call(method, arguments, deadline)
            except WorkerError as error:
                if error.cause is Cause.TIMEOUT:
                    raise
            return self._call(method, arguments, deadline)

    def close(self) -> None:
        """Another thread may call this during a call, which then fails."""
        self._is_closed = True
        self._drop()

    def _drop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.end()

    def _call(self, method: str, arguments: tuple[Any, ...], deadline: float) -> Any:
        process, is_started = self._process, False
        try:
            if process is None or process.is_worn_out():
                self._drop()
                if self._is_closed:
                    raise WorkerError(Cause.CRASHED, "DWSIM's process has been closed")
                process = self._process = _Process(self._environment)
                self.starts += 1
                process.ask(self._recipe, START_DEADLINE)
            is_started = True
            process.calls += 1
            return process.ask((method, arguments), deadline)
        except BaseException as error:
            # After Ctrl-C, too, a late answer must not be taken for that of the next call.
            if not (is_started and isinstance(error, StudyError)):
                self._drop()
            raise


class _Process:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the process
        paths = [str(Path(__file__).parents[2]), *(str(Path(path).resolve()) for path in sys.path if path)]
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", "from bridge.dwsim.serving import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(dict.fromkeys(paths)), **environment},
            # Ctrl-C is for the parent to handle.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.calls, self._quickest = 0, math.inf
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_relay, args=(self.child, self._requests, self._replies), daemon=True).start()
        self.end = weakref.finalize(self, _end, self.child, self._requests, self._log, os.getpid())

    def ask(self, request: Any, deadline: float) -> Any:
        self._requests.put(pickle.dumps(request))
        wait = deadline
        while True:
            try:
                message = self._replies.get(timeout=wait)
            except queue.Empty:
                raise WorkerError(Cause.TIMEOUT, f"DWSIM gave no answer within {wait:g} s") from None
            if message is None:
                raise WorkerError(Cause.CRASHED, f"DWSIM's process ended{self._last_words()}")
            kind, value = Reply(message[0]), pickle.loads(message[1:])
            if kind is Reply.ANSWER:
                return value
            if kind is Reply.REFUSAL:
                raise value
            if kind is Reply.FAULT:
                raise WorkerError(Cause.CRASHED, value)
            wait = max(deadline, _COMPILING_DEADLINE) if value else deadline

    def is_worn_out(self) -> bool:
        if self.calls >= _MOST_CALLS or self.child.poll() is not None:
            return True
        if self.calls % _CALLS_PER_CHECKUP != 2:
            return False
        seconds = self.ask(("checkup", ()), START_DEADLINE)
        self._quickest = min(self._quickest, seconds)
        return bool(seconds > _SLOWDOWN * self._quickest)

    def _last_words(self) -> str:
        if not self.end.alive:
            return ""
        with suppress(subprocess.TimeoutExpired):
            self.child.wait(2)
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - _LOG_TAIL, 0))
        words = " ".join(self._log.read().decode(errors="replace").split())
        if "Ipopt.Finalize" in words:  # DWSIM 8 and 9 abort there if the library did not load
            return " for want of IPOPT. Install coinor-libipopt1v5, as 'Setting up' in docs/dwsim.md says"
        return f" with status {self.child.returncode}{f': {words}' if words else ''}"


def _relay(
    child: "subprocess.Popen[bytes]",
    requests: "queue.SimpleQueue[bytes | None]",
    replies: "queue.SimpleQueue[bytes | None]",
) -> None:
    """Pipes can block for ever, so a thread of their own reads and writes them."""
    assert child.stdin and child.stdout
    with suppress(OSError, EOFError), child.stdin, child.stdout:
        # Python's start-up may print before the worker has its pipe to itself.
        if any(line.endswith(GREETING) for line in child.stdout):
            for request in iter(requests.get, None):
                write_message(child.stdin, request)
                while (reply := read_message(child.stdout))[0] == Reply.COMPILING:
                    replies.put(reply)
                replies.put(reply)
    replies.put(None)


def _end(
    child: "subprocess.Popen[bytes]", requests: "queue.SimpleQueue[bytes | None]", log: IO[bytes], owner: int
) -> None:
    if os.getpid() == owner:
        child.kill()
        child.wait()
        requests.put(None)
        log.close()
