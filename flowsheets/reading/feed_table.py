"""A feed's flows or fractions from a table with one row for each compound."""

import re
from typing import NamedTuple

from flowsheets.errors import StudyError, listed, suggest
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.tables import Table, plain, read_table

_HEADINGS = {
    "name": r"(component|compound|chemical|species|substance)s?( name)?|name",
    "cas": r"cas[ -]?(number|no\.?|nr\.?|rn|#)?",
    "group": r"group|cut",
}
_FLOW = (
    r"(?i)(?:feed[ _]*)?(?:(?:mass|molar|mole)[ _]*)?(?:flow[ _]*(?:rate)?|rate|amount)?"
    r"[\s_,:/]*(?:in )?[(\[]?(.*?)[)\]]?"
)
_FRACTION = r"(?:(mass|weight|wt)|mole?|molar)\.? ?frac(?:tion|\.)?s?\W*?(%|ppm)?\W*"
_TOTAL = r"(grand )?(totals?|sum)\b.*"
_WANTED = {
    "flows": "'flow (kg/h)'",
    "mass_fractions": "'mass fraction' or 'wt%'",
    "mole_fractions": "'mole fraction' or 'mol%'",
}


class FeedRow(NamedTuple):
    compound: Entry
    cas: str | None
    flow: Entry  # with its unit; or the fraction
    group: str | None


def read_feed_table(entry: Entry, key: str, files: Files) -> list[FeedRow]:
    """`key` is `flows`, `mass_fractions` or `mole_fractions`. A heading, or each cell, gives the unit."""
    chosen = Entry(None, entry.location) if isinstance(entry.value, str) else entry["column"]
    if isinstance(entry.value, dict):
        entry.mapping(("file", "sheet", "column"))
    wanted = f"a 'component' heading and one such as {_WANTED[key]}"
    table = read_table(
        entry,
        files,
        lambda cells: sum(map(bool, cells)) > 1 and bool(_labels(cells).keys() - {"group"}),
        wanted,
    )
    labels = _labels(table.headings)
    for label, columns in labels.items():
        if len({plain(table.headings[at]) for at in columns}) < len(columns):
            raise StudyError(
                f"The heading for the {label} is given twice. Keep one.", table.locate(table.header)
            )
    at = {label: columns[0] for label, columns in labels.items()}
    at.setdefault("name", at.get("cas", 0))
    table.take_units_row(at["name"])
    column, unit = _amount_column(table, key, chosen)
    table.expect_numbers_in([column])
    last = max((row.number for row in table.rows if row.cells[column]), default=0)
    rows = []
    for row in table.rows:
        cells = {label: row.cells[index] for label, index in at.items()}
        cas = cells["cas"] if re.fullmatch(r"\d{2,7}-\d\d-\d", cells.get("cas", "")) else None
        is_note = (
            sum(map(bool, row.cells)) == 1
            and not row.cells[column]
            and (row.number > last + 1 or ":" in "".join(row.cells))
        )
        if is_note or re.fullmatch(_TOTAL, plain(cells["name"] or row.cells[0])):
            continue
        name = Entry(cells["name"] or cas, table.locate(row), "component")
        if not name:
            raise name.error("This row names no compound. Name one, or call the row 'Total' if it is that.")
        if not row.cells[column]:
            raise name.error(
                f"'{name.text()}' has nothing under '{table.headings[column]}'. Write 0 if there is none."
            )
        amount = table.amount(row, column, unit)
        rows.append(
            FeedRow(name, cas, amount if amount else Entry("0", name.location), cells.get("group") or None)
        )
    if not rows:
        raise StudyError(
            "The table has no rows under its header. Add one for each compound.", table.locate(table.header)
        )
    return rows


def _labels(headings: list[str]) -> dict[str, list[int]]:
    found = {
        label: [
            at for at, heading in enumerate(headings) if re.fullmatch(pattern, plain(heading).rstrip(":"))
        ]
        for label, pattern in _HEADINGS.items()
    }
    return {label: columns for label, columns in found.items() if columns}


def _amount_column(table: Table, key: str, chosen: Entry) -> tuple[int, str]:
    """The column to read, and the unit that its heading gives."""
    amounts = {at: found for at, heading in enumerate(table.headings) if (found := _amount(heading))}
    header = table.locate(table.header)
    if chosen:
        names = [plain(chosen.text()) in (plain(h), plain(re.split(r"[(\[]", h)[0])) for h in table.headings]
        if sum(names) != 1:
            raise chosen.error(
                f"The table has no one column of that name. {suggest(chosen.text(), table.headings)}"
            )
        at = names.index(True)
        if amounts.get(at, (key,))[0] != key:
            raise chosen.error(
                f"That column holds {amounts[at][0]}. Name the table under '{amounts[at][0]}'."
            )
        return at, amounts.get(at, (key, ""))[1]
    units = {at: unit for at, (kind, unit) in amounts.items() if kind == key}
    if not units:
        for kind, _ in amounts.values():
            raise StudyError(
                f"The table holds {kind}. Name it under '{kind}', not "
                f"'{key}'{', and give the total `flow`' * (key == 'flows')}.",
                header,
            )
        for heading in table.headings:
            # An unknown unit is likelier than a missing column, and has a better message.
            if "flow" in plain(heading) and (flow := re.fullmatch(_FLOW, heading[:200])):
                with Entry(None, header).blamed():
                    quantities.parse_either(f"1 {flow[1]}", Kind.MASS_FLOW, Kind.MOLAR_FLOW)
        raise StudyError(f"The table needs a heading such as {_WANTED[key]}.", header)
    # One flow by mass and by moles is the same feed twice. Two alike are two feeds.
    if len({bool(unit) and quantities.measures(unit, Kind.MASS_FLOW) for unit in units.values()}) < len(
        units
    ):
        headings = [table.headings[at] for at in units]
        raise StudyError(
            f"The columns {listed(map(repr, headings))} could each be the feed. Keep one, or choose it in "
            f"the study with {key}: {{file: ..., column: {headings[0]}}}.",
            header,
        )
    return next(iter(units.items()))


def _amount(heading: str) -> tuple[str, str] | None:
    """The key of a feed under which such a column belongs, and its unit."""
    fraction = re.fullmatch(_FRACTION, plain(heading))
    if fraction:
        return "mass_fractions" if fraction[1] else "mole_fractions", fraction[2] or ""
    flow = re.fullmatch(_FLOW, heading) if len(heading) < 200 else None
    bracketed = re.search(r"[(\[](.{1,40})[)\]]$", heading)
    if flow and not flow[1] and re.search("flow|rate|amount", plain(heading)):
        return "flows", ""
    for unit in (heading, *(found[1] for found in (flow, bracketed) if found)):
        try:
            basis = quantities.basis_of(unit)
            if basis:
                return "mass_fractions" if basis == "mass" else "mole_fractions", unit
            if any(quantities.measures(unit, kind) for kind in (Kind.MASS_FLOW, Kind.MOLAR_FLOW)):
                return "flows", unit
        except StudyError:
            continue
    return None
