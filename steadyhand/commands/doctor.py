import json as json_format

import typer

from steadyhand.commands import BAD_INPUT, Debug, Json, reporting


def command(json: Json = False, debug: Debug = False) -> None:
    """Say what is installed, whether DWSIM solves a small column, and what to do if not."""
    with reporting(json, debug) as output:
        from steadyhand.checks.installation import diagnose

        diagnosis = diagnose()
        data = diagnosis.to_json()
        lines = [f"{'ok' if ok else 'MISSING':8}{name}: {detail}" for name, ok, detail in diagnosis.checks]
        if not data["dwsim"]:
            lines.append("\nOnly '--engine dwsim' and 'crosscheck' need DWSIM.")
        print(json_format.dumps(data) if json else "\n".join(lines), file=output.stream)
        raise typer.Exit(0 if diagnosis.is_sound else BAD_INPUT)
