"""The worker's end of the pipe. Messages are pickles, and pass only between a process and its own child."""

import faulthandler
import os
import pickle
import pkgutil
import queue
import struct
import sys
import threading
import time
import traceback
from collections.abc import Callable
from enum import IntEnum
from typing import IO, Any

from flowsheets.errors import StudyError

GREETING = b"steadyhand worker\n"
_LENGTH = struct.Struct("!Q")
_LONGEST_FREEZE = 300.0  # s in which no other thread of Python gets to run


class Reply(IntEnum):
    ANSWER = 0
    REFUSAL = 1  # bad input: a StudyError
    FAULT = 2
    COMPILING = 3  # True stops the deadline's clock, and False starts it again


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(_LENGTH.pack(len(message)) + message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes:
    header = pipe.read(_LENGTH.size)
    if len(header) == _LENGTH.size:
        (length,) = _LENGTH.unpack(header)
        message = pipe.read(length)
        if len(message) == length:
            return message
    raise EOFError


def serve() -> None:
    """Make the service, then answer calls until the parent goes."""
    inward, outward = _take_pipes()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(inward, requests), daemon=True).start()
    threading.Thread(target=_watch_parent, args=(os.getppid(),), daemon=True).start()

    def reply(kind: Reply, value: Any) -> None:
        write_message(outward, bytes([kind]) + pickle.dumps(value))

    service = None
    while True:
        try:
            name, arguments = pickle.loads(requests.get())
            if service is None:
                service, answer = pkgutil.resolve_name(name)(*arguments), None
                _announce_compiling(lambda is_busy: reply(Reply.COMPILING, is_busy))
            else:
                answer = getattr(service, name)(*arguments)
            reply(Reply.ANSWER, answer)
        except StudyError as error:
            reply(Reply.REFUSAL, error)
        except Exception as error:  # noqa: BLE001 - whatever it is, the parent must hear of it
            place = traceback.extract_tb(error.__traceback__)[-1]
            summary = str(error).strip().partition("\n")[0]
            reply(Reply.FAULT, f"{type(error).__name__} in {place.name}, line {place.lineno}: {summary}")


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """DWSIM's solvers print, so the standard streams are pointed elsewhere."""
    inward, outward = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    outward.write(GREETING)
    outward.flush()
    return inward, outward


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """The pipe closes however the parent ends, and this thread sees that even during a solve."""
    try:
        while True:
            requests.put(read_message(pipe))
    finally:
        os._exit(0)


def _watch_parent(parent: int) -> None:
    """A fork of the parent would hold the pipe open after it."""
    while os.getppid() == parent:
        # A deadlock in .NET can stop this thread too. This timer runs outside the interpreter.
        faulthandler.dump_traceback_later(_LONGEST_FREEZE, exit=True)
        time.sleep(1.0)
    os._exit(0)


def _announce_compiling(announce: Callable[[bool], None]) -> None:
    """A first solve may have to compile the stage solver, which is no reason to kill it."""
    if "numba" not in sys.modules:
        return
    from numba.core import event

    class Listener(event.Listener):
        depth = 0

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                announce(True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth == 0:
                announce(False)

    event.register("numba:compile", Listener())
