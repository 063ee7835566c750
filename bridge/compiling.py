"""Compiling with numba, and keeping the result on disk."""

import hashlib
import logging
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from flowsheets.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, which lets loops vectorise; infinities and NaNs keep their meaning.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, or load it from the cache."""
    outside = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_kernel_folder())
    try:
        compiled = numba.njit(cache=True, fastmath=_FAST_MATH, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = outside
    if hasattr(compiled, "get_call_template"):
        # Left alone, numba compiles a callee again for each constant that it is passed, such as True.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, named: template([*map(numba.types.unliteral, args)], named)
    return cast(Function, compiled)


@cache
def _kernel_folder() -> Path:
    """One folder for each state of the source: numba does not notice a change in a function's callees."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"@kernel" in source)).hexdigest()
    return cache_folder(f"kernels/{digest[:12]}")


class _Announcer(event.Listener):
    """Explains the wait, once."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].py_func.__module__.startswith("bridge."):
            self.has_spoken = True
            logging.getLogger("steadyhand").warning(
                "Compiling the solver for this machine. It takes about half a minute, this once."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing follows a compilation."""


event.register("numba:compile", _Announcer())
