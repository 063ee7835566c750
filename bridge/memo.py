"""Remembering the answers of pure functions, within a budget."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

Answer = TypeVar("Answer")


class Memo(Generic[Answer]):
    """Forgets what was used longest ago once the sizes add up to more than the budget."""

    def __init__(self, budget: int) -> None:
        self._room = budget
        self._known: OrderedDict[object, tuple[Answer, int]] = OrderedDict()

    def get(self, key: object, work_out: Callable[[], Answer], size: int = 1) -> Answer:
        known = self._known.get(key)
        if known is not None:
            self._known.move_to_end(key)
            return known[0]
        answer = work_out()
        self._known[key] = (answer, size)
        self._room -= size
        while self._room < 0 and len(self._known) > 1:
            self._room += self._known.popitem(last=False)[1][1]
        return answer
