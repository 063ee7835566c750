"""A whole plant's results as one vector, from which any variable is read or differentiated."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout, amount_weights
from flowsheets.naming.variables import Role, Variable
from flowsheets.processes.process import Process, stream_port

STATE = ("enthalpy", "temperature", "pressure", "vapor_fraction")


class ProcessLayout:
    """In order: each stream's flows and `STATE`, each unit's settings and results, each column's outputs."""

    def __init__(self, process: Process, columns: Mapping[str, ColumnLayout]) -> None:
        self.process, self._layouts = process, columns
        self.unit_keys = {
            name: tuple({**unit.kinds, **unit.results()}) for name, unit in process.units.items()
        }
        count = len(process.plant.compounds)
        self._places: dict[str, int] = {}
        self.flows: dict[str, slice] = {}
        at = 0
        for stream in process.streams:
            self.flows[stream] = slice(at, at + count)
            self._places |= {f"{stream}.{key}": at + count + index for index, key in enumerate(STATE)}
            at += count + len(STATE)
        for name, keys in self.unit_keys.items():
            self._places |= {f"{name}.{key}": at + index for index, key in enumerate(keys)}
            at += len(keys)
        self.columns: dict[str, slice] = {}
        for name, layout in columns.items():
            self.columns[name] = slice(at, at := at + layout.size)
        self._ports = {stream_port(stream): flows for stream, flows in self.flows.items()}
        self._amounts: dict[Variable, tuple[slice, Floats]] = {}

    def read(self, variable: Variable, vector: Floats) -> Any:
        """The variable's SI value; not a number where it is a share of nothing."""
        if variable.name in self._places:
            return float(vector[self._places[variable.name]])
        if variable.terms:
            return sum(weight * self.read(term, vector) for term, weight in variable.terms)
        if expression := self.process.measurements.get(variable.name):
            with np.errstate(all="ignore"):
                return float(expression.evaluate(lambda part: self.read(part, vector)))
        if column := self.process.column_of(variable):
            return self._layouts[column].read(variable, vector[self.columns[column]])
        flows, weights = self._amount(variable)
        above, below = weights.dot(vector[flows]).tolist()
        return above if variable.denominator is None else above / below if below else np.nan

    def slope(self, variable: Variable, vector: Floats, change: Floats) -> Any:
        """The variable's first-order change, for a change of the vector or for each column of many."""
        if variable.name in self._places:
            return change[self._places[variable.name]]
        if variable.terms:
            return sum(weight * self.slope(term, vector, change) for term, weight in variable.terms)
        if expression := self.process.measurements.get(variable.name):
            values = {part: self.read(part, vector) for part in expression.variables}
            with np.errstate(all="ignore"):
                return sum(
                    expression.change(values.__getitem__, part.__eq__) * self.slope(part, vector, change)
                    for part in values
                )
        if column := self.process.column_of(variable):
            layout, own = self._layouts[column], self.columns[column]
            if change.ndim == 1 or variable.role is Role.PROFILE:
                return layout.slope(variable, vector[own], change[own])
            return layout.gradient(variable, vector[own]) @ change[own]
        flows, weights = self._amount(variable)
        if variable.denominator is None:
            return weights[0] @ change[flows]
        above, below = weights.dot(vector[flows]).tolist()
        return (weights[0] - above / (below or np.nan) * weights[1]) / (below or np.nan) @ change[flows]

    def _amount(self, variable: Variable) -> tuple[slice, Floats]:
        """A stream's flows, and the weights on them above and below the line."""
        if variable not in self._amounts:
            assert variable.numerator is not None
            amounts = (variable.numerator, variable.denominator or variable.numerator)
            weights = np.array([amount_weights(amount, self.process.plant.compounds) for amount in amounts])
            self._amounts[variable] = (self._ports[variable.numerator.port], weights)
        return self._amounts[variable]
