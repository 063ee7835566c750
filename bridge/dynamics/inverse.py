"""The dynamic inverse of an equation model: the held variables stay put, and the free inputs are solved for.

A held variable is differentiated until a free input appears (Hirschorn, IEEE Trans. AC 24 (1979) 855). Where
several depend on the inputs in the same way, it is the part that the others leave over (Singh, IEEE Trans. AC
26 (1981) 595). Each equation that was differentiated is kept, and determines one state in place of that
state's own derivative (Mattsson and Soderlind, SIAM J. Sci. Comput. 14 (1993) 677). What remains has index 1,
and cannot drift from its setpoints.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi
import numpy as np
from scipy.linalg import qr

from bridge.dynamics.symbolic import numbers
from bridge.equations.solution import ModelSolution
from bridge.simulator import Cause, Failure
from flowsheets.arrays import Floats
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.equations.system import Symbolic, System, column
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Variable

_DEPENDENT = 1e-10  # what is left of a scaled gradient after those before it are taken out
_UNSTABLE = 1e-9  # a pole's real part, over the size of the largest


@dataclass(frozen=True, eq=False)
class Inverse:
    """d(unknowns[moving])/dt = rates and 0 = residuals, given the system's givens and the setpoints."""

    system: System
    setpoints: Symbolic
    moving: list[int]  # positions among the system's unknowns
    solved: list[int]  # the others
    rates: Symbolic
    residuals: Symbolic
    at_rest: Symbolic  # the residuals of the steady inverse
    orders: dict[str, int]  # the relative order of each held variable and level
    hidden: tuple[tuple[str, Symbolic], ...]  # what the states must keep at zero, each with its variable

    @property
    def arguments(self) -> list[Symbolic]:
        system = self.system
        return [system.vector(system.unknowns), system.vector(system.givens), self.setpoints]

    def poles(self, unknowns: Floats, givens: Floats, setpoints: Floats) -> Floats:
        """The real parts of the inverse's poles at a steady state, which are the plant's zeros."""
        slopes, count = numbers(self._slopes(unknowns, givens, setpoints)), len(self.moving)
        rates, residuals = slopes[:count], slopes[count:]
        following = np.linalg.solve(residuals[:, self.solved], residuals[:, self.moving])
        return np.linalg.eigvals(rates[:, self.moving] - rates[:, self.solved] @ following).real.astype(float)

    def why_unstable(self, unknowns: Floats, givens: Floats, setpoints: Floats) -> str | None:
        try:
            poles = self.poles(unknowns, givens, setpoints)
        except np.linalg.LinAlgError:
            return "the inverse is singular at this steady state"
        if not (poles > _UNSTABLE * np.abs(poles).max(initial=0.0)).any():
            return None
        return (
            f"the inverse is unstable: the plant has a zero at +{poles.max():.3g} per "
            f"{self.system.time_unit}, so the free inputs would run away"
        )

    def outrun_by(self, given: str) -> str | None:
        """A held variable that a step in `given` moves before any free input can."""
        symbol = self.system.symbols[given].expression
        return next((name for name, kept in self.hidden if casadi.depends_on(kept, symbol)), None)

    @cached_property
    def _slopes(self) -> casadi.Function:
        slopes = casadi.jacobian(casadi.vertcat(self.rates, self.residuals), self.arguments[0])
        return casadi.Function("slopes", self.arguments, [slopes])


