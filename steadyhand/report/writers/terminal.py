"""Blocks in the terminal."""

from collections.abc import Sequence
from typing import TextIO

from rich import box, table
from rich.console import Console
from rich.text import Text

from steadyhand.report.blocks import Block, Headline, Notice, Table, cell_text

_WIDTH_OF_A_FILE = 120


def show(blocks: Sequence[Block], stream: TextIO) -> None:
    """Pictures are left out."""
    console = Console(file=stream, highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = _WIDTH_OF_A_FILE
    for block in blocks:
        if isinstance(block, str):
            console.print(Text(block), soft_wrap=True)
        elif isinstance(block, Headline):
            console.print(Text("\n".join(block.lines), style="bold"), soft_wrap=True)
        elif isinstance(block, Notice):
            console.print(Text(f"Warning: {block.text}", style="yellow"), soft_wrap=True)
        elif isinstance(block, Table):
            console.print(Text(f"\n{block.title}", style="bold"), soft_wrap=True)
            console.print(_table(block))
            hidden = len(block.rows) - len(block.rows[: block.shown])
            console.print(f"... and {hidden} more.\n" if hidden else "")


def _table(block: Table) -> table.Table:
    drawn = table.Table(box=box.SIMPLE_HEAD, show_edge=False)
    rows = block.rows[: block.shown]
    for at, heading in enumerate(block.headings):
        is_text = any(isinstance(row[at], str) for row in rows)
        drawn.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(cell_text(cell)) for cell in row))
    return drawn
