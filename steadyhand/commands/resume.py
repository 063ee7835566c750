from typing import Annotated

import typer

from steadyhand.commands import AllowScripts, Debug, Folder, Json, Scheduler, Workers, reporting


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
        has_bad_input = isinstance(result, BatchResult) and result._has_bad_input
        output.finish(result.to_json(), result._blocks, result.feasible, has_bad_input)
