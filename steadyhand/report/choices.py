"""What a candidate chooses, in words."""

from collections.abc import Mapping
from typing import Any

from flowsheets.measures.quantities import show
from flowsheets.study import Study
from optim.candidates import Candidate


def choices(study: Study, candidate: Candidate) -> dict[str, str]:
    """What it holds and how it is built, by unit and by design variable."""
    return _choices(study, candidate.to_json())


def in_words(study: Study, entry: Mapping[str, Any]) -> str:
    """From its JSON, in one line."""
    parts = (
        f"{name}{': ' if name in entry['hold'] else ' = '}{text}"
        for name, text in _choices(study, entry).items()
    )
    return "; ".join(parts) or "as described"


def _choices(study: Study, entry: Mapping[str, Any]) -> dict[str, str]:
    kinds = {variable.name: variable.kind for variable in study.design}
    return {unit: ", ".join(names) for unit, names in entry["hold"].items()} | {
        name: value if isinstance(value, str) else show(value, kinds.get(name))
        for name, value in entry["design"].items()
    }
