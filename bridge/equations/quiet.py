"""Keeping CasADi's solvers from printing."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout

QUIET = {"print_time": False, "show_eval_warnings": False}
QUIET_INTEGRATOR = {"disable_internal_warnings": True, **QUIET}


@contextmanager
def silenced() -> Iterator[None]:
    """CasADi prints a solver's inputs before it raises an error that the caller expects."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        yield
