"""YAML text to entries and back, and overrides from the command line."""

import io
import re
from collections.abc import Callable
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, SequenceNode

from flowsheets.errors import Location, StudyError, suggest
from flowsheets.reading.entry import Entry

_MOST_ENTRIES = 2_000_000  # aliases count each time that they are used
_DEEPEST = 40


def parse_document(text: str, source: str) -> Entry:
    """Scalars stay text, so that a name such as NO or 1e3 is never taken for something else."""
    lines = text.split("\n")

    def locate(mark: Any) -> Location:
        line = min(mark.line, len(lines) - 1) if mark else 0
        return Location(source, line + 1, lines[line])

    return _parse(text, locate)


def _parse(text: str, locate: Callable[[Any], Location]) -> Entry:
    count = 0

    def convert(node: Any, key: str, mark: Any, depth: int) -> Entry:
        nonlocal count
        count += 1
        if count > _MOST_ENTRIES or depth > _DEEPEST:
            raise StudyError("The study is too large or too deeply nested. Use fewer aliases.", locate(mark))
        if isinstance(node, SequenceNode):
            return Entry(
                [convert(item, key, item.start_mark, depth + 1) for item in node.value], locate(mark), key
            )
        if not isinstance(node, MappingNode):
            is_empty = node is None or str(node.tag).endswith(":null")
            return Entry(None if is_empty else node.value, locate(mark), key)
        entries: dict[str, Entry] = {}
        for name_node, item in node.value:
            name = convert(name_node, "a key", name_node.start_mark, depth + 1).text()
            if name in entries:
                first = entries[name].location.line
                raise StudyError(
                    f"'{name}' is given twice, first on line {first}. Keep one.", locate(name_node.start_mark)
                )
            entries[name] = convert(item, name, name_node.start_mark, depth + 1)
        for merged in entries.pop("<<").items() if "<<" in entries else ():
            entries = merged.mapping() | entries
        return Entry(entries, locate(mark), key)

    try:
        root = YAML(typ="safe", pure=True).compose(text)
    except YAMLError as error:
        problem = getattr(error, "problem", None) or str(error).split("\n")[0]
        remedy = (
            "Indent with spaces, not tabs." if "\\t" in problem else "Check indents, brackets and quotes."
        )
        raise StudyError(
            f"This is not valid YAML: {problem}. {remedy}", locate(getattr(error, "problem_mark", None))
        ) from None
    except RecursionError:
        raise StudyError("The study is too deeply nested. Check its brackets.", locate(None)) from None
    return convert(root, "the study", root.start_mark if root else None, 0)


def to_yaml(entry: Entry) -> str:
    writer = YAML(typ="safe", pure=True)
    writer.width, writer.sort_base_mapping_type_on_output = 110, False  # type: ignore[assignment]
    text = io.StringIO()
    writer.dump(_with_numbers(entry.plain()), text)
    return text.getvalue()


def _with_numbers(value: Any) -> Any:
    """Numbers are written without quotes, wherever that keeps their text."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_numbers(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"-?\d{1,15}(\.\d+)?", value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else value
    return value


def override(document: Entry, assignment: str) -> None:
    """Apply 'dotted.key=value'. `*` stands for every key at its level, and `null` removes a key."""
    location = Location(f"--set {assignment}")
    path, has_value, typed = assignment.partition("=")
    if not has_value or not path.strip():
        raise StudyError("Write it as dotted.key=value.", location)
    _assign(document, path.strip(), lambda: _parse(typed.strip(), lambda _: location), location)


def _assign(entry: Entry, path: str, make_value: Callable[[], Entry], location: Location) -> None:
    if isinstance(entry.value, list):
        children = {str(index): item for index, item in enumerate(entry.value)}
    else:
        children = entry.value = entry.value if isinstance(entry.value, dict) else {}
    # Keys may hold dots themselves, as the names of specifications and design variables do.
    known = [key for key in children if path == key or path.startswith(f"{key}.")]
    takes_names = entry.key in ("specs", "design", "flows")
    head = max(known, key=len) if known else path if takes_names else path.split(".")[0]
    rest = path[len(head) + 1 :]
    if isinstance(entry.value, list) and head != "*" and not known:
        raise StudyError(f"'{entry.key}' is a list, counted from 0. {suggest(head, children)}", location)
    if rest and not known and head != "*" and entry.key in ("units", "feeds", "disturbances", "objectives"):
        raise StudyError(f"'{entry.key}' has no '{head}'. {suggest(head, children)}", location)
    for key in list(children) if head == "*" else [head]:
        # A copy, because an alias may share the entry with another key.
        old = children.get(key, Entry(None, location))
        new = Entry(old.value.copy() if isinstance(old.value, dict | list) else None, old.location, key)
        if rest and key == "flowsheet" and isinstance(old.value, str):
            new.value = {"file": Entry(old.value, old.location, "file")}
        if rest:
            _assign(new, rest, make_value, location)
        else:
            new = Entry(make_value().value, location, key)
        if isinstance(entry.value, list):
            entry.value[int(key)] = new
        elif new or (not known and head != "*"):
            children[key] = new
        else:
            del children[key]
