"""A table from a CSV or xlsx file, as spreadsheets and people save them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from flowsheets.errors import Location, StudyError, listed, suggest
from flowsheets.input_sizes import MOST_TABLE_COLUMNS, MOST_TABLE_ROWS
from flowsheets.measures.numerals import evident_marks, split_number
from flowsheets.reading.archives import check_members, is_archive, opened_archive
from flowsheets.reading.entry import Entry
from flowsheets.reading.files import Files
from flowsheets.reading.text import decode, tidied

_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ",;\t|"
_ROWS_ABOVE_HEADER = 50
_ROWS_OF_A_SHEET = 2**20
_NOTHING = ("", "-", "\N{EN DASH}", "\N{EM DASH}")


class _Exact(str):
    """A number that a workbook stores as one, so that its point is surely a decimal point."""


class Row(NamedTuple):
    number: int  # its line, or its row in the sheet
    cells: list[str]


class Table:
    """The rows under a header, each as long as the header. Empty rows and comments are gone."""

    def __init__(self, source: str, separator: str, header: Row, rows: Iterable[Row]) -> None:
        self._source, self._separator = source, separator
        self.header = header
        self.rows: list[Row] = []
        self.headings = list(header.cells)
        for row in rows:
            if len(self.rows) >= MOST_TABLE_ROWS:
                raise StudyError(
                    f"The table has over {MOST_TABLE_ROWS:,} rows, the limit. Use fewer.", self.locate(row)
                )
            if row.cells != header.cells and not row.cells[0].startswith("#"):
                self._check_width(row)
                self.rows.append(Row(row.number, (row.cells + [""] * len(header.cells))[: len(header.cells)]))
        self._mark: tuple[str | None, bool] = (".", False)

    def locate(self, row: Row) -> Location:
        return Location(self._source, row.number, self._separator.join(row.cells))

    def take_units_row(self, label_column: int | None) -> None:
        """A second row of the header, such as ' , kg/h', joins the headings."""
        cells = self.rows[0].cells if self.rows else []
        label = "" if label_column is None or not cells else plain(cells[label_column]).strip("-()[] ")
        if (
            cells
            and label in ("", "unit", "units")
            and not any(re.match(r"[-+]?[.,]?\d", cell) for cell in cells)
        ):
            units = ["" if at == label_column else cell.strip("-()[] ") for at, cell in enumerate(cells)]
            self.headings = [
                f"{name} ({unit})" if unit and not plain(name).rstrip(")]").endswith(plain(unit)) else name
                for name, unit in zip(self.headings, units, strict=True)
            ]
            del self.rows[0]

    def expect_numbers_in(self, columns: Sequence[int]) -> None:
        """Learn the decimal mark from these columns: '1,5' in one cell settles '1,234' in another."""
        cells = (row.cells[at] for row in self.rows for at in columns)
        marks = evident_marks(cell for cell in cells if not isinstance(cell, _Exact))
        if len(marks) == 1:
            self._mark = (marks.pop(), True)
        elif marks or self._separator == ";":
            self._mark = (None, False)

    def amount(self, row: Row, column: int, unit: str) -> Entry:
        """The cell as a number with its own unit, or else with `unit`. It is empty if the cell is."""
        cell, entry = row.cells[column], Entry(None, self.locate(row), self.headings[column])
        if cell not in _NOTHING:
            mark, is_certain = (".", True) if isinstance(cell, _Exact) else self._mark
            with entry.blamed():
                # Accountants write a negative number as (5) or 5-.
                found = split_number(
                    re.sub(r"^(?:\((\d.*)\)|(\d.*)-)$", r"-\1\2", cell), mark, is_certain=is_certain
                )
            if found is None:
                raise entry.error(f"'{cell[:40]}' under '{entry.key}' is not a number. Correct it.")
            entry.value = f"{found[0]!r} {found[1] or unit}".strip()
        return entry

    def _check_width(self, row: Row) -> None:
        for at, cell in enumerate(row.cells):
            is_unheaded = at >= len(self.headings) or not self.headings[at]
            if (
                is_unheaded
                and at
                and self._separator == ","
                and cell[:1].isdigit()
                and row.cells[at - 1][-1:].isdigit()
            ):
                raise StudyError(
                    f"This row has a number, '{cell[:20]}', under no heading. If that is a decimal comma or "
                    "a thousands separator, remove it or put the number in quotes.",
                    self.locate(row),
                )


def plain(heading: str) -> str:
    """A heading without its case, accents, underscores and extra spaces."""
    letters = unicodedata.normalize("NFKD", heading.casefold())
    return " ".join("".join(c for c in letters if not unicodedata.combining(c)).replace("_", " ").split())


def names_table(entry: Entry) -> bool:
    """Whether it is a file's name, or {file: NAME, ...}."""
    if isinstance(entry.value, dict):
        return isinstance(entry["file"].value, str)
    return isinstance(entry.value, str) and bool(re.search(r"\.[A-Za-z]\w*$", entry.text()))


