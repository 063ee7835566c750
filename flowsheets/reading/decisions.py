"""What a search may choose: the `control` and `design` of a study."""

import re
from collections import Counter
from dataclasses import replace
from fnmatch import fnmatchcase

from flowsheets.design import DesignValue, DesignVariable, Setting, with_design
from flowsheets.errors import in_any_case, suggest
from flowsheets.flowsheet import Control, Flowsheet
from flowsheets.input_sizes import MOST_STAGES
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Role, Variable
from flowsheets.reading.entry import Entry
from flowsheets.reading.specifications import read_held, read_holdable

_CONTROL_KEYS = ("installed", "candidates", "also", "exclude", "require", "forbid", "min_temperatures")


def read_control(
    entry: Entry, flowsheet: Flowsheet, design: tuple[DesignVariable, ...], variables: dict[str, Variable]
) -> dict[str, Control]:
    """Candidates reach the last stage that the design allows; what is installed must exist already."""
    units = Counter(specification.variable.owner for specification in flowsheet.specifications)
    tallest, control = largest(flowsheet, design), {}
    for unit, item in entry.mapping().items():
        if unit not in units:
            raise item.error(f"Unknown unit '{unit}'. {suggest(unit, units)}")
        item.mapping(_CONTROL_KEYS)
        usual = tallest.default_control(unit)
        listed = _expand(item["candidates"], unit, variables) if item["candidates"] else usual.candidates
        required = read_holdable(item["require"], unit, variables)
        candidates = dict.fromkeys((*listed, *_expand(item["also"], unit, variables), *required))
        for pattern in item["exclude"].items():
            for variable in _matching(pattern, unit, variables):
                candidates.pop(variable, None)
        forbidden = [frozenset(read_holdable(group, unit, variables)) for group in item["forbid"].items()]
        installed = item["installed"]
        control[unit] = replace(
            usual,
            candidates=tuple(candidates),
            required=required,
            forbidden=(*usual.forbidden, *forbidden),
            min_temperatures=item["min_temperatures"].integer(usual.min_temperatures, most=usual.size),
            installed=read_held(installed, unit, usual.size, flowsheet, flowsheet.variables())
            if installed
            else None,
        )
    return {unit: control[unit] for unit in units if unit in control}


def _expand(entry: Entry, unit: str, variables: dict[str, Variable]) -> tuple[Variable, ...]:
    """Names, where `temperatures` stands for every stage and `T3..T9` for a range."""
    items = []
    for item in entry.items():
        names = [item.text()]
        if span := re.fullmatch(r"T(\d{1,4})\s*(?:\.\.|-)\s*T?(\d{1,4})", item.text()):
            low, high = sorted((int(span[1]), int(span[2])))
            names = [f"T{stage}" for stage in range(low, high + 1)]
        elif item.text() == "temperatures":
            names = [
                v.name
                for v in variables.values()
                if v.owner == unit and v.stage and v.role is Role.TEMPERATURE
            ]
        items += [Entry(name, item.location, item.key) for name in names]
    return read_holdable(Entry(items, entry.location), unit, variables)


def _matching(pattern: Entry, unit: str, variables: dict[str, Variable]) -> set[Variable]:
    """`vent` also stands for every ratio that it is part of, and `*` for any text."""
    own = [variable for variable in variables.values() if variable.owner == unit]
    found = {
        v
        for v in own
        if fnmatchcase(v.short_name, pattern.text()) or (pattern.text() == "vent" and "vent" in v.ports)
    }
    return found or set(_expand(pattern, unit, variables))


def read_design(entry: Entry, flowsheet: Flowsheet) -> tuple[DesignVariable, ...]:
    settings = flowsheet.settings() if entry else {}
    design = []
    for typed, item in entry.mapping().items():
        if (name := in_any_case(typed, settings)) not in settings:
            raise item.error(f"Unknown design variable '{name}'. {suggest(name, settings)}")
        setting = settings[name]
        if isinstance(item.value, dict) or setting.kind is None:
            listed = (
                item.mapping(["choices"], ["choices"])["choices"] if isinstance(item.value, dict) else item
            )
            choices = tuple(dict.fromkeys(_design_value(choice, setting) for choice in listed.items()))
            if not choices:
                raise item.error(f"'{name}' has no choices. List at least one.")
            design.append(DesignVariable(name, setting.kind, choices=choices))
            continue
        bounds = [float(_design_value(bound, setting)) for bound in item.items()]
        if len(bounds) != 2 or bounds[0] > bounds[1]:
            raise item.error(f"Write '{name}' as [lowest, highest], or as {{choices: [...]}}.")
        is_whole = setting.kind is Kind.NUMBER and all(
            re.fullmatch(r"[-+]?\d+", b.text()) for b in item.items()
        )
        design.append(
            DesignVariable(
                name, setting.kind, bounds[0], bounds[1], is_whole or isinstance(setting.value, int)
            )
        )
    return tuple(design)


def _design_value(entry: Entry, setting: Setting) -> DesignValue:
    if setting.kind is None:
        return entry.word(setting.words)
    if isinstance(setting.value, int):
        return entry.integer(most=MOST_STAGES)
    return entry.quantity(setting.kind, difference=entry.key.endswith(("_drop", "_rise", "_increase")))


def largest(flowsheet: Flowsheet, design: tuple[DesignVariable, ...]) -> Flowsheet:
    """The flowsheet with as many stages as the design allows, so that it has every variable."""
    settings = flowsheet.settings() if design else {}
    counts = {
        variable.name: int(max(settings[variable.name].value, *(variable.choices or [variable.high])))
        for variable in design
        if isinstance(settings[variable.name].value, int)
        if variable.name.endswith("stages") or ".sections." in variable.name
    }
    return with_design(flowsheet, counts)
