"""The choice of the continuous design variables for one structure, in the terms that both strategies use."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import casadi
import numpy as np

from bridge.dynamics.inverse import Inverse
from bridge.dynamics.symbolic import numbers, symbolic
from bridge.equations.engine import EquationSimulator
from bridge.equations.solution import ModelSolution
from bridge.simulator import Failure
from flowsheets.arrays import Floats
from flowsheets.design import DesignVariable
from flowsheets.dynamics.design import DynamicDesign, setpoint_name
from flowsheets.equations.system import Symbolic, column
from flowsheets.measures.quantities import SECONDS
from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.variables import Specification, Variable
from flowsheets.scenarios import Change, Scenario

RADAU = np.array(casadi.collocation_points(3, "radau"))


class Mesh(NamedTuple):
    """Finite elements of three Radau points each. They are shortest just after the step."""

    lengths: Floats
    times: Floats  # of every point
    weights: Floats  # of every point in an integral


def mesh(horizon: float, elements: int) -> Mesh:
    # An input may jump at the step, so a first element of next to no length keeps that instant in view.
    ends = horizon * np.insert(np.linspace(0, 1, elements + 1) ** 2, 1, 1e-4 / elements**2)
    lengths, shares = np.diff(ends), numbers(casadi.collocation_coeff(RADAU.tolist())[2]).ravel()
    return Mesh(
        lengths, (ends[:-1, None] + np.outer(lengths, RADAU)).ravel(), np.outer(lengths, shares).ravel()
    )


class Problem:
    """Its `shares` place each free design variable and setpoint between its bounds, from 0 to 1.

    Each function takes the system's unknowns, its givens and the setpoints. Time is in the model's unit.
    """

    def __init__(
        self,
        task: DynamicDesign,
        limits: Sequence[Limit],
        inverse: Inverse,
        held: Sequence[Variable],
        free: Sequence[DesignVariable],
        base: ModelSolution,
    ) -> None:
        self.task, self.inverse, self.held, self.free, self.base = task, inverse, tuple(held), free, base
        model = self.model = base.model
        system = model.system
        self.horizon = task.horizon / SECONDS[system.time_unit]
        self.scenarios = list(
            dict.fromkeys(s for step in task.transitions for s in (step.before, step.after))
        )
        self.sizes = np.array(
            [abs(base.values[n]) or abs(system.symbols[n].value) or 1 for n in system.unknowns]
        )
        self.limits = [*limits, *self._ranges()]
        # Limits and terms of held variables alone cannot move, and would make the constraints degenerate.
        self.path_limits = [
            at for at, limit in enumerate(self.limits) if self._moves(limit.subject, limit.bound)
        ]
        self.terms = [
            (at, term)
            for at, objective in enumerate(task.control)
            for term in objective.terms
            if objective.target is not None or self._moves(term)
        ]
        subjects, bounds = (
            column(symbolic(model, getattr(limit, side)) for limit in self.limits)
            for side in ("subject", "bound")
        )
        signs = casadi.DM([-1.0 if limit.is_upper else 1.0 for limit in self.limits])

        def function(name: str, *outputs: Symbolic) -> casadi.Function:
            return casadi.Function(name, inverse.arguments, list(outputs), {"cse": True})

        self.at_rest = function("at_rest", inverse.at_rest)
        self.in_motion = function("in_motion", inverse.rates, inverse.residuals)
        self.subjects = function("subjects", subjects)
        self.margins = function(
            "margins", signs * (subjects - bounds) / casadi.if_else(bounds == 0, 1, casadi.fabs(bounds))
        )
        self.tracked = function("tracked", column(symbolic(model, term) for _, term in self.terms))
        self.process = function("process", symbolic(model, task.process))
        self.readings = function("readings", system.vector(system.symbols))
        self._conditions = {scenario: self._condition(scenario) for scenario in self.scenarios}
        self._simulator = EquationSimulator(model)

    def values(self, shares: Floats) -> dict[str, float]:
        """The free design variables and setpoints."""
        inside = np.clip(shares, 0, 1).tolist()
        return {v.name: v.low * (1 - s) + v.high * s for v, s in zip(self.free, inside, strict=True)}

    def conditions(self, shares: Symbolic | Floats, scenario: Scenario) -> tuple[Symbolic, Symbolic]:
        """The givens and the setpoints, with a column for each column of `shares`."""
        givens, setpoints = self._conditions[scenario](shares)
        return givens, setpoints

    def deviations(self, tracked: Symbolic, at_rest: Symbolic) -> Symbolic:
        """What the objectives integrate the size of, by term and time, from the terms' values."""
        rows = []
        for row, (at, _) in enumerate(self.terms):
            objective = self.task.control[at]
            target = at_rest[row, :] if objective.target is None else objective.target
            rows.append((tracked[row, :] - target) / (casadi.fabs(target) if objective.is_relative else 1))
        return casadi.vertcat(tracked[:0, :], *rows)

    @property
    def term_weights(self) -> Floats:
        return np.array([self.task.control[at].weight for at, _ in self.terms])

    def steady_states(
        self, shares: Floats, near: Mapping[Scenario, ModelSolution] | None = None
    ) -> dict[Scenario, ModelSolution] | Failure:
        """The steady inverse in each scenario, on the branch of `near` or else of the base case."""
        values = self.values(shares)
        specifications = [
            Specification(v, values.pop(setpoint_name(v), self.base.read(v))) for v in self.held
        ]
        found = {}
        for scenario in self.scenarios:
            result = self._simulator.solve(
                values, specifications, scenario, near[scenario] if near else self.base
            )
            if isinstance(result, Failure):
                return Failure(result.cause, f"{scenario.name}: {result.reason}")
            found[scenario] = result
        return found

    def unknowns(self, solution: ModelSolution) -> Floats:
        return solution.vector(self.model.system.unknowns)

    def _condition(self, scenario: Scenario) -> casadi.Function:
        shares, changes = casadi.SX.sym("shares", len(self.free)), dict(scenario.changes)
        chosen = {v.name: v.low + shares[at] * (v.high - v.low) for at, v in enumerate(self.free)}
        givens = []
        for name, nominal in zip(self.model.system.givens, self.model.givens(), strict=True):
            factor, shift = changes.get(f"parameters.{name}", Change())
            givens.append(chosen.get(f"parameters.{name}", nominal) * factor + shift)
        setpoints = column(chosen.get(setpoint_name(v), self.base.read(v)) for v in self.held)
        return casadi.Function("conditions", [shares], [column(givens), setpoints])

    def _moves(self, *expressions: Expression) -> bool:
        return any(
            variable not in self.held for expression in expressions for variable in expression.variables
        )

    def _ranges(self) -> list[Limit]:
        """Where the model says that its variables make sense. An input's bounds are limits already."""
        found = []
        for name, symbol in self.model.system.symbols.items():
            variable = self.model.variable(name)
            for bound, sign in ((symbol.low, ">="), (symbol.high, "<=")):
                if symbol.part != "input" and np.isfinite(bound):
                    sides = Expression(variable.name, variable), Expression(f"{bound:g}", float(bound))
                    found.append(Limit(f"{variable.name} {sign} {bound:g}", *sides, sign == "<="))
        return found
