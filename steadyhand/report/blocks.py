"""What a report is made of. All text in them is plain: each writer escapes it for its own format.

Runs store their blocks as JSON, so a field is never renamed, and a new one has a default.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

Cell: TypeAlias = str | int | float | None

BEFORE, AFTER, NEUTRAL, FAINT = "#d1600f", "#1565b0", "#555555", "#a9b4bf"
COLOUR_OF = {"recommended": AFTER, "installed": BEFORE}
PALETTE = (AFTER, BEFORE, "#2e8540", "#8e44ad", "#8c6d31", "#c2185b", "#00838f", NEUTRAL)


@dataclass(frozen=True)
class Headline:
    """The answer in a line, and the steps that it takes."""

    text: str
    steps: Sequence[str] = ()

    @property
    def lines(self) -> list[str]:
        return [self.text, *(f"  {number}. {step}" for number, step in enumerate(self.steps, start=1))]


@dataclass(frozen=True)
class Notice:
    """A warning."""

    text: str


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]  # each with its unit
    rows: Sequence[Sequence[Cell]]
    file: str | None = None  # the stem of its CSV file, if it deserves one
    shown: int | None = None  # how many rows the page and the terminal show, if not all


@dataclass(frozen=True)
class Figure:
    """A plotly figure as plain data."""

    title: str
    traces: Sequence[dict[str, Any]]
    layout: dict[str, Any]


@dataclass(frozen=True)
class Drawing:
    title: str
    svg: str  # with every name in it escaped already


@dataclass(frozen=True)
class Listing:
    """Text that keeps its layout, folded away until it is asked for."""

    title: str
    text: str


Block: TypeAlias = str | Headline | Notice | Table | Figure | Drawing | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if 1e4 <= abs(cell) < 1e9 else f"{cell:.4g}"
    return "-" if cell is None else str(cell)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
