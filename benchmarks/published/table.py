"""One case's figures, and their Markdown."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

CALIBRATED, INFERRED = "**Calibrated.**", "**Inferred.**"
THESIS = (
    "M. Sharifzadeh (2012), *Integrated Design and Control with a Focus on Control Structures*, PhD thesis, "
    "Imperial College London"
)


@dataclass(frozen=True)
class Row:
    figure: str
    published: str  # as the source prints it; the computed figure takes the same digits
    computed: float | None  # None if there is no solution
    mark: str = ""
    note: str = ""
    is_absolute: bool = False  # for temperatures, and figures near zero, whose ratio means nothing
    decimals: int = 0  # the least to show, where the published figure is a rough one

    def cells(self) -> list[str]:
        return [self.figure, self.published, *self._compared(), f"{self.mark} {self.note}".strip()]

    def _compared(self) -> tuple[str, str]:
        if self.computed is None or not math.isfinite(self.computed):
            return "no solution", ""
        digits, has_exponent, exponent = self.published.partition("e")
        decimals, scale = max(len(digits.partition(".")[2]), self.decimals), 10.0 ** int(exponent or 0)

        def shown(value: float, sign: str = "") -> str:
            return f"{value / scale:{sign}z.{decimals}f}{has_exponent}{exponent}"

        gap = self.computed - float(self.published)
        if self.is_absolute:
            return shown(self.computed), shown(gap, "+")
        percent = 100 * gap / abs(float(self.published))
        return shown(self.computed), f"{percent:+z.{2 if abs(percent) < 1 else 1}f} %"


@dataclass(frozen=True)
class Section:
    source: str
    method: str  # how the figures are computed, and what was calibrated
    rows: Sequence[Row]
    remarks: Sequence[str] = ()

    def markdown(self, case: str) -> str:
        lines = [
            ["Figure", "Published", "Computed", "Difference", "Note"],
            ["---", "--:", "--:", "--:", "---"],
            *(row.cells() for row in self.rows),
        ]
        table = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        before = map(_wrapped, (f"Source: {self.source}.", self.method))
        return "\n\n".join([f"## {case}", *before, table, *map(_wrapped, self.remarks)]) + "\n"


def _wrapped(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 118, break_on_hyphens=False)
