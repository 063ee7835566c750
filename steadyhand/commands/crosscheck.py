from typing import Annotated

import typer

from steadyhand.commands import AllowScripts, Debug, Folder, Json, reporting


def command(
    folder: Folder,
    top: Annotated[int, typer.Option(metavar="N", help="How many of the best candidates.")] = 3,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Solve a run's best candidates again with DWSIM's own solver, and save the winner as a DWSIM file."""
    with reporting(json, debug, allow_scripts) as output:
        from steadyhand.checks.crosscheck import crosscheck

        result = crosscheck(folder, top, tell=print)
        output.finish(result.to_json(), result._blocks, result.solved)
