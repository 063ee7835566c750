"""The command line."""

import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from steadyhand import commands

_FIRST = ("cases", "init", "solve", "evaluate", "run", "resume", "report")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"steadyhand {version('steadyhand')}")
        raise typer.Exit


def make_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )

    @app.callback()
    def overall(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Show the version.")
        ] = False,
    ) -> None:
        """Find what to hold steady in a plant, and how to build the plant so that holding it pays."""

    found = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in dict.fromkeys([*_FIRST, *found]):
        app.command(name)(import_module(f"{commands.__name__}.{name}").command)
    return app


def main() -> None:
    # The matrices are small, and the cores are better spent on candidates.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a Windows pipe cannot take every name
    make_app()(prog_name="steadyhand")
