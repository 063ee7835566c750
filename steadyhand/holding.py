"""What the user asks each unit to hold."""

from collections import Counter
from collections.abc import Mapping, Sequence

from flowsheets.errors import Location, StudyError, suggest
from flowsheets.naming.variables import Variable
from flowsheets.reading.entry import entry_of
from flowsheets.reading.specifications import read_held
from flowsheets.study import Study


def split_options(options: Sequence[str], study: Study) -> dict[str, list[str]]:
    """From each 'UNIT=NAME,NAME', the unit's names."""
    hold: dict[str, list[str]] = {}
    for option in options:
        unit, has_names, names = (part.strip() for part in option.partition("="))
        if not has_names or unit in hold:
            raise StudyError("Write it as UNIT=NAME,NAME, once for each unit.", Location(f"--hold {option}"))
        hold[unit] = _split_names(names, unit, study)
    return hold


def _split_names(text: str, unit: str, study: Study) -> list[str]:
    """A compound's name may itself hold a comma, as 1,3-butadiene does."""
    pieces, names = text.split(","), []
    while pieces:
        joined = (",".join(pieces[:end]).strip() for end in range(len(pieces), 1, -1))
        whole = next(
            (name for name in joined if {name, f"{unit}.{name}"} & study.variables.keys()), pieces[0]
        )
        names.append(whole.strip())
        del pieces[: whole.count(",") + 1]
    return [name for name in names if name]


def read_hold(hold: Mapping[str, Sequence[str]], study: Study) -> dict[str, tuple[Variable, ...]]:
    sizes = Counter(specification.variable.owner for specification in study.flowsheet.specifications)
    variables, held = study.flowsheet.variables(), {}
    for unit, given in hold.items():
        names = _split_names(given, unit, study) if isinstance(given, str) else list(given)
        entry = entry_of(names, Location(f"--hold {unit}={','.join(names)}"), unit)
        if unit not in sizes:
            raise entry.error(f"Unknown unit '{unit}'. {suggest(unit, sizes)}")
        held[unit] = read_held(entry, unit, sizes[unit], study.flowsheet, variables)
    return held
