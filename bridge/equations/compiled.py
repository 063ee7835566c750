"""A system's steady-state equations and their exact derivatives, ready to be called with arrays."""

from functools import lru_cache
from typing import NamedTuple

import casadi
import numpy as np

from flowsheets.arrays import Floats
from flowsheets.equations.system import Symbolic, System
from flowsheets.naming.variables import Variable


class _Callable:
    """A matrix as a function of the unknowns and the givens.

    CasADi works on buffers here, because its ordinary call takes twenty times as long as a small model.
    """

    def __init__(self, unknowns: Symbolic, givens: Symbolic, matrix: Symbolic) -> None:
        self._function = casadi.Function("matrix", [unknowns, givens], [matrix], {"cse": True})
        self._buffer, self._run = self._function.buffer()
        pattern = self._function.sparsity_out(0)
        self._shape = pattern.shape
        self._places = np.ravel_multi_index(np.array(pattern.get_triplet(), dtype=int), self._shape)
        self._unknowns, self._givens = np.zeros(unknowns.numel()), np.zeros(givens.numel())
        self._nonzeros = np.zeros(pattern.nnz())
        self._buffer.set_arg(0, self._unknowns.data)
        self._buffer.set_arg(1, self._givens.data)
        self._buffer.set_res(0, self._nonzeros.data)

    def __call__(self, unknowns: Floats, givens: Floats) -> Floats:
        self._unknowns[:], self._givens[:] = unknowns, givens
        self._run()
        matrix = np.zeros(self._shape)
        matrix.ravel()[self._places] = self._nonzeros
        return matrix


class Compiled:
    """Rows are the balances (rates, residuals, level errors), then the value of every symbol."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.unknowns, self.givens = system.vector(system.unknowns), system.vector(system.givens)
        balances = casadi.vertcat(system.rates, system.residuals, system.level_errors)
        self.balances = balances.numel()
        self.rows = casadi.vertcat(balances, system.vector(system.symbols))
        self.row_of = {name: self.balances + index for index, name in enumerate(system.symbols)}
        with_slopes = casadi.horzcat(self.rows, casadi.jacobian(self.rows, self.unknowns))
        self.values_and_slopes = _Callable(self.unknowns, self.givens, with_slopes)
        self.slopes_to_givens = _Callable(self.unknowns, self.givens, casadi.jacobian(self.rows, self.givens))
        self.guess = np.array([system.symbols[name].value for name in system.unknowns])
        self.scale = np.where(self.guess == 0, 1.0, np.abs(self.guess))
        # An input beyond its bounds breaks a limit, but is still a solution.
        ranges = [
            (-np.inf, np.inf) if symbol.part == "input" else (symbol.low, symbol.high)
            for symbol in system.symbols.values()
        ]
        self.low, self.high = np.array(ranges).T

    def selector(self, held: tuple[Variable, ...]) -> Floats:
        """The matrix that takes the balances and the held variables from the rows."""
        selector = np.eye(self.balances + len(held), self.rows.numel())
        selector[self.balances :] = 0.0
        for row, variable in enumerate(held, start=self.balances):
            for term, weight in variable.parts:
                selector[row, self.row_of[term.short_name]] += weight
        return selector

    def why_unphysical(self, rows: Floats) -> str | None:
        """The first variable outside the range in which the model says that it makes sense."""
        values = rows[self.balances :]
        outside = (values < self.low - 1e-10) | (values > self.high + 1e-10) | ~np.isfinite(values)
        if not outside.any():
            return None
        at = int(outside.argmax())
        name = list(self.system.symbols)[at]
        if not np.isfinite(values[at]):
            return f"{name} would have no value."
        side = f"below {self.low[at]:g}" if values[at] < self.low[at] else f"above {self.high[at]:g}"
        return f"{name} would have to be {side}."


class Problem(NamedTuple):
    """A square system: selector @ rows(unknowns, givens) = targets."""

    compiled: Compiled
    selector: Floats
    targets: Floats
    givens: Floats


@lru_cache(maxsize=32)
def compile_system(system: System) -> Compiled:
    return Compiled(system)
