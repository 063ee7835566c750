"""What the readers of both dynamic sections share."""

from flowsheets.errors import suggest
from flowsheets.measures import quantities
from flowsheets.naming.expressions import Expression
from flowsheets.naming.parser import Parser
from flowsheets.reading.entry import Entry
from flowsheets.reading.goals import read_formula
from flowsheets.scenarios import BASE, Scenario
from flowsheets.study import Study

_LONGEST = 1e9  # s


def read_time(entry: Entry, default: float | None = None, *, may_be_zero: bool = False) -> float:
    """In seconds."""
    if not entry and default is not None:
        return default
    with entry.blamed():
        number, unit = quantities.split(entry.text())
        if (unit or number) and not quantities.is_like(entry.text(), "s"):
            raise entry.error(f"'{entry.key}' is a time. Give it in s, min, h or d, as in '{number:g} min'.")
        seconds = quantities.to_si(entry.text())
    if not (1e-9 <= seconds <= _LONGEST or (may_be_zero and seconds == 0)):
        least = "of zero or more" if may_be_zero else "above zero"
        raise entry.error(f"'{entry.key}' is '{entry.text()}'. Give a time {least}, and under 30 years.")
    return seconds


def read_scenario(entry: Entry, study: Study) -> Scenario:
    """One of the study's scenarios by its name, or `base`, which is also the default."""
    named = {BASE.name: BASE} | {scenario.name: scenario for scenario in study.scenarios}
    name = entry.text(BASE.name)
    if name not in named:
        raise entry.error(f"Unknown scenario '{name}'. {suggest(name, named)}")
    return named[name]


def read_expression(entry: Entry, study: Study) -> Expression:
    return read_formula(entry, Parser(study.variables, study.definitions))
