"""A feed's flows from a table with one row for each compound."""

import csv
import re
from typing import NamedTuple

from flowsheets.errors import Location, StudyError
from flowsheets.reading.entry import Entry
from flowsheets.reading.text import decode

_HEADINGS = {
    "name": ("component", "compound", "name"),
    "cas": ("cas", "cas number"),
    "group": ("group", "cut"),
}


class FeedRow(NamedTuple):
    compound: Entry
    cas: str | None
    flow: Entry  # with its unit
    group: str | None


def read_feed_table(data: bytes, source: str) -> list[FeedRow]:
    """The flow column's heading gives the unit: 'flow (kg/h)' or 'flow_kg_per_h'."""
    lines = decode(data, source).split("\n")
    headings = [heading.strip() for heading in next(csv.reader(lines[:1]), [])]
    top = Location(source, 1, lines[0])
    at = {
        key: i
        for key, names in _HEADINGS.items()
        for i, heading in enumerate(headings)
        if heading.lower() in names
    }
    flows = {
        i: found[1]
        for i, heading in enumerate(headings)
        if (found := re.fullmatch(r"(?i)flow[\s_(\[]+(.+?)[)\]]?", heading))
    }
    if "name" not in at or len(flows) != 1:
        raise StudyError("The first row needs a 'component' heading and one such as 'flow (kg/h)'.", top)
    ((at["flow"], unit),) = flows.items()
    rows = []
    for number, line in enumerate(lines[1:], start=2):
        cells = [cell.strip() for cell in next(csv.reader([line]), [])]
        if any(cells):
            location = Location(source, number, line)
            if len(cells) != len(headings):
                raise StudyError(
                    f"This row has {len(cells)} cells, not {len(headings)}. Check its commas.", location
                )
            row = {key: cells[index] for key, index in at.items()}
            flow = Entry(f"{row['flow']} {unit.replace('_per_', '/')}", location, "flow")
            rows.append(
                FeedRow(
                    Entry(row["name"], location, "component"),
                    row.get("cas") or None,
                    flow,
                    row.get("group") or None,
                )
            )
    return rows
