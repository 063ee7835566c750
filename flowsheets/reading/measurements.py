"""The names in a `self_optimizing` section: measurements, their errors, and formulas of them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase

from flowsheets.errors import StudyError, suggest
from flowsheets.measures import quantities
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression
from flowsheets.naming.grammar import find_holdable
from flowsheets.naming.parser import Parser
from flowsheets.naming.variables import Role, Variable
from flowsheets.reading.entry import Entry
from flowsheets.reading.goals import read_formula
from flowsheets.self_optimizing import PARAMETERS, Amount, Measurement
from flowsheets.study import Study


class Names:
    """A study's variables, definitions and parameters. If it has one unit, that name may be left out."""

    def __init__(self, study: Study, errors: Entry) -> None:
        """`errors` are by name or pattern. The last that matches counts, and else the `sensor_bias`."""
        self._study = study
        self._variables = study.flowsheet.variables()
        self.units = tuple(dict.fromkeys(variable.owner for variable, _ in study.flowsheet.specifications))
        parameters = {
            name: Variable(name, PARAMETERS, found.kind, Role.OTHER)
            for name, found in study.inputs.items()
            if name.startswith(f"{PARAMETERS}.")
        }
        known = parameters | self._variables
        owners = (PARAMETERS, *self.units) if len(self.units) == 1 else ()
        short = {v.short_name: v for owner in owners for v in known.values() if v.owner == owner}
        short = {name: variable for name, variable in short.items() if name not in study.definitions}
        self.parser = Parser(short | known, study.definitions)
        self._errors = list(errors.mapping().values())

    def check_errors_used(self, measurements: Iterable[Measurement]) -> None:
        listed = list(measurements)
        for entry in self._errors:
            if not any(_matches(entry.key, measurement) for measurement in listed):
                names = [measurement.name for measurement in listed]
                raise entry.error(f"'{entry.key}' matches no candidate. {suggest(entry.key, names)}")

    def measurements(self, entry: Entry) -> tuple[Measurement, ...]:
        """`UNIT.temperatures` stands for every stage, and `UNIT.T3..T9` for a range."""
        found = (self.measurement(item, text) for item in entry.items() for text in self._expand(item.text()))
        return tuple(dict.fromkeys(found))

    def measurement(self, entry: Entry, text: str | None = None) -> Measurement:
        expression = read_formula(entry, self.parser, text)
        moving = [variable for variable in expression.variables if variable.owner != PARAMETERS]
        if not moving:
            raise entry.error(f"'{expression.text}' does not move with the plant. Name one of its variables.")
        if isinstance(expression.root, Variable) and expression.text not in self._study.definitions:
            return self.of_variable(expression.root)
        return self._with_error(Measurement(expression.text, moving[0].owner, expression))

    def of_variable(self, variable: Variable) -> Measurement:
        expression = Expression(variable.name, variable)
        return self._with_error(Measurement(variable.short_name, variable.owner, expression))

    def can_hold(self, variable: Variable) -> bool:
        if variable.owner not in self.units:
            return False
        try:
            find_holdable(self._variables, variable.name, variable.owner)
        except StudyError:
            return False
        return True

    def _expand(self, text: str) -> list[str]:
        span = re.fullmatch(r"(.+\.|)(?:temperatures|T(\d{1,4})\s*\.\.\s*T?(\d{1,4}))", text)
        if span is None:
            return [text]
        if span[2]:
            low, high = sorted((int(span[2]), int(span[3])))
            return [f"{span[1]}T{stage}" for stage in range(low, high + 1)]
        owners = [span[1][:-1]] if span[1] else self.units
        stages = (v for v in self._variables.values() if v.stage and v.role is Role.TEMPERATURE)
        return [variable.name for variable in stages if variable.owner in owners] or [text]

    def _with_error(self, measurement: Measurement) -> Measurement:
        root, bias = measurement.expression.root, self._study.sensor_bias
        for entry in reversed(self._errors):
            if _matches(entry.key, measurement):
                return replace(measurement, error=read_amount(entry, measurement.expression.kind))
        if not isinstance(root, Variable):
            return measurement
        absolute = bias.on(root, 0.0)
        return replace(measurement, error=Amount(absolute or bias.on(root, 1.0), not absolute))


def _matches(pattern: str, measurement: Measurement) -> bool:
    names = (measurement.name, f"{measurement.unit}.{measurement.name}")
    return any(name == pattern or fnmatchcase(name, pattern) for name in names)


def read_amount(entry: Entry, kind: Kind | None) -> Amount:
    """A percentage of the nominal value, or a difference in a unit of `kind`."""
    with entry.blamed():
        number, unit = quantities.split(entry.text())
        if number < 0:
            raise StudyError(f"'{entry.text()}' is negative. Give its size; both signs are tried.")
        if unit == "%" or not number:
            return Amount(number / 100, True)
        if kind is None:
            return Amount(quantities.to_si(entry.text()) - quantities.to_si(f"0 {unit}"))
        return Amount(entry.quantity(kind, difference=True))
