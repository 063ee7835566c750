from steadyhand.commands import Debug, Json, reporting


def command(json: Json = False, debug: Debug = False) -> None:
    """List the bundled cases."""
    with reporting(json, debug) as output:
        from flowsheets.reading.bundled import case_descriptions

        cases = case_descriptions()
        width = max(map(len, cases))
        listed = [{"name": name, "description": description} for name, description in cases.items()]
        output.finish(
            {"cases": listed}, [f"{name:{width}}  {description}" for name, description in cases.items()]
        )
