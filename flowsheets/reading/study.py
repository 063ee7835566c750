"""A whole study, from its parsed document."""

import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import import_module

from flowsheets.errors import Location
from flowsheets.flowsheet import Flowsheet
from flowsheets.naming.parser import Parser
from flowsheets.reading import sections
from flowsheets.reading.decisions import largest, read_control, read_design
from flowsheets.reading.disturbances import read_scenarios
from flowsheets.reading.document import override, to_yaml
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.flowsheet import names_model_file, read_flowsheet
from flowsheets.reading.goals import read_definitions, read_limits, read_objectives, read_sensor_bias
from flowsheets.reading.parameters import read_parameters
from flowsheets.reading.sections.economics import read_economics
from flowsheets.study import FORMAT, SearchSettings, Study

_KEYS = (
    *("format", "name", "description", "engine", "flowsheet", "parameters", "definitions", "disturbances"),
    *("scenarios", "control", "design", "sensor_bias", "objectives", "aggregation", "limits", "search"),
)


def read_study(
    document: Entry,
    files: Files,
    overrides: Iterable[str] = (),
    name: str = "study",
    read_flowsheet: Callable[[Entry, Files], Flowsheet] = read_flowsheet,
) -> Study:
    if not isinstance(document.value, dict):
        raise document.error(
            "This is not a study. 'steadyhand init pygas-train --out study.yaml' writes one."
        )
    for assignment in overrides:
        override(document, assignment)
    if document["format"].integer(FORMAT, least=1) > FORMAT:
        raise document["format"].error(f"This version reads format {FORMAT}. Upgrade steadyhand.")
    optional = [module.name for module in pkgutil.iter_modules(sections.__path__)]
    given = document.mapping((*_KEYS, *optional), required=["flowsheet"])
    document.value = {
        key: Entry(value, document.location, key) for key, value in (("format", str(FORMAT)), ("name", name))
    } | {key: entry for key, entry in given.items() if entry or key in optional}
    if document["parameters"] and not (
        names_model_file(document["flowsheet"]) or document["self_optimizing"]
    ):
        raise document["parameters"].error(
            "Only an equation model or a 'self_optimizing' study has 'parameters'. Remove them."
        )
    flowsheet = read_flowsheet(document, files)
    design = read_design(document["design"], flowsheet)
    variables = largest(flowsheet, design).variables()
    economics = read_economics(document["economics"], flowsheet, variables) if "economics" in given else None
    definitions = read_definitions(document["definitions"], variables, economics.terms if economics else None)
    parser = Parser(variables, definitions)
    inputs = flowsheet.inputs() | read_parameters(document["parameters"], flowsheet)
    disturbances, scenarios = read_scenarios(document, inputs, files)
    own_limits = [limit for text in getattr(flowsheet, "limits", ()) for limit in parser.limits(text)]
    own_limits += economics.limits if economics else ()
    study = Study(
        name=document["name"].text(),
        description=document["description"].text(""),
        flowsheet=flowsheet,
        variables=variables,
        definitions=definitions,
        inputs=inputs,
        disturbances=disturbances,
        scenarios=scenarios,
        control=read_control(document["control"], flowsheet, design, variables),
        design=design,
        objectives=read_objectives(document["objectives"], parser),
        aggregation=document["aggregation"].word(("sum", "goal"), "sum"),
        limits=(*own_limits, *read_limits(document["limits"], parser)),
        sensor_bias=read_sensor_bias(document["sensor_bias"]),
        search=_read_search(document["search"]),
        engine=document["engine"].text(flowsheet.default_engine).lower(),
        sections={},
        text=to_yaml(document),
        files=files.used,
        locations=_locations(document),
    )
    for key in (key for key in optional if key in given):
        section = import_module(f"{sections.__name__}.{key}").read(document[key], study)
        study = replace(study, sections={**study.sections, key: section})
        study = replace(study, limits=(*study.limits, *getattr(section, "added_limits", ())))
    return study


def _read_search(entry: Entry) -> SearchSettings:
    entry.mapping(
        ("population", "generations", "seed", "enumerate", "max_evaluations", "screening", "polish")
    )
    return SearchSettings(
        population=entry["population"].integer(20, least=2),
        generations=entry["generations"].integer(50),
        seed=entry["seed"].integer(0, most=2**53),
        enumerate=entry["enumerate"].flag(False) if entry["enumerate"].text("auto") != "auto" else None,
        max_evaluations=entry["max_evaluations"].integer(least=1) if entry["max_evaluations"] else None,
        screening=entry["screening"].flag(True),
        polish=entry["polish"].flag(True),
    )


def _locations(document: Entry) -> dict[str, Location]:
    found = {"": document.location} | {key: entry.location for key, entry in document.mapping().items()}
    for key in ("control", "objectives"):
        found |= {f"{key}.{name}": entry.location for name, entry in document[key].mapping().items()}
    return found
