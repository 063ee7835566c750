"""--allow-scripts, for the commands that may come to open a DWSIM file."""

import inspect
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

_HELP = "Let DWSIM run the scripts in a flowsheet file. They have all of your rights."


def with_scripts_option(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def wrapped(*, allow_scripts: bool, **arguments: Any) -> None:
        if allow_scripts:
            os.environ["STEADYHAND_ALLOW_SCRIPTS"] = "1"  # so that worker processes know too
        command(**arguments)

    signature, annotation = (
        inspect.signature(command),
        Annotated[bool, typer.Option("--allow-scripts", help=_HELP)],
    )
    option = inspect.Parameter(
        "allow_scripts", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=annotation
    )
    wrapped.__signature__ = signature.replace(parameters=[*signature.parameters.values(), option])  # type: ignore[attr-defined]
    wrapped.__annotations__ = {**command.__annotations__, "allow_scripts": annotation}
    return wrapped
