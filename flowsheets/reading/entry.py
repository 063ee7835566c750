"""A value of a study file that knows where it was written, so that every complaint can point there."""

import re
from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from flowsheets.errors import Location, StudyError, in_any_case, suggest
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind

Word = TypeVar("Word", bound=str)
TRUTHS = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False}


@dataclass
class Entry:
    """`value` is a dict or list of entries, a scalar's text, or None where nothing was written."""

    value: Any
    location: Location
    key: str = ""
    _has_known_keys: bool = field(default=False, init=False, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Entry":
        """The entry under `key`; an empty one, located here, if there is none."""
        entries = self.mapping()
        found = entries.get(key if self._has_known_keys or not key.islower() else in_any_case(key, entries))
        return Entry(None, self.location, key) if found is None else found

    def error(self, problem: str) -> StudyError:
        return StudyError(problem, self.location)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Gives this entry's location to any `StudyError` that has none."""
        try:
            yield
        except StudyError as error:
            raise (error if error.location else self.error(error.problem)) from None

    def mapping(
        self, allowed: Iterable[str] | None = None, required: Iterable[str] = ()
    ) -> dict[str, "Entry"]:
        if self.value is not None and not isinstance(self.value, dict):
            raise self.error(f"'{self.key}' takes keys with values, as in {{key: value}}.")
        entries: dict[str, Entry] = self.value or {}
        if allowed is not None:
            self._respell_keys(list(dict.fromkeys(allowed)))
        for key in required:
            if not self[key]:
                raise self[key].error(f"'{self.key}' has no '{key}'. Add it.")
        return entries

    def numbered_keys(self, stem: str) -> list[str]:
        """Those such as `side`, `side2` and `side3` that it has, in lower case."""
        keys = (key.lower() for key in self.mapping())
        return list(dict.fromkeys(key for key in keys if re.fullmatch(rf"{stem}[0-9]*", key)))

    def check_new_name(self, what: str, taken: Container[str] = ()) -> None:
        """Its key is to be a name in expressions."""
        if not re.fullmatch(r"[A-Za-z]\w*", self.key) or self.key in taken:
            raise self.error(f"'{self.key}' cannot name {what}. Use a new name of letters, digits and _.")

    def _respell_keys(self, valid: list[str]) -> None:
        """Keys may be written in any letter case; from here on they are as in `valid`."""
        entries: dict[str, Entry] = self.value or {}
        self._has_known_keys = True
        if entries.keys() <= set(valid):
            return
        respelt: dict[str, Entry] = {}
        for written, entry in entries.items():
            key = in_any_case(written, valid)
            if key not in valid:
                raise entry.error(f"Unknown key '{key}' in '{self.key}'. {suggest(key, valid)}")
            if key in respelt:
                raise entry.error(
                    f"'{key}' is given twice, first on line {respelt[key].location.line}. Keep one."
                )
            respelt[key], entry.key = entry, key
        entries.clear()
        entries.update(respelt)

    def one_of(self, *keys: str) -> tuple[str, "Entry"]:
        """The only one of these keys that is given, and its entry."""
        given = [key for key in keys if self[key]]
        if len(given) != 1:
            at = self[given[-1]] if given else self
            raise at.error(f"'{self.key}' takes exactly one of: {', '.join(keys)}.")
        return given[0], self[given[0]]

    def items(self) -> list["Entry"]:
        """A list's entries. A single value counts as a list of one."""
        return self.value if isinstance(self.value, list) else [self] if self else []

    def text(self, default: str | None = None) -> str:
        if self.value is None and default is not None:
            return default
        if not isinstance(self.value, str):
            found = "no value" if self.value is None else "a list or keys"
            raise self.error(f"'{self.key}' has {found}. Give it one value.")
        return self.value.strip()

    def word(self, choices: Iterable[Word], default: str | None = None) -> Word:
        """One of `choices`, in any letter case."""
        typed, by_lower_case = self.text(default), {choice.lower(): choice for choice in choices}
        if typed.lower() not in by_lower_case:
            raise self.error(f"Unknown {self.key} '{typed}'. {suggest(typed, by_lower_case.values())}")
        return by_lower_case[typed.lower()]

    def flag(self, default: bool) -> bool:
        return TRUTHS[self.word(TRUTHS, str(default))]

    def integer(self, default: int | None = None, *, least: int = 0, most: int = 2**63 - 1) -> int:
        if self.value is None and default is not None:
            return default
        with self.blamed():
            number, unit = quantities.split(self.text())
        if unit or number % 1 or not least <= number <= most:
            limit = f"from {least} to {most}" if most < 2**63 - 1 else f"of {least} or more"
            raise self.error(f"'{self.key}' is '{self.text()}'. Give a whole number {limit}.")
        return int(number)

    def quantity(
        self, kind: Kind = Kind.NUMBER, default: float | None = None, *, difference: bool = False
    ) -> float:
        """The SI value. Unless it is a difference, it must be one that its kind can have."""
        if self.value is None and default is not None:
            return default
        return self.quantity_of(kind, difference=difference)[0]

    def quantity_of(self, *kinds: Kind, difference: bool = False) -> tuple[float, Kind]:
        """The SI value, and which of `kinds` it is."""
        with self.blamed():
            value, kind = quantities.parse_either(self.text(), *kinds, difference=difference)
            quantities.check_basis(self.text(), self.key)
        if not difference:
            if kind is Kind.FRACTION and not 0 <= value <= 1:
                raise self.error(f"'{self.text()}' is no fraction. Give 0 to 1, or a percentage with '%'.")
            if kind in (Kind.TEMPERATURE, Kind.PRESSURE, Kind.MOLAR_MASS, Kind.DENSITY) and value <= 0:
                raise self.error(f"'{self.text()}' is not above absolute zero. Check its sign and unit.")
            if kind in (Kind.MASS_FLOW, Kind.MOLAR_FLOW) and value < 0:
                raise self.error(f"'{self.text()}' is a negative flow. Give zero or more.")
        return value, kind

    def plain(self) -> Any:
        """The value as dicts, lists and text."""
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        return [entry.plain() for entry in self.value] if isinstance(self.value, list) else self.value


def entry_of(value: Any, location: Location, key: str = "") -> Entry:
    """Python's dicts, lists and scalars as entries. Each is located by its path of keys."""

    def inner(item: Any, name: str) -> Entry:
        return entry_of(
            item, Location(location.source, location.line, f"{location.text}.{name}".lstrip(".")), name
        )

    if isinstance(value, dict):
        return Entry({str(name): inner(item, str(name)) for name, item in value.items()}, location, key)
    if isinstance(value, list | tuple):
        return Entry([entry_of(item, location, key) for item in value], location, key)
    return Entry(None if value is None else str(value), location, key)
