from pathlib import Path
from typing import Annotated

import typer

from steadyhand.commands import (
    AllowScripts,
    Debug,
    Engine,
    Json,
    Overrides,
    StudyName,
    reporting,
    with_options,
)


def command(
    study: StudyName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The new study file.")] = Path("study.yaml"),
    overrides: Overrides = None,
    engine: Engine = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Write a commented study file to edit."""
    with reporting(json, debug, allow_scripts) as output:
        from steadyhand.starter.writing import write_starter

        written = [
            str(path) for path in write_starter(study, out, with_options(overrides, {"engine": engine}))
        ]
        output.finish(
            {"study": str(out), "files": written}, [f"Wrote {', '.join(written)}. Next: steadyhand run {out}"]
        )
