"""Which candidate a worker should take next. It remembers columns, so it should take their relatives."""

from collections.abc import Sequence
from typing import Any

from optim.candidates import Candidate

_REMEMBERED = 100  # about as many columns' scenarios as a simulator keeps


class History:
    """The upstream parts of the candidates that one worker has had lately."""

    def __init__(self) -> None:
        self._parts: dict[int, None] = {}

    def add(self, parts: Sequence[int]) -> None:
        for part in parts:
            self._parts.pop(part, None)
            self._parts[part] = None
        while len(self._parts) > _REMEMBERED:
            del self._parts[next(iter(self._parts))]

    def count(self, parts: Sequence[int]) -> int:
        return sum(part in self._parts for part in parts)


def upstream_parts(item: Any) -> list[int]:
    """A key for a candidate's first unit, one for its first two, and so on. Other items have none."""
    if not isinstance(item, Candidate):
        return []
    return [hash((item.design, item.hold[:end])) for end in range(1, len(item.hold))]


def most_suited(choices: Sequence[Sequence[int]], own: History, others: Sequence[History]) -> int:
    """The one that no other worker could do with less work; of those the longest, to end together."""

    def merit(at: int) -> tuple[int, int]:
        known = own.count(choices[at])
        return min(0, known - max((other.count(choices[at]) for other in others), default=0)), -known

    return max(range(len(choices)), key=merit)
