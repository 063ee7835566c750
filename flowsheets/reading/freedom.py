"""The `free` settings of a whole plant, and the `specs` that take their place."""

from dataclasses import replace

from flowsheets.errors import in_any_case, suggest
from flowsheets.measures.quantities import FLOWS, Kind
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Specification, Variable
from flowsheets.processes.process import Process
from flowsheets.processes.tearing import paths_from
from flowsheets.reading.entry import Entry
from flowsheets.reading.specifications import read_setpoint


def read_freedom(entry: Entry, process: Process) -> Process:
    """With no `specs`, each free setting is held at its given value."""
    variables = process.variables()
    starts = _starts(process, variables)
    free: list[Variable] = []
    for item in entry["free"].items():
        free.append(_read_free(item, starts, free, variables))
    items = list(entry["specs"].mapping().values())
    held = [read_setpoint(item, WHOLE_PLANT, variables) for item in items]
    if not items:
        held = [Specification(replace(v, owner=WHOLE_PLANT), starts[v.name].value) for v in free]
    process = replace(process, free=tuple(free), held=tuple(held))
    _check_count(entry, items, process, starts)
    for item, (variable, _) in zip(items, held, strict=False):
        _check_movable(item, variable, process)
    return process


def _starts(process: Process, variables: dict[str, Variable]) -> dict[str, Specification]:
    """All that can be freed, with its given value."""
    starts = {spec.variable.name: spec for spec in process.plant.specifications}
    for name, (owner, key) in process.adjustable.items():
        starts[name] = Specification(variables[name], process.given(owner, key))
    return starts


def _read_free(
    item: Entry, starts: dict[str, Specification], earlier: list[Variable], variables: dict[str, Variable]
) -> Variable:
    name = in_any_case(item.text(), starts)
    if name not in starts:
        owner = name.partition(".")[0]
        own = [other for other in starts if other.startswith(f"{owner}.")]
        if name in variables:
            remedy = (
                f"'{owner}' is given: {', '.join(own)}." if own else "Free a setting of a unit or a feed."
            )
            raise item.error(f"'{name}' is a result, and only what is given can be freed. {remedy}")
        raise item.error(f"Unknown setting '{name}'. {suggest(name, own or starts)}")
    variable, value = starts[name]
    if any(
        other.name.replace(".mass_flow", ".molar_flow") == name.replace(".mass_flow", ".molar_flow")
        for other in earlier
    ):
        raise item.error(f"'{name}' is free already. Remove this one.")
    if variable.kind is not Kind.POWER and (value == 0 or (variable.kind is Kind.FRACTION and value == 1)):
        raise item.error(
            f"The solver cannot move '{name}' away from {value:g}. Give it a rough estimate to start from."
        )
    return variable


def _check_count(
    entry: Entry, items: list[Entry], process: Process, starts: dict[str, Specification]
) -> None:
    free, held = len(process.free), len(process.held)
    if free == held:
        return
    count = (
        f"The plant has {free} degree{'s' * (free != 1)} of freedom, one for each setting under 'free', but "
        f"{held} specification{'s' * (held != 1)} under 'specs'."
    )
    if held < free:
        raise entry["specs"].error(f"{count} Add {free - held}; a free setting may itself be one.")
    fixed = [name for name, (variable, value) in starts.items() if value and variable not in process.free]
    raise items[free].error(
        f"{count} Remove {held - free}, or free {held - free} more of: {', '.join(fixed[:20])}"
        + (", ..." if fixed[20:] else ".")
    )


def _check_movable(item: Entry, variable: Variable, process: Process) -> None:
    """Something free must lie upstream of what is held."""
    fixed = {*process.adjustable, *(spec.variable.name for spec in process.plant.specifications)}
    places = {_place(v, process) for v in process.free}
    if variable.name in fixed - {v.name for v in process.free} and (
        variable.kind not in FLOWS or _place(variable, process) not in places
    ):
        raise item.error(f"'{variable.name}' is given where its unit is described. Add it to 'free' as well.")
    links = {feed: (feed, name) for name, (feeds, _) in process.ports.items() for feed in feeds} | dict(
        process.links
    )
    reached = paths_from(sorted(places), links)
    parts = [part for part, _ in variable.parts]
    parts = [
        v
        for p in parts
        for v in (process.measurements[p.name].variables if p.name in process.measurements else [p])
    ]
    if not any(_place(part, process) in reached for part in parts):
        raise item.error(
            f"Nothing under 'free' lies upstream of '{variable.name}'. Free a setting that can move it."
        )


def _place(variable: Variable, process: Process) -> str:
    """The unit or feed that determines a variable."""
    places = {name: name for name in (*process.ports, *process.plant.feeds)}
    places |= {stream: name for name, (_, products) in process.ports.items() for stream in products}
    return places[max((name for name in places if variable.name.startswith(f"{name}.")), key=len)]
