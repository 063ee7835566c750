"""The report's tables as an Excel workbook."""

import io
import math
import re
from collections.abc import Sequence
from itertools import count
from typing import Any

from steadyhand.report.blocks import Cell, Headline, Notice, Section, Table, cell_text

_LONGEST_NAME, _LONGEST_TEXT, _MOST_ROWS = 31, 32_767, 1_048_576  # Excel's limits
_WIDEST = 60
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook_bytes(title: str, sections: Sequence[Section]) -> bytes:
    """The first section's words and a list of contents, then a sheet for each table."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    names = ["Summary", "History"]  # Excel keeps the second for itself
    tables = [(s.title, block) for s in sections for block in s.blocks if isinstance(block, Table)]
    for _, table in tables:
        names.append(_sheet_name(table.file or table.title, names))
    front = book.create_sheet(names[0])
    front.column_dimensions["A"].width = 130
    _append(front, [title], is_bold=True)
    for block in sections[0].blocks:
        if isinstance(block, Headline):
            for line in block.lines:
                _append(front, [line], is_bold=True)
        elif isinstance(block, str | Notice):
            _append(front, [block if isinstance(block, str) else f"Warning: {block.text}"], wraps=True)
    _append(front, [])
    _append(front, ["Sheets"], is_bold=True)
    for name, (section, table) in zip(names[2:], tables, strict=True):
        _append(front, [f"{name}: {table.title} ({section})"])
        _fill(book.create_sheet(name), table)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _sheet_name(text: str, taken: Sequence[str]) -> str:
    stem = " ".join(re.sub(r"[^\w ,()-]", " ", text).split()) or "table"
    tails = ("" if number == 1 else f" {number}" for number in count(1))
    names = (stem[: _LONGEST_NAME - len(tail)] + tail for tail in tails)
    return next(name for name in names if name.lower() not in map(str.lower, taken))


def _fill(sheet: Any, table: Table) -> None:
    from openpyxl.utils import get_column_letter

    for number, cells in enumerate(zip(table.headings, *table.rows[:100], strict=False), start=1):
        width = max(10, *(len(cell_text(cell)) for cell in cells)) + 2
        sheet.column_dimensions[get_column_letter(number)].width = min(width, _WIDEST)
    sheet.freeze_panes = "A3"
    rows = table.rows[: _MOST_ROWS - 2]
    cut = f" (the first {len(rows)} rows)" if len(rows) < len(table.rows) else ""
    _append(sheet, [table.title + cut], is_bold=True)
    _append(sheet, table.headings, is_bold=True)
    for row in rows:
        _append(sheet, row)


def _append(sheet: Any, row: Sequence[Cell], is_bold: bool = False, wraps: bool = False) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    def cell_of(value: Cell) -> Any:
        if value is None or (not isinstance(value, str) and math.isfinite(value)):
            return value
        cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", str(value))[:_LONGEST_TEXT])
        if cell.data_type != "s":  # openpyxl takes text that starts with '=' for a formula
            cell.data_type, cell.quotePrefix = "s", True
        if is_bold:
            cell.font = Font(name="Calibri", size=11, bold=True)
        if wraps:
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell

    sheet.append([cell_of(value) for value in row])
