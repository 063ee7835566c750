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
        from steadyhand.api import solve_with

        result = solve_with(study, with_options(overrides, {"engine": engine}))
        output.finish(result.to_json(), result._blocks, result.converged)
