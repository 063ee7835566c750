"""Readers of a simulator's file that need the simulator itself, and so live in a package above this one."""

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flowsheets.flowsheet import Flowsheet
    from flowsheets.reading.entry import Entry
    from flowsheets.reading.files import Files

FILE_READERS: "dict[str, Callable[[Entry, Files], Flowsheet]]" = {}  # by engine; importing `bridge` fills it
