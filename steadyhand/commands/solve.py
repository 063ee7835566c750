from steadyhand.commands import Debug, Engine, Json, Overrides, StudyName, reporting, with_options


def command(
    study: StudyName,
    overrides: Overrides = None,
    engine: Engine = None,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Solve the base case."""
    with reporting(json, debug) as output:
        from flowsheets.reading.study import load_study
        from steadyhand.api import solve
        from steadyhand.report.solution import solve_blocks

        result = solve(load_study(study, with_options(overrides, {"engine": engine})))
        output.finish(result.to_json(), solve_blocks(result), result.converged)
