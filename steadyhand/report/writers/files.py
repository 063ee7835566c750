"""Blocks as files: one HTML page that needs no network, a workbook, and a CSV file for each main table."""

import csv
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from steadyhand.report.blocks import Cell, Figure, Section, Table, cell_text
from steadyhand.report.writers.workbook import workbook_bytes


def write_report(folder: Path, title: str, description: str, sections: Sequence[Section]) -> Path:
    """Returns the page."""
    tables = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    page = folder / "report.html"
    replace_file(page, _page(title, description, sections).encode("utf-8", "replace"))
    spreadsheets = {f"{table.file}.csv": _csv(table) for table in tables if table.file}
    for name, content in (spreadsheets | {"report.xlsx": workbook_bytes(title, sections)}).items():
        try:
            replace_file(folder / name, content)
        except PermissionError:  # Excel locks what it shows
            print(
                f"Warning: '{folder / name}' is open in another program, so it is out of date. "
                "Close it, and use 'steadyhand report'.",
                file=sys.stderr,
            )
    return page.resolve()


def replace_file(path: Path, content: bytes) -> None:
    """A reader, a kill or a full disk never meets half a file."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _page(title: str, description: str, sections: Sequence[Section]) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    template = jinja2.Environment(autoescape=True).from_string(
        Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    )
    has_figures = any(isinstance(block, Figure) for section in sections for block in section.blocks)
    return template.render(
        title=title,
        description=description,
        sections=sections,
        cell_text=cell_text,
        kind=lambda block: type(block).__name__,
        plotly=get_plotlyjs() if has_figures else "",
    )


def _csv(table: Table) -> bytes:
    text = io.StringIO(newline="")
    csv.writer(text).writerows(map(_inert, row) for row in (table.headings, *table.rows))
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    return text.getvalue().encode("utf-8-sig", "replace")


def _inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
