"""Comments, names and lists as YAML that a person would write."""

import json
import re
import textwrap
from collections.abc import Iterable


def comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(
        printable, 110, initial_indent="# ", subsequent_indent="#   ", break_on_hyphens=False
    )


def quoted(name: str) -> str:
    is_plain = re.fullmatch(r"[^\W\d][\w ./()-]*(?<! )", name) and name.lower() != "null"
    return name if is_plain else json.dumps(name, ensure_ascii=not name.isprintable())


def listing(names: Iterable[str]) -> str:
    """Long lists run over several lines, which break only between names."""
    lines = [""]
    for name in map(quoted, names):
        if len(lines[-1]) + len(name) > 90:
            lines.append("")
        lines[-1] += f"{name}, "
    return "[" + "\n      ".join(line.rstrip() for line in lines if line).rstrip(",") + "]"
