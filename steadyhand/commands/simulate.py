from pathlib import Path
from typing import Annotated

import typer

from steadyhand.commands import AllowScripts, Debug, Hold, Json, Overrides, reporting

Source = Annotated[
    str, typer.Argument(metavar="STUDY|DIR", help="A study file, a bundled case, or the folder of a run.")
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A new folder for a report with the responses.")
]


def command(
    source: Source,
    hold: Hold = None,
    out: Out = None,
    overrides: Overrides = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Test a structure, or a run's winner, in time under real controllers."""
    with reporting(json, debug, allow_scripts) as output:
        from bridge.studies import load_study
        from flowsheets.errors import StudyError
        from steadyhand.checks.closed_loop import simulate, simulate_run
        from steadyhand.holding import split_options
        from steadyhand.report.blocks import Section
        from steadyhand.report.writers.files import write_report
        from steadyhand.runs.folder import DATABASE, new_folder

        page = None
        if (Path(source) / DATABASE).is_file():
            if hold or out:
                raise StudyError(
                    "A run has its own winner and report. Leave out --hold and --out, or give a study."
                )
            result, page = simulate_run(source, overrides or ())
        else:
            study = load_study(source, overrides or ())
            result = simulate(study, split_options(hold or [], study))
            if out:
                with new_folder(study.name, out) as folder:
                    sections = [Section("Summary", result._blocks), result._section]
                    page = write_report(folder, study.name, study.description, sections)
        last = f"Report: {page}" if page else "For a report with the responses, add --out DIR."
        data = result.to_json() | {"report": page and str(page)}
        output.finish(data, [*result._blocks, *result._section.blocks, last], result.passed)
