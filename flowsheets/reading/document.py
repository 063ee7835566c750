"""YAML text to entries and back, and overrides from the command line."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode

from flowsheets.errors import Location, StudyError, suggest
from flowsheets.input_sizes import DEEPEST_NESTING, MOST_ENTRIES, MOST_STUDY_BYTES
from flowsheets.reading.entry import Entry
from flowsheets.reading.text import tidied

_TOO_DEEP = f"The study is nested over {DEEPEST_NESTING} deep, the limit. Check its brackets and aliases."


def parse_document(text: str, source: str) -> Entry:
    """Scalars stay text, so that a name such as NO or 1e3 is never taken for something else."""
    if len(text) > MOST_STUDY_BYTES:
        problem = (
            f"The study is over {MOST_STUDY_BYTES // 10**6} MB, the limit. Move its scenarios to a table."
        )
        raise StudyError(problem, Location(source))
    if re.search(rf"(?:[\[{{] ?){{{DEEPEST_NESTING + 1}}}", text):  # the parser is slow to find this
        raise StudyError(_TOO_DEEP, Location(source))
    # Tabs between words are as good as spaces. Only in an indent is their width unknown.
    text = re.sub(r"(?m)^[ \t]+(?=#|$)|(?<=\S)[ \t]+", lambda gap: gap[0].replace("\t", " "), tidied(text))
    lines = text.split("\n")

    def locate(mark: Any) -> Location:
        line = min(mark.line, len(lines) - 1) if mark else 0
        return Location(source, line + 1, lines[line])

    return _parse(text, locate)


def _parse(text: str, locate: Callable[[Any], Location]) -> Entry:
    def convert(node: Any, key: str, mark: Any) -> Entry:
        if isinstance(node, SequenceNode):
            return Entry([convert(item, key, item.start_mark) for item in node.value], locate(mark), key)
        if not isinstance(node, MappingNode):
            is_empty = node is None or str(node.tag).endswith(":null")
            return Entry(None if is_empty else _unquoted(node.value), locate(mark), key)
        entries: dict[str, Entry] = {}
        for name_node, item in _with_decimal_commas(node):
            name = convert(name_node, "a key", name_node.start_mark).text()
            if name in entries:
                first = entries[name].location.line
                raise StudyError(
                    f"'{name}' is given twice, first on line {first}. Keep one.", locate(name_node.start_mark)
                )
            entries[name] = convert(item, name, name_node.start_mark)
        for merged in entries.pop("<<").items() if "<<" in entries else ():
            entries = merged.mapping() | entries
        return Entry(entries, locate(mark), key)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of an anchor that is used again, which YAML allows
            root = YAML(typ="safe", pure=True).compose(text)
        _measure(root, {}, 0, locate)
    except StudyError:
        raise
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        problem = getattr(error, "problem", None) or str(error).split("\n")[0]
        remedy = (
            "Indent with spaces, not tabs." if "\\t" in problem else "Check indents, brackets and quotes."
        )
        raise StudyError(
            f"This is not valid YAML: {problem}. {remedy}", locate(getattr(error, "problem_mark", None))
        ) from None
    except RecursionError:
        raise StudyError(_TOO_DEEP, locate(None)) from None
    return convert(root, "the study", root.start_mark if root else None)


def _measure(
    node: Any, known: dict[int, tuple[int, int]], depth: int, locate: Callable[[Any], Location]
) -> tuple[int, int]:
    """How many values a node holds with its aliases expanded, and how deep; without expanding them."""
    if not isinstance(node, MappingNode | SequenceNode):
        return 1, 0
    if id(node) not in known and depth <= DEEPEST_NESTING:
        children = (
            [part for pair in node.value for part in pair] if isinstance(node, MappingNode) else node.value
        )
        sizes = [_measure(child, known, depth + 1, locate) for child in children]
        known[id(node)] = (
            1 + sum(count for count, _ in sizes),
            1 + max((deep for _, deep in sizes), default=0),
        )
    count, height = known.get(id(node), (0, 0))
    if depth + height > DEEPEST_NESTING:
        raise StudyError(_TOO_DEEP, locate(node.start_mark))
    if count > MOST_ENTRIES:
        problem = f"With its aliases the study holds over {MOST_ENTRIES:,} values, the limit. Use fewer."
        raise StudyError(problem, locate(node.start_mark))
    return count, height


def _with_decimal_commas(mapping: MappingNode) -> Iterator[tuple[Any, Any]]:
    """YAML takes {top: 1,5 bar} for `top: 1` and a key `5 bar` with no value. This joins them again."""
    pairs = mapping.value[::-1]
    while pairs:
        name, item = pairs.pop()
        while pairs and isinstance(item, ScalarNode) and _continues(item, *pairs[-1]):
            rest = pairs.pop()[0]
            item = ScalarNode(item.tag, f"{item.value},{rest.value}", item.start_mark, rest.end_mark)
        yield name, item


def _continues(item: ScalarNode, name: Any, value: Any) -> bool:
    is_adjacent = isinstance(name, ScalarNode) and name.start_mark.index == item.end_mark.index + 1
    return is_adjacent and value.value == "" and item.value[-1:].isdigit() and name.value[:1].isdigit()


def _unquoted(text: str) -> str:
    """Without the curly quotes that a word processor puts for straight ones."""
    quoted = re.fullmatch("[\u201c\u201e\u2018](.*)[\u201d\u201c\u2019]", text)
    return quoted[1] if quoted else text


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
    if path.count(".") > DEEPEST_NESTING:
        raise StudyError(_TOO_DEEP, location)
    _assign(document, path.strip(), lambda: _parse(typed.strip(), lambda _: location), location)


def _assign(entry: Entry, path: str, make_value: Callable[[], Entry], location: Location) -> None:
    if isinstance(entry.value, list):
        children = {str(index): item for index, item in enumerate(entry.value)}
    else:
        children = entry.value = entry.value if isinstance(entry.value, dict) else {}
    # Keys may hold dots themselves, as the names of specifications and design variables do.
    known = [key for key in children if path == key or path.startswith(f"{key}.")]
    known = known or [key for key in children if f"{path}.".casefold().startswith(f"{key}.".casefold())]
    takes_names = entry.key in ("specs", "design", "flows", "prices", "errors", "back_off", "fixed")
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
