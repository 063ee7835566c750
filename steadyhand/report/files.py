"""Blocks as files: one HTML page that needs no network, and a CSV file for each main table."""

import csv
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from flowsheets.study import Study
from steadyhand.report.blocks import Block, Cell, Figure, Section, Table, cell_text


def write_report(folder: Path, study: Study, summary: Sequence[Block], sections: Sequence[Section]) -> Path:
    """Returns the page."""
    import jinja2
    from plotly.offline import get_plotlyjs

    everything = [Section("Recommendation", summary), *sections]
    blocks = [block for section in everything for block in section.blocks]
    for table in blocks:
        if isinstance(table, Table) and table.file:
            _write_csv(folder / f"{table.file}.csv", table)
    template = jinja2.Environment(autoescape=True).from_string(
        Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    )
    page = folder / "report.html"
    text = template.render(
        study=study,
        sections=everything,
        version=version("steadyhand"),
        cell_text=cell_text,
        kind=lambda block: type(block).__name__,
        plotly=get_plotlyjs() if any(isinstance(block, Figure) for block in blocks) else "",
    )
    page.write_text(text, encoding="utf-8")
    return page.resolve()


def _write_csv(path: Path, table: Table) -> None:
    # Excel takes a file for UTF-8 only if it has the byte-order mark.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows(map(_inert, row) for row in (table.headings, *table.rows))


def _inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
