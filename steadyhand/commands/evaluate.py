from steadyhand.commands import (
    AllowScripts,
    Debug,
    Engine,
    Hold,
    Json,
    Overrides,
    StudyName,
    reporting,
    with_options,
)


def command(
    study: StudyName,
    hold: Hold = None,
    overrides: Overrides = None,
    engine: Engine = None,
    allow_scripts: AllowScripts = False,
    json: Json = False,
    debug: Debug = False,
) -> None:
    """Score one control structure over the scenarios."""
    with reporting(json, debug, allow_scripts) as output:
        from bridge.studies import load_study
        from steadyhand.api import evaluate
        from steadyhand.holding import split_options

        loaded = load_study(study, with_options(overrides, {"engine": engine}))
        result = evaluate(loaded, split_options(hold or [], loaded))
        output.finish(result.to_json(), result._blocks, result.feasible)