def invert(model: EquationModel, held: Sequence[Variable], point: ModelSolution) -> Inverse | Failure:
    """A frozen input counts as held. Ranks are judged at `point`, which is any steady state of the model."""
    system = model.system
    count = len(system.names("state"))
    unknowns = system.vector(system.unknowns)
    setpoints = casadi.SX.sym("setpoint", len(held))
    errors = column(map(model.expression, held)) - setpoints
    rows = casadi.vertsplit(casadi.vertcat(system.residuals, system.level_errors, errors))
    names = [
        *(f"the equation on line {equation.location.line}" for equation in system.equations),
        *(level.state for level in system.levels),
        *(variable.short_name for variable in held),
    ]
    at_rest = casadi.vertcat(system.rates, *rows)
    if (stranded := _first_out_of_reach(system, rows)) is not None:
        return _not_invertible(f"no free input is left that affects {names[stranded]}")
    values = point.vector(system.unknowns)
    sizes = np.maximum(np.abs(values), [abs(system.symbols[name].value) or 1.0 for name in system.unknowns])

    def gradients(expressions: list[Symbolic]) -> Floats:
        slopes = casadi.jacobian(column(expressions), unknowns)
        function = casadi.Function("gradients", [unknowns, system.vector(system.givens), setpoints], [slopes])
        scaled = numbers(function(values, point.vector(system.givens), [point.read(v) for v in held])) * sizes
        return np.nan_to_num(scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300))

    hidden: list[tuple[str, Symbolic]] = []
    orders = [0] * len(rows)
    while True:
        slopes = gradients(rows)
        # Of rows that depend on each other, the one that has been differentiated most is the one to go on.
        ranked = sorted(range(len(rows)), key=orders.__getitem__)
        regular = [ranked[at] for at in _independent(slopes[ranked, count:])]
        if len(regular) == len(rows):
            break
        pivots = [count + at for at in _best_columns(slopes[regular, count:])]
        for at in (at for at in range(len(rows)) if at not in regular):
            hidden.append((names[at], rows[at]))
            rows[at] = _rate(system, rows[at], column(rows[other] for other in regular), pivots)
            orders[at] += 1
            every = [*(rows[other] for other in regular), *(kept for _, kept in hidden)]
            if len(_independent(gradients(every))) < len(every):
                return _not_invertible(f"the free inputs cannot move {names[at]} on its own")
    # The states that the kept equations determine best, once the inputs are eliminated.
    kept = gradients([kept for _, kept in hidden])
    on_states = kept[:, :count] - kept[:, count:] @ np.linalg.solve(slopes[:, count:], slopes[:, :count])
    determined = _best_columns(on_states)
    moving = [at for at in range(count) if at not in determined]
    return Inverse(
        system=system,
        setpoints=setpoints,
        moving=moving,
        solved=[at for at in range(len(values)) if at not in moving],
        rates=column(system.rates[at] for at in moving),
        residuals=column([*rows, *(kept for _, kept in hidden)]),
        at_rest=at_rest,
        orders=dict(list(zip(names, orders, strict=True))[len(system.equations) :]),
        hidden=tuple(hidden),
    )


def _not_invertible(why: str) -> Failure:
    return Failure(Cause.SINGULAR, f"the structure cannot be inverted: {why}", WHOLE_PLANT)


def _first_out_of_reach(system: System, rows: list[Symbolic]) -> int | None:
    """The first row whose relative order is infinite, by the pattern of the equations alone."""
    unknowns, states = system.vector(system.unknowns), system.vector(system.names("state"))
    pattern = casadi.jacobian_sparsity(casadi.vertcat(system.rates + casadi.exp(states), *rows), unknowns)
    table = casadi.DM(pattern, 1)
    ends = range(states.numel() + 1, pattern.size1() + 1)
    return next((at for at, end in enumerate(ends) if casadi.sprank(table[:end, :].sparsity()) < end), None)


def _rate(system: System, row: Symbolic, regular: Symbolic, pivots: list[int]) -> Symbolic:
    """d(row)/dt while the `regular` rows stay zero, which they do by moving the unknowns at `pivots`."""
    states = system.vector(system.names("state"))
    rate = casadi.jtimes(row, states, system.rates)
    following = system.vector(system.unknowns[at] for at in pivots)
    if pivots and casadi.depends_on(row, following):
        speeds = casadi.solve(
            casadi.jacobian(regular, following), casadi.jtimes(regular, states, system.rates)
        )
        rate -= casadi.jtimes(row, following, speeds)
    return rate


def _independent(matrix: Floats) -> list[int]:
    """The rows that are no combination of those before them."""
    found: list[int] = []
    basis = np.empty((0, matrix.shape[1]))
    for at, row in enumerate(matrix):
        left = row - basis.T @ (basis @ row)
        left -= basis.T @ (basis @ left)
        if (length := np.linalg.norm(left)) > _DEPENDENT:
            found.append(at)
            basis = np.vstack([basis, left / length])
    return found


def _best_columns(matrix: Floats) -> list[int]:
    """As many columns as there are rows, which together are far from singular."""
    return sorted(qr(matrix, pivoting=True)[2][: len(matrix)].tolist()) if matrix.size else []
