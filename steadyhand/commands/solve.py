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
    overrides: Overrides = None,
    engine: Engine = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Solve the base case."""
    with reporting(json, debug, allow_scripts) as output:
        from bridge.studies import load_study
        from flowsheets.dwsim_file.document import is_dwsim_file
        from steadyhand.api import solve
        from steadyhand.report.solution import solve_blocks

        # A DWSIM file with no overrides is solved whole, even if no one study can hold all its columns.
        is_whole = is_dwsim_file(study) and not overrides and (engine or "embedded").lower() == "embedded"
        result = solve(study if is_whole else load_study(study, with_options(overrides, {"engine": engine})))
        output.finish(result.to_json(), solve_blocks(result), result.converged)
