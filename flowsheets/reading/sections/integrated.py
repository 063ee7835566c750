"""The `integrated` key: the form in which design and control are chosen together."""

from dataclasses import dataclass

from flowsheets.design import DesignVariable
from flowsheets.errors import suggest
from flowsheets.naming.variables import Variable
from flowsheets.reading.entry import Entry
from flowsheets.reading.specifications import check_structure, read_specification
from flowsheets.study import Study


@dataclass(frozen=True)
class Integrated:
    is_relaxed: bool = False
    largest_move: float = 1.0  # of a flow or duty, relative, that a sensor's small error may cause
    # In the relaxed form: what specifies the units in place of their `specs`, with a value for each scenario.
    varied: tuple[tuple[Variable, DesignVariable], ...] = ()


def read(entry: Entry, study: Study) -> Integrated:
    entry.mapping(("form", "largest_move", "vary"))
    largest_move = entry["largest_move"].quantity(default=Integrated.largest_move)
    if not largest_move > 0:
        raise entry["largest_move"].error(
            "No structure needs no move at all. Give more than 0, such as 100 %."
        )
    is_relaxed = entry["form"].word(("strict", "relaxed"), "strict") == "relaxed"
    varied = []
    for unit, item in entry["vary"].mapping().items():
        if unit not in study.control:
            raise item.error(f"'{unit}' is not under 'control'. {suggest(unit, study.control)}")
        ranges = list(item.mapping().values())
        own = [_read_range(bounds, unit, study) for bounds in ranges]
        held = [variable for variable, _ in own]
        check_structure(item, ranges, held, unit, study.control[unit].size, study.flowsheet)
        varied += own
    if is_relaxed and (not study.control or study.control.keys() - entry["vary"].mapping().keys()):
        raise entry["vary"].error(
            "The relaxed form needs 'control', and for each of its units the specifications that vary "
            "between scenarios, as in vary: {UNIT: {reflux_ratio: [1, 5], distillate/feed: [0.2, 0.4]}}."
        )
    return Integrated(is_relaxed, largest_move, tuple(varied))


def _read_range(entry: Entry, unit: str, study: Study) -> tuple[Variable, DesignVariable]:
    variables = study.flowsheet.variables()
    ends = [read_specification(Entry(b.value, b.location, entry.key), unit, variables) for b in entry.items()]
    if len(ends) != 2 or ends[0].variable != ends[1].variable or ends[0].value > ends[1].value:
        raise entry.error(f"Write '{entry.key}' as [lowest, highest], both on one basis.")
    variable = ends[0].variable
    return variable, DesignVariable(variable.name, variable.kind, ends[0].value, ends[1].value)
