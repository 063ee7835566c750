"""A structure that the user names: what is installed, or what follows --hold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from flowsheets.errors import Location, StudyError, suggest
from flowsheets.measures import quantities
from flowsheets.naming.grammar import find_holdable
from flowsheets.naming.variables import Variable
from flowsheets.reading.entry import Entry
from flowsheets.reading.measurements import Names
from flowsheets.self_optimizing import Measurement, SelfOptimizing
from flowsheets.study import Study
from optim.self_optimizing.optimum import NominalOptimum
from optim.self_optimizing.structures import Controlled, Structure


class Asked(NamedTuple):
    terms: tuple[tuple[Measurement, float], ...]
    setpoint: float | None = None  # None: its value at the reference point

    @property
    def variable(self) -> object:
        """What it is, if it is no combination."""
        return self.terms[0][0].expression.root if len(self.terms) == 1 and self.terms[0][1] == 1 else None


def installed(study: Study) -> dict[str, list[Asked]]:
    return {
        unit: [Asked(_terms(variable, study)) for variable in control.installed]
        for unit, control in study.control.items()
        if control.installed
    }


def read_asked(study: Study, unit: str, texts: Sequence[str]) -> list[Asked]:
    """Each is a candidate, a variable or a combination, and may end in '= SETPOINT'."""
    settings = study.sections["self_optimizing"]
    units = Names(study, settings.errors).units
    candidates = {
        measurement.name: measurement for measurement in settings.candidates if measurement.unit == unit
    }
    aliases = {f"{unit}.{name}": m.expression.root for name, m in candidates.items()}
    variables = {name: root for name, root in aliases.items() if isinstance(root, Variable)} | study.variables
    found: list[Asked] = []
    with Entry(None, Location(f"--hold {unit}={','.join(texts)}")).blamed():
        if unit not in units:
            raise StudyError(f"Unknown unit '{unit}'. {suggest(unit, units)}")
        for text in texts:
            name, is_set, setpoint = (part.strip() for part in text.partition("="))
            known = candidates.get(name)
            terms = ((known, 1.0),) if known else _terms(find_holdable(variables, name, unit), study)
            if any(terms == earlier.terms for earlier in found):
                raise StudyError(f"'{name}' is named twice. Replace one.")
            found.append(Asked(terms, quantities.to_si(setpoint) if is_set else None))
    return found


def _terms(variable: Variable, study: Study) -> tuple[tuple[Measurement, float], ...]:
    settings: SelfOptimizing = study.sections["self_optimizing"]
    names = Names(study, settings.errors)
    known = {measurement.expression.root: measurement for measurement in reversed(settings.candidates)}
    return tuple((known.get(term) or names.of_variable(term), weight) for term, weight in variable.parts)


def structure_holding(optimum: NominalOptimum, asked: Mapping[str, Sequence[Asked]]) -> Structure:
    """From the self-optimizing variables alone, or from all that each named unit holds.

    A variable that is an active constraint is held at its limit, unless it is given a setpoint.
    """
    operation = optimum.point.operation
    settings, study = operation.settings, operation.study
    subjects: dict[object, int] = {settings.constraints[at].limit.subject.root: at for at in optimum.active}
    fixed = [variable for variable, _ in settings.fixed]
    listed = [item for items in asked.values() for item in items if item.variable not in fixed]

    def is_active(item: Asked) -> bool:
        return item.setpoint is None and item.variable in subjects

    active = optimum.active
    if sum(not is_active(item) for item in listed) != optimum.freedom:
        others = (variable for variable in operation.free if variable.owner not in asked)
        listed += [Asked(_terms(variable, study)) for variable in others]
        active = tuple(sorted(subjects[item.variable] for item in listed if is_active(item)))
        if len(listed) != len(operation.free):
            held = ", ".join(settings.constraints[at].limit.text for at in optimum.active) or "none"
            raise StudyError(
                f"Name {optimum.freedom} variable(s) to hold beside the active constraints ({held}), "
                f"or all {len(operation.free)} that are held."
            )
    controlled = (
        Controlled.at(optimum.reference, item.terms)
        if item.setpoint is None
        else Controlled(item.terms, item.setpoint)
        for item in listed
        if not is_active(item)
    )
    return Structure(tuple(controlled), active)
