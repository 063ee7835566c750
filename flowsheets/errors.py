"""The error that bad input raises, and the search for the name that was meant."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_MOST_NAMES_LISTED = 12


@dataclass(frozen=True)
class Location:
    """Where a value came from: a file and line, or a command-line option."""

    source: str
    line: int | None = None
    text: str = ""

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"


class StudyError(ValueError):
    """Bad input or set-up. The message says what is wrong, where, and what to do."""

    def __init__(self, problem: str, location: Location | None = None) -> None:
        super().__init__(problem, location)
        self.problem = problem
        self.location = location

    def __str__(self) -> str:
        if self.location is None:
            return self.problem
        quoted = f"\n    {self.location.text.strip()[:200]}" if self.location.text.strip() else ""
        return f"{self.location}: {self.problem}{quoted}"


def suggest(name: object, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or lists them if none is near."""
    by_lower_case = {option.lower(): option for option in valid}
    if not by_lower_case:
        return "None is defined."
    typed = str(name).lower()[:200]
    near = get_close_matches(typed, by_lower_case, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{by_lower_case[near[0]]}'?"
    if len(by_lower_case) <= _MOST_NAMES_LISTED:
        return f"Choose from: {', '.join(by_lower_case.values())}."
    nearest = get_close_matches(typed, by_lower_case, n=4, cutoff=0)
    return f"The nearest are: {', '.join(by_lower_case[option] for option in nearest)}."


def unknown(what: str, name: object, valid: Iterable[str]) -> StudyError:
    """The error for a name that is not among the valid ones."""
    return StudyError(f"Unknown {what} '{name}'. {suggest(name, valid)}")


def listed(names: Iterable[str]) -> str:
    """Names for a sentence; of very many, the first few and a count."""
    every = list(names)
    rest = len(every) - _MOST_NAMES_LISTED
    return ", ".join(every[:_MOST_NAMES_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def in_any_case(name: str, valid: Collection[str]) -> str:
    """`name`, or the one valid name that differs from it in letter case alone."""
    if name in valid:
        return name
    alike = [option for option in valid if option.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name
