"""Find what to hold steady in a plant, and how to build the plant so that holding it pays.

The names in `__all__` are the public API. Everything else, in any package, may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowsheets.errors import StudyError
    from flowsheets.study import Study
    from steadyhand.api import cases, evaluate, load, solve
    from steadyhand.batch.running import run_batch
    from steadyhand.batch.summary import BatchResult
    from steadyhand.checks.closed_loop import SimulateResult, simulate
    from steadyhand.results import EvaluateResult, SolveResult
    from steadyhand.runs.running import RunResult, resume, run

__all__ = [
    "BatchResult",
    "EvaluateResult",
    "RunResult",
    "SimulateResult",
    "SolveResult",
    "Study",
    "StudyError",
    "cases",
    "evaluate",
    "load",
    "resume",
    "run",
    "run_batch",
    "simulate",
    "solve",
]
_HOMES = (
    "flowsheets.errors",
    "flowsheets.study",
    "steadyhand.api",
    "steadyhand.results",
    "steadyhand.runs.running",
    "steadyhand.batch.running",
    "steadyhand.checks.closed_loop",
)


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line starts quickly."""
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(home), name):
            return getattr(module, name)
    raise AttributeError(f"module 'steadyhand' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
