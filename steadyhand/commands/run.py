from pathlib import Path
from typing import Annotated

import typer

from steadyhand.commands import Debug, Engine, Json, Overrides, StudyName, reporting, with_options

Workers = Annotated[int | None, typer.Option(min=1, metavar="N", help="Processes; all cores by default.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Evaluate on this Dask cluster, on a trusted network.")
]


def command(
    study: StudyName,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder for the results.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Of the search.")] = None,
    population: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Candidates in each generation.")
    ] = None,
    generations: Annotated[int | None, typer.Option(min=0, metavar="N", help="How many to breed.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    engine: Engine = None,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Find the best control structure and design, and write a report."""
    with reporting(json, debug) as output:
        from flowsheets.reading.study import load_study
        from steadyhand.running import run

        loaded = load_study(study, with_options(overrides, {"engine": engine}))
        result = run(
            loaded,
            out,
            seed=seed,
            population=population,
            generations=generations,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
        output.finish(result.to_json(), result._blocks, result.feasible)
