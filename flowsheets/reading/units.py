"""The block of any unit but a column."""

from flowsheets.processes.unit import ANY_NUMBER, IGNORABLE, Chemistry, Unit
from flowsheets.reading.entry import Entry
from flowsheets.units import unit_class, unit_types


def read_unit(entry: Entry, chemistry: Chemistry) -> Unit:
    type_name = entry["type"].word(unit_types())
    kind = unit_class(type_name)
    keys = [key for choice in kind.CHOICES for key in choice.kinds]
    entry.mapping(
        ("type", "feeds", "products", "ignore", *keys, *kind.OTHER_KEYS), required=("feeds", "products")
    )
    feeds, products = (
        _streams(entry["feeds"], kind.FEEDS, entry),
        _streams(entry["products"], kind.PRODUCTS, entry),
    )
    ignored = frozenset(item.word(IGNORABLE) for item in entry["ignore"].items())
    unit = kind(entry.key, type_name, feeds, products, {}, {}, ignored=ignored)
    for choice in kind.CHOICES:
        if choice.default and not any(entry[key] for key in choice.kinds):
            key, value = choice.default
            given = Entry(f"{value} {choice.kinds[key].si_unit}", entry.location, key)
        else:
            key, given = entry.one_of(*choice.kinds)
        unit = unit.with_setting(key, given, choice.kinds[key])
    return unit.completed(entry, chemistry)


def _streams(entry: Entry, ports: int | tuple[str, ...], unit: Entry) -> tuple[str, ...]:
    what = f"a {unit['type'].text().replace('_', ' ')}"
    if isinstance(ports, tuple):
        if not isinstance(entry.value, dict):
            example = ", ".join(f"{port}: STREAM" for port in ports)
            raise entry.error(f"Name the {entry.key} of {what} by port, as in {{{example}}}.")
        entry.mapping(ports, required=ports)
        return tuple(entry[port].text() for port in ports)
    if isinstance(entry.value, dict):
        raise entry.error(f"List the {entry.key} of {what} by name alone, as in [STREAM].")
    streams = tuple(item.text() for item in entry.items())
    if not streams or ports not in (ANY_NUMBER, len(streams)):
        remedy = "Add one." if len(streams) < max(ports, 1) else "Use a mixer or a splitter for the others."
        raise entry.error(
            f"'{unit.key}' has {len(streams)} {entry.key}, but {what} takes {ports or 'at least 1'}. {remedy}"
        )
    return streams
