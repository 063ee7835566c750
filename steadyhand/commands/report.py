from steadyhand.commands import AllowScripts, Debug, Folder, Json, reporting


def command(
    folder: Folder, allow_scripts: AllowScripts = False, json: Json = False, debug: Debug = False
) -> None:
    """Write a run's report again, even while it is going."""
    with reporting(json, debug, allow_scripts) as output:
        from steadyhand.runs.running import report

        result = report(folder)
        output.finish(result.to_json(), result._blocks)
