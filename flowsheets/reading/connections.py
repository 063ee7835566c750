"""Checks that each stream has one source and at most one destination."""

from collections.abc import Iterator

from flowsheets.errors import suggest
from flowsheets.reading.entry import Entry


def check_connections(entry: Entry) -> dict[str, list[str]]:
    """Returns the units that feed each unit. Every unit's own block has been read without fault."""
    feeds, units = entry["feeds"].mapping(), entry["units"].mapping()
    sources: dict[str, str | None] = dict.fromkeys(feeds)
    for name, unit in units.items():
        if name in feeds:
            raise unit.error(f"A feed is also called '{name}'. Rename one.")
        for stream, at in _named(unit["products"]):
            if stream in sources or stream in units:
                raise at.error(f"The name '{stream}' is taken. Give this stream its own.")
            sources[stream] = name
    destinations: dict[str, str] = {}
    for name, unit in units.items():
        if not unit["feeds"].value:
            raise unit["feeds"].error(f"'{name}' has no feed. Add {{STREAM: stage}}.")
        for stream, at in _feeds(unit):
            if stream not in sources:
                raise at.error(f"Unknown stream '{stream}'. {suggest(stream, sources)}")
            if stream in destinations:
                raise at.error(
                    f"'{stream}' already feeds '{destinations[stream]}'. A stream goes to one place; "
                    "a splitter divides it."
                )
            destinations[stream] = name
    for name, feed in feeds.items():
        if name not in destinations:
            raise feed.error(f"The feed '{name}' goes nowhere. Feed it to a unit, or remove it.")
    return {name: [s for stream, _ in _feeds(unit) if (s := sources[stream])] for name, unit in units.items()}


def _feeds(unit: Entry) -> Iterator[tuple[str, Entry]]:
    is_column = unit["type"].text().lower() == "column"
    return iter(unit["feeds"].mapping().items()) if is_column else _named(unit["feeds"])


def _named(entry: Entry) -> Iterator[tuple[str, Entry]]:
    for item in entry.mapping().values() if isinstance(entry.value, dict) else entry.items():
        if item:
            yield (item["stream"] if isinstance(item.value, dict) else item).text(), item
