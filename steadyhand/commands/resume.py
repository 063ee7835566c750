from pathlib import Path
from typing import Annotated

import typer

from steadyhand.commands import AllowScripts, Debug, Json, reporting
from steadyhand.commands.run import Scheduler, Workers, finish_batch

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or of a batch.")]


def command(
    folder: Folder,
    generations: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="A new total, to go further than was planned.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Go on with a run that was stopped, or add generations."""
    with reporting(json, debug, allow_scripts) as output:
        from steadyhand.batch.summary import BatchResult
        from steadyhand.runs.running import resume

        result = resume(folder, generations=generations, workers=workers, scheduler=scheduler, progress=True)
        if isinstance(result, BatchResult):
            finish_batch(output, result)
        output.finish(result.to_json(), result._blocks, result.feasible)
