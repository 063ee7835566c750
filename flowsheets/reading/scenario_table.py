"""Scenarios from a table with a row for each, and a column for each disturbance."""

import re
from collections.abc import Sequence

from flowsheets.errors import StudyError, listed, suggest
from flowsheets.input_sizes import MOST_SCENARIOS
from flowsheets.measures import quantities
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.tables import plain, read_table
from flowsheets.scenarios import Disturbance

_OWN = {
    **dict.fromkeys(("name", "scenario", "scenario name", "case"), "name"),
    **dict.fromkeys(("likelihood", "probability", "weight"), "likelihood"),
    **dict.fromkeys(("", "note", "notes", "comment", "comments", "description", "remark", "remarks"), ""),
}


def read_scenario_table(entry: Entry, disturbances: Sequence[Disturbance], files: Files) -> Entry:
    """The same entries as a list of scenarios in the study would give."""
    if isinstance(entry.value, dict):
        entry.mapping(("file", "sheet"))
    if not disturbances:
        raise entry.error("The table's columns are disturbances, and there are none. Add 'disturbances'.")
    names = [disturbance.name for disturbance in disturbances]
    keys = _OWN | {plain(name): name for name in names}

    def heading_parts(heading: str) -> tuple[str | None, str]:
        """The key that it stands for, and its unit."""
        if heading in names or plain(heading) in keys:
            return heading if heading in names else keys[plain(heading)], ""
        found = re.fullmatch(r"(.*?)[ _,]*(?:[(\[](.*)[)\]]|(%))", heading[:200])
        return (keys.get(plain(found[1])), (found[2] or found[3] or "").strip("- ")) if found else (None, "")

    def is_header(cells: list[str]) -> bool:
        return any(heading_parts(cell)[0] in names for cell in cells)

    table = read_table(entry, files, is_header, f"the names of disturbances ({listed(names)})")
    if len(table.rows) > MOST_SCENARIOS + 1:
        raise StudyError(
            f"The table has over {MOST_SCENARIOS:,} scenarios, the limit. Use fewer.",
            table.locate(table.header),
        )
    found = [heading_parts(heading)[0] for heading in table.headings]
    table.take_units_row(found.index("name") if "name" in found else None)
    columns: dict[str, tuple[int, str]] = {}
    for at, heading in enumerate(table.headings):
        key, unit = heading_parts(heading)
        if key is None:
            hint = suggest(heading, [*names, "name", "likelihood", "notes"])
            raise StudyError(f"Unknown heading '{heading}'. {hint}", table.locate(table.header))
        if key in columns:
            raise StudyError(f"'{heading}' is given twice. Keep one.", table.locate(table.header))
        if key:
            columns[key] = (at, unit)
    label = columns.pop("name", None)
    table.expect_numbers_in([at for at, _ in columns.values()])
    relative = {disturbance.name for disturbance in disturbances if disturbance.is_relative}
    last = max(
        (
            row.number
            for row in table.rows
            if any(re.match(r"\W*\d", row.cells[at]) for at, _ in columns.values())
        ),
        default=0,
    )
    items = []
    for row in table.rows:
        name, location = row.cells[label[0]] if label else "", table.locate(row)
        if (row.number > last + 1 and sum(map(bool, row.cells)) == 1) or plain(name) in ("total", "sum"):
            continue
        item = {key: table.amount(row, at, unit) for key, (at, unit) in columns.items()}
        for key in relative & item.keys():
            _check_share(item[key])
        items.append(Entry(item | {"name": Entry(name or None, location, "name")}, location, "scenarios"))
    return Entry(items, table.locate(table.header), "scenarios")


def _check_share(amount: Entry) -> None:
    """A bare 10 is far likelier to mean 10 %, and a bare 1.1 a factor, than what either says."""
    with amount.blamed():
        number, unit = quantities.split(amount.text("0"))
    if not unit and abs(number) >= 1:
        raise amount.error(
            f"'{amount.key}' is the change as a share, so {number:g} would be {100 * number:+g} %. "
            f"For percentages, head the column '{amount.key} (%)'."
        )
