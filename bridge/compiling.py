"""Compiling with numba, and keeping the result on disk."""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from flowsheets.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_FAST_MATH = {"contract", "arcp", "nsz"}  # infinities and NaNs keep their meaning
# Where a kernel's callees and constants may come from.
_IMPORT = re.compile(r"^from (bridge[\w.]*|flowsheets\.chemistry\.compounds) import (\w*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, or load it from the cache."""
    return _compile(function, _FAST_MATH)


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise.

    The loops that sum must write to no array. If they did, the order, and so the last digit, would depend on
    how close together the arrays lie in memory.
    """
    return _compile(function, _FAST_MATH | {"reassoc"})


def _compile(function: Function, fast_math: set[str]) -> Function:
    settings = {
        "CACHE_DIR": str(_folder_for(function.__module__)),
        "CACHE_LOCATOR_CLASSES": f"{__name__}.{_SourceLocator.__name__}",
    }
    outside = {key: getattr(numba.config, key, "") for key in settings}
    vars(numba.config).update(settings)
    try:
        compiled = numba.njit(cache=True, fastmath=fast_math, error_model="numpy", no_cfunc_wrapper=True)(
            function
        )
    finally:
        vars(numba.config).update(outside)
    if hasattr(compiled, "get_call_template"):
        # Left alone, numba compiles a callee again for each constant that it is passed, such as True.
        template = compiled.get_call_template
        compiled.get_call_template = lambda args, named: template([*map(numba.types.unliteral, args)], named)
    return cast(Function, compiled)


class _SourceLocator(caching.UserProvidedCacheLocator):
    """Leaves the installation's path out of the cache's, so that every copy of one source shares it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


@cache
def _folder_for(module: str) -> Path:
    """One folder for each state of a module and its imports: numba does not notice a change in a callee."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in sources:
            sources[name] = _source(name)
            waiting += (
                part
                for package, first in _IMPORT.findall(sources[name])
                for part in (package, f"{package}.{first}")
            )
    digest = hashlib.sha256("".join([numba.__version__, *sorted(sources.values())]).encode()).hexdigest()
    return cache_folder(f"kernels/{digest[:12]}")


@cache
def _source(module: str) -> str:
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


class _Announcer(event.Listener):
    """Explains the wait, once."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        if not self.has_spoken and started.data["dispatcher"].py_func.__module__.startswith("bridge."):
            self.has_spoken = True
            logging.getLogger("steadyhand").warning(
                "Compiling the solver for this machine. It takes about a minute, this once."
            )

    def on_end(self, ended: Any) -> None:
        """Nothing follows a compilation."""


event.register("numba:compile", _Announcer())
