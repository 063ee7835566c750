"""The `pareto` key: the objectives whose trade-off is wanted."""

from flowsheets.errors import suggest
from flowsheets.reading.entry import Entry
from flowsheets.study import Study

_EVERY = ("all", "true", "yes", "on")


def read(entry: Entry, study: Study) -> tuple[str, ...]:
    """A list of their names. With none, or `all`, every objective."""
    known = [objective.name for objective in study.objectives]
    items = [item for item in entry.items() if item.text() in known or item.text().lower() not in _EVERY]
    for item in items:
        if item.text() not in known:
            raise item.error(f"Unknown objective '{item.text()}'. {suggest(item.text(), known)}")
    names = tuple(dict.fromkeys(item.text() for item in items) or known)
    if len(names) < 2:
        raise entry.error("A trade-off needs two objectives. Name them, as in 'pareto: [quality, cost]'.")
    return names
