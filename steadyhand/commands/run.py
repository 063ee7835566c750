from pathlib import Path
from typing import Annotated

import typer

from steadyhand.commands import (
    AllowScripts,
    Debug,
    Engine,
    Json,
    Overrides,
    Scheduler,
    Workers,
    reporting,
    with_options,
)


def command(
    studies: Annotated[
        list[str], typer.Argument(metavar="STUDY...", help="Study files, or names of bundled cases.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder for the results.")] = None,
    seed: Annotated[list[int] | None, typer.Option(min=0, metavar="N", help="Of the search.")] = None,
    seeds: Annotated[
        str | None, typer.Option(metavar="LIST", help="A run for each seed: 1,2,7 or 1..10.")
    ] = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B", help="A run for each value of a key of the study.")
    ] = None,
    population: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Candidates in each generation.")
    ] = None,
    generations: Annotated[int | None, typer.Option(min=0, metavar="N", help="How many to breed.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overrides: Overrides = None,
    engine: Engine = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Find the best control structure and design, and write a report."""
    with reporting(json, debug, allow_scripts) as output:
        from bridge.studies import load_study
        from steadyhand.batch.options import read_seeds, read_sweeps
        from steadyhand.batch.running import start_batch
        from steadyhand.runs.running import Means, run

        assignments = with_options(overrides, {"engine": engine})
        every_seed = [*(seed or ()), *(() if seeds is None else read_seeds(seeds))]
        if len(studies) > 1 or len(every_seed) > 1 or seeds or sweep:
            search = {"population": population, "generations": generations}
            means, sweeps = Means(workers, scheduler, True), read_sweeps(sweep or ())
            batch = start_batch(studies, out, every_seed, sweeps, assignments, search, means)
            output.finish(batch.to_json(), batch._blocks, batch.feasible, batch._has_bad_input)
        result = run(
            load_study(studies[0], assignments),
            out,
            seed=seed[0] if seed else None,
            population=population,
            generations=generations,
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
        output.finish(result.to_json(), result._blocks, result.feasible)
