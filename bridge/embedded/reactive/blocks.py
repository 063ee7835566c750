"""Block-tridiagonal systems, by the Thomas algorithm with pivoting inside each block."""

import numpy as np

from bridge.compiling import kernel
from bridge.embedded.dense import invert
from bridge.embedded.reactive.equations import ABOVE, BELOW, HERE
from flowsheets.arrays import Floats


@kernel
def factor(bands: Floats) -> float:
    """In place: `HERE` becomes each pivot's inverse, and `BELOW` is multiplied by it.

    Returns the sign of the determinant, or 0 if it is singular.
    """
    count, _, size, _ = bands.shape
    sign, product = 1.0, np.empty((size, size))
    for j in range(count):
        for row in range(size if j else 0):
            for k in range(size):
                weight = bands[j, ABOVE, row, k]
                for column in range(size if weight != 0 else 0):
                    bands[j, HERE, row, column] -= weight * bands[j - 1, BELOW, k, column]
        sign *= invert(bands[j, HERE])
        for row in range(size):
            for column in range(size):
                product[row, column] = 0.0
        for k in range(size):
            for column in range(size):
                weight = bands[j, BELOW, k, column]
                for row in range(size if weight != 0 else 0):
                    product[row, column] += bands[j, HERE, row, k] * weight
        for row in range(size):
            for column in range(size):
                bands[j, BELOW, row, column] = product[row, column]
    return sign


@kernel
def cancel(bands: Floats, residual: Floats, step: Floats) -> None:
    """Fill the step that, to first order, cancels the residual."""
    count, _, size, _ = bands.shape
    right = np.empty(size)
    for j in range(count):
        for row in range(size):
            total = -residual[j, row]
            for k in range(size if j else 0):
                total -= bands[j, ABOVE, row, k] * step[j - 1, k]
            right[row] = total
        for row in range(size):
            total = 0.0
            for k in range(size):
                total += bands[j, HERE, row, k] * right[k]
            step[j, row] = total
    for j in range(count - 2, -1, -1):
        for row in range(size):
            total = 0.0
            for k in range(size):
                total += bands[j, BELOW, row, k] * step[j + 1, k]
            step[j, row] -= total
