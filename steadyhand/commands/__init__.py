"""The commands, and what they share. The module NAME has the function `command`.

A module imports what is heavy inside that function, so that `--help` stays quick.
"""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from flowsheets.errors import StudyError

if TYPE_CHECKING:
    from steadyhand.report.blocks import Block

StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or the name of a bundled case.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study.")
]
Engine = Annotated[str | None, typer.Option(metavar="NAME", help="embedded or dwsim.")]
Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes; all cores by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Evaluate on this Dask cluster, on a trusted network.")
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or of a batch.")]
Hold = Annotated[
    list[str] | None,
    typer.Option(metavar="UNIT=NAME,NAME", help="What a unit holds. One not named keeps what is installed."),
]
AllowScripts = Annotated[
    bool,
    typer.Option(
        "--allow-scripts", help="Let DWSIM run the scripts in a flowsheet file. They have all of your rights."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Write one JSON object, in SI units.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")]

NOTHING_FEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def with_options(overrides: Sequence[str] | None, options: dict[str, Any]) -> list[str]:
    """The overrides, followed by each option that was given, under its key in the study."""
    return [*(overrides or ()), *(f"{key}={value}" for key, value in options.items() if value is not None)]


@dataclass
class Output:
    stream: TextIO
    is_json: bool

    def finish(
        self,
        data: dict[str, Any],
        blocks: Sequence["Block"],
        succeeded: bool = True,
        has_bad_input: bool = False,
    ) -> None:
        """Write the result in the form that was asked for, and end the command."""
        if self.is_json:
            print(json.dumps(data, allow_nan=False), file=self.stream)
        else:
            from steadyhand.report.writers.terminal import show

            show(blocks, self.stream)
        raise typer.Exit(BAD_INPUT if has_bad_input else 0 if succeeded else NOTHING_FEASIBLE)


@contextmanager
def reporting(is_json: bool, debug: bool, allow_scripts: bool = False) -> Iterator[Output]:
    """Keeps standard output for the result, and turns an error into a message and an exit status."""
    if allow_scripts:
        os.environ["STEADYHAND_ALLOW_SCRIPTS"] = "1"  # so that worker processes know too
    output = Output(sys.stdout, is_json)
    try:
        with redirect_stdout(sys.stderr):
            yield output
    except (typer.Exit, BrokenPipeError):
        raise
    except (Exception, KeyboardInterrupt) as error:
        if debug:
            raise
        message, status = _explain(error)
        print(f"Error: {message}", file=sys.stderr)
        if is_json:
            print(json.dumps({"error": message}), file=output.stream)
        raise typer.Exit(status) from None


def _explain(error: BaseException) -> tuple[str, int]:
    if isinstance(error, StudyError):
        return str(error), BAD_INPUT
    if isinstance(error, KeyboardInterrupt):
        return " ".join(["Stopped.", *getattr(error, "__notes__", ())]), INTERRUPTED
    if isinstance(error, OSError):
        return f"{error}. Check the path, its permissions and the space on the disk.", BAD_INPUT
    return (
        f"{type(error).__name__}: {error}. This is a fault in steadyhand; --debug shows where.",
        NOTHING_FEASIBLE,
    )
