"""The text of --seeds and --sweep."""

import re
from collections.abc import Sequence

from flowsheets.errors import Location, StudyError

MOST_RUNS = 1000


def read_seeds(text: str) -> list[int]:
    """'1,2,7' or '1..10'."""
    seeds: list[int] = []
    for piece in text.split(","):
        span = re.fullmatch(r"\s*([0-9]{1,15})\s*(?:(?:\.\.|-)\s*([0-9]{1,15})\s*)?", piece)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, -1)
        if not 0 <= last - first < MOST_RUNS:
            raise StudyError(
                f"Write up to {MOST_RUNS} seeds as 1,2,7 or as 1..10.", Location(f"--seeds {text}")
            )
        seeds += range(first, last + 1)
    return seeds


def read_sweeps(options: Sequence[str]) -> dict[str, list[str]]:
    """From each 'KEY=VALUE,VALUE', the key's values as YAML."""
    sweeps: dict[str, list[str]] = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        values = _split(text)
        if not key or key in sweeps or not all(values):
            raise StudyError("Write it as KEY=VALUE,VALUE, once for each key.", Location(f"--sweep {option}"))
        sweeps[key] = values
    return sweeps


def _split(text: str) -> list[str]:
    """At the commas outside brackets and quotes."""
    values, depth = [""], 0
    for token in re.findall(r"\"[^\"]*\"|'[^']*'|.", text):
        depth += (token in ("[", "{", "(")) - (token in ("]", "}", ")"))
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    return [value.strip() for value in values]
