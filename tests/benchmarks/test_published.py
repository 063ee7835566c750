from math import inf
from pathlib import Path

import pytest

from benchmarks.published.__main__ import CASES
from benchmarks.published.reactor_separator import section
from benchmarks.published.table import Row

PAGE = Path(__file__).parents[2] / "docs" / "published.md"


@pytest.mark.parametrize(
    ("row", "computed", "difference"),
    [
        (Row("", "2.00e6", 2.5e6), "2.50e6", "+25.0 %"),
        (Row("", "-200.0", -201), "-201.0", "-0.50 %"),
        (Row("", "332.8", 331.64, is_absolute=True), "331.6", "-1.2"),
        (Row("", "3", 0.3, decimals=1), "0.3", "-90.0 %"),
        (Row("", "1.0", None), "no solution", ""),
        (Row("", "1.0", inf), "no solution", ""),
    ],
)
def test_a_figure_takes_the_published_digits(row, computed, difference):
    assert row.cells()[2:4] == [computed, difference]


def test_the_page_has_every_case_and_the_figures_of_the_quickest():
    page = PAGE.read_text(encoding="utf-8")
    assert [line[3:] for line in page.splitlines() if line.startswith("## ")] == list(CASES)
    printed = {cells[0]: cells[1:3] for line in page.splitlines() if (cells := line[2:].split(" | "))}
    for row in section().rows:
        published, computed = printed[row.figure]
        assert (published, float(computed)) == (row.published, pytest.approx(row.computed, rel=1e-3))