def read_table(entry: Entry, files: Files, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """The table that `entry` names. `wanted` describes its header, for when none is found."""
    is_plain = isinstance(entry.value, str)
    named, sheet = (entry, Entry(None, entry.location)) if is_plain else (entry["file"], entry["sheet"])
    data, source = files.read(named), named.text()
    if data.startswith(_OLD_OR_ENCRYPTED):
        raise StudyError(
            "This is an old .xls workbook, or has a password. Save it as .xlsx with none.", Location(source)
        )
    tables = (
        _from_workbook(data, source, sheet, is_header)
        if is_archive(data)
        else _from_text(data, source, is_header)
    )
    if not tables:
        raise StudyError(f"No header was found. The table needs a row with {wanted}.", Location(source, 1))
    return tables[0]


def _under_header(rows: Iterator[Row], is_header: Callable[[list[str]], bool]) -> Row | None:
    """Reads `rows` up to and with the header."""
    for row in islice(rows, _ROWS_ABOVE_HEADER):
        header = Row(row.number, [row.cells[0].lstrip("# "), *row.cells[1:]])
        if is_header(header.cells):
            return header
    return None


def _filled(rows: Iterable[tuple[int, Sequence[str]]], source: str) -> Iterator[Row]:
    for number, cells in rows:
        tidy = [
            cell if isinstance(cell, _Exact) else " ".join(cell.split()).removeprefix("'") for cell in cells
        ]
        while tidy and not tidy[-1]:
            tidy.pop()
        if len(tidy) > MOST_TABLE_COLUMNS:
            raise StudyError(
                f"The table has over {MOST_TABLE_COLUMNS} columns, the limit. Use fewer.",
                Location(source, number),
            )
        if tidy:
            yield Row(number, tidy)


def _from_text(data: bytes, source: str, is_header: Callable[[list[str]], bool]) -> list[Table]:
    """Of the separators that show a header, the one that splits it furthest."""
    text = tidied(decode(data, source))
    if text.count("\n") > _ROWS_OF_A_SHEET:
        raise StudyError(
            f"The table has over {MOST_TABLE_ROWS:,} rows, the limit. Use fewer.", Location(source)
        )
    found = []
    for separator in _SEPARATORS:
        rows = _filled(_split(text, separator, source), source)
        header = _under_header(rows, is_header)
        if header:
            found.append((separator, header, rows))
    return [Table(source, *max(found, key=lambda item: len(item[1].cells)))] if found else []


def _split(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    reader, first = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    try:
        for cells in reader:
            # Excel keeps a CAS number from turning into a date if it is written ="64-17-5".
            yield first, [cell[2:-1] if cell[:2] == '="' and cell[-1] == '"' else cell for cell in cells]
            first = reader.line_num + 1
    except csv.Error:
        raise StudyError("A cell here never ends. Check its quotes.", Location(source, first)) from None


def _from_workbook(
    data: bytes, source: str, wanted: Entry, is_header: Callable[[list[str]], bool]
) -> list[Table]:
    import openpyxl

    with opened_archive(data, source) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not bear on values
        check_members(archive.infolist(), source)
        if not any(name.endswith("workbook.xml") for name in archive.namelist()):
            raise StudyError("This is not an Excel workbook. Save it as .xlsx or .csv.", Location(source))
        sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        chosen = [
            s
            for s in sheets
            if (plain(s.title) == plain(wanted.text()) if wanted else s.sheet_state == "visible")
        ]
        if wanted and not chosen:
            raise wanted.error(
                f"'{source}' has no such sheet. {suggest(wanted.text(), (s.title for s in sheets))}"
            )
        tables = {}
        for sheet in chosen:
            sheet.reset_dimensions()  # some programs state them wrongly
            where = f"{source}, sheet {sheet.title}"
            cells = (
                [_cell_text(cell) for cell in row] for row in islice(sheet.iter_rows(), _ROWS_OF_A_SHEET)
            )
            rows = _filled(enumerate(cells, start=1), where)
            header = _under_header(rows, is_header)
            if header:
                tables[sheet.title] = Table(where, " | ", header, rows)
    if len(tables) > 1:
        raise wanted.error(
            f"The sheets {listed(tables)} of '{source}' each hold such a table. Choose one, as in "
            f"{{file: {source}, sheet: {next(iter(tables))}}}."
        )
    return list(tables.values())


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, bool) or not isinstance(cell.value, int | float):
        return "" if cell.value is None else tidied(str(cell.value))
    is_percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    return _Exact(f"{100 * cell.value:.15g} %" if is_percent else repr(cell.value))
