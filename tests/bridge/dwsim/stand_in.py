"""A service that behaves, on request, as badly as DWSIM can."""

import itertools
import os
import time
from pathlib import Path

from bridge.dwsim import serving
from flowsheets.errors import StudyError


class StandIn:
    def __init__(self, refuses=False):
        if refuses:
            raise StudyError("It will not start.")
        self.seconds_per_job = 1.0

    def echo(self, value):
        print("a solver that prints")
        os.write(1, b"and writes to the descriptor\n")
        return value

    def hang(self, marker=None):
        if marker:
            Path(marker).write_text(str(os.getpid()))
        while True:
            time.sleep(0.01)

    def freeze(self, marker):
        """No other thread of Python runs again, as when the runtime deadlocks."""
        serving._LONGEST_FREEZE = 3.0
        time.sleep(1.5)
        Path(marker).write_text(str(os.getpid()))
        sum(itertools.repeat(0))

    def die(self):
        os.write(2, b"last words")
        os._exit(7)

    def lack_ipopt(self):
        os.write(2, b"cannot open shared object file\n   at Cureos.Numerics.Ipopt.Finalize()")
        os._exit(7)

    def die_once(self, marker):
        if not Path(marker).exists():
            Path(marker).touch()
            os._exit(7)
        return "answered"

    def refuse(self):
        raise StudyError("That is bad input.")

    def fail(self):
        return 1 / 0

    def slow_down(self):
        self.seconds_per_job *= 10

    def checkup(self):
        return self.seconds_per_job
