"""Numbers as people write them: with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Iterable
from functools import lru_cache

from flowsheets.errors import StudyError

_LEADING = re.compile(
    r"([-+]?) ?((?:[0-9]|[.,][0-9])(?:[0-9.,]|['\u2019 ](?=[0-9]{3}(?![0-9])))*)([eE][-+]?[0-9]+)?\s*(.*)",
    re.DOTALL,
)
_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_READINGS = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other}'\u2019 ][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_LONGEST = 400


@lru_cache(maxsize=64)  # a value is split again by each check of it
def split_number(typed: str, mark: str | None = ".", *, is_certain: bool = False) -> tuple[float, str] | None:
    """The number with which `typed` starts, and the rest; None if it starts with none.

    '1,234' and '1.234' can be read in two ways. With `mark`, the expected decimal mark, it is a decimal. With
    the other it is thousands if the expectation `is_certain`, and else an error.
    """
    found = _LEADING.fullmatch(typed.strip().translate(_SIGNS)) if len(typed) < _LONGEST else None
    if found is None:
        return None
    sign, digits, exponent, rest = found.groups(default="")
    values = _values(digits)
    if exponent or len(set(values.values())) == 1:
        # With an exponent, a lone mark is a decimal one.
        chosen = min(values.values(), key=float, default=None)
    else:
        chosen = values.get(mark) if mark and (is_certain or mark in digits) else None
    if chosen is None or rest[:1].isdigit():
        meanings = " or ".join(f"{float(value):g}" for value in sorted(values.values(), key=float))
        raise StudyError(
            f"'{typed}' is "
            f"ambiguous{f': it may be {meanings}' if len(values) > 1 and chosen is None else ''}. "
            "Write it with no thousands separator, and with more or fewer than three decimals."
        )
    return float(f"{sign}{chosen}{exponent}"), rest


def evident_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in cells:
        found = (
            _LEADING.fullmatch(cell.translate(_SIGNS))
            if ("." in cell or "," in cell) and len(cell) < _LONGEST
            else None
        )
        if found and len(values := _values(found[2])) == 1:
            marks |= values.keys()
    return marks


def _values(digits: str) -> dict[str, str]:
    """By each decimal mark under which the digits make sense, the number as Python writes it."""
    return {
        mark: re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
        for mark, reading in _READINGS.items()
        if reading.fullmatch(digits)
    }
