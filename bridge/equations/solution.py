"""A steady state of an equation model, and its derivatives."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bridge.equations.compiled import Problem
from bridge.equations.newton import Linearised
from flowsheets.arrays import Floats
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import Scenario


def _read(values: dict[str, float], variable: Variable) -> float:
    if variable.terms:
        return sum(weight * values[term.short_name] for term, weight in variable.terms)
    return values[variable.short_name]


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """Every symbol's value by its name in the model file, in the model's own units."""

    model: EquationModel
    held: tuple[Variable, ...]
    values: dict[str, float]

    def read(self, variable: Variable) -> float:
        return _read(self.values, variable)

    def vector(self, names: tuple[str, ...]) -> Floats:
        return np.array([self.values[name] for name in names])

    def to_json(self) -> dict[str, Any]:
        variables = [self.model.variable(name) for name in self.values]
        return {
            "columns": {},
            "streams": {},
            "values": {variable.name: self.read(variable) for variable in variables},
            "units": {variable.name: variable.unit for variable in variables},
        }


@dataclass(frozen=True, eq=False)
class ModelSensitivities:
    """Exact, by the implicit function theorem."""

    solution: ModelSolution
    problem: Problem
    point: Linearised

    def to_specification(self, variable: Variable) -> Reader:
        errors = np.zeros(len(self.problem.targets))
        errors[self.problem.compiled.balances + self.solution.held.index(variable)] = -1.0
        return self._reader(errors, 0.0)

    def to_scenario(self, scenario: Scenario) -> Reader:
        compiled, selector, _, givens = self.problem
        moves = self.solution.model.givens(scenario) - givens
        direct = compiled.slopes_to_givens(self.point.unknowns, givens)[:, moves != 0] @ moves[moves != 0]
        return self._reader(selector @ np.nan_to_num(direct), direct)

    def _reader(self, errors: Floats, direct: Floats | float) -> Reader:
        rows = self.point.slopes @ (self.point.relative_step(errors) * self.point.sizes) + direct
        changes = dict(
            zip(self.solution.values, rows[self.problem.compiled.balances :].tolist(), strict=True)
        )
        return lambda variable: _read(changes, variable)
