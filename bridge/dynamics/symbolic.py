"""A study's formulas as CasADi expressions, and CasADi's results as arrays."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import casadi
import numpy as np

from flowsheets.arrays import Floats
from flowsheets.equations.flowsheet import EquationModel
from flowsheets.equations.system import Symbolic
from flowsheets.naming.expressions import Call, Expression, Node
from flowsheets.naming.variables import Variable

# CasADi warns when numpy's functions are called on its symbols.
_INSTEAD_OF_NUMPY: dict[str, Callable[..., Symbolic]] = {
    "absolute": casadi.fabs,
    "sqrt": casadi.sqrt,
    "exp": casadi.exp,
    "log": casadi.log,
    "log10": casadi.log10,
    "divide": lambda above, below: above / below,
    "power": lambda base, exponent: base**exponent,
    "mean": lambda value: value,
    "_smallest": lambda *values: reduce(casadi.fmin, values),
    "_largest": lambda *values: reduce(casadi.fmax, values),
}


def symbolic(model: EquationModel, expression: Expression) -> Symbolic:
    """The formula in the symbols of the model's system."""

    def convert(node: Node) -> Symbolic:
        if isinstance(node, Call):
            function = _INSTEAD_OF_NUMPY.get(node.function.__name__, node.function)
            return function(*map(convert, node.arguments))
        return model.expression(node) if isinstance(node, Variable) else casadi.SX(node)

    return convert(expression.root)


def numbers(matrix: Any) -> Floats:
    """CasADi's result as an array with two axes."""
    return np.array(matrix.full(), dtype=float)
