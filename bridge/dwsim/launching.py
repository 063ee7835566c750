"""A worker that runs DWSIM, and how long it may take."""

import math
import os
import sys

from bridge.dwsim.installation import find_dwsim
from bridge.dwsim.worker import Worker
from flowsheets.columns.plant import Plant
from flowsheets.errors import StudyError

TIMEOUT = "STEADYHAND_DWSIM_TIMEOUT"
_USUAL_DEADLINE = 120.0  # s, for one solve of the flowsheet
_LONGEST_DEADLINE = 1e6
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def dwsim_worker(flowsheet: Plant | None) -> Worker:
    """Raises `SetupError` if a piece is missing. The process starts at the first call."""
    installation, environment = find_dwsim(), dict(_ONE_THREAD)
    if sys.platform == "linux":  # DWSIM 9 finds its native libraries only this way
        paths = (os.environ.get("LD_LIBRARY_PATH"), str(installation.folder))
        environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, paths))
    if cache := os.environ.get("STEADYHAND_CACHE"):  # the worker changes its working folder
        environment["STEADYHAND_CACHE"] = os.path.abspath(cache)  # noqa: PTH100
    return Worker(
        "bridge.dwsim.inside.runtime:open_session", installation, flowsheet, environment=environment
    )


def deadline() -> float:
    text = os.environ.get(TIMEOUT, "").strip()
    try:
        seconds = float(text.removesuffix("s")) if text else _USUAL_DEADLINE
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise StudyError(f"{TIMEOUT} is '{text}'. Give a number of seconds above 0, such as 120.")
    return min(seconds, _LONGEST_DEADLINE)
