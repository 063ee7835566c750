"""Small dense linear algebra, in place. At these sizes a call into LAPACK costs more than the work."""

import numpy as np

from bridge.compiling import kernel, summing_kernel
from flowsheets.arrays import Floats


@kernel
def invert(matrix: Floats) -> float:
    """Invert by Gauss-Jordan with row pivoting. Returns the sign of the determinant, or 0 if singular."""
    size = len(matrix)
    swaps, pivot_row = np.empty(size, np.int64), np.empty(size)
    sign = 1.0
    for k in range(size):
        best = k
        for row in range(k + 1, size):
            if abs(matrix[row, k]) > abs(matrix[best, k]):
                best = row
        pivot, swaps[k] = matrix[best, k], best
        if not 0 < abs(pivot) < np.inf:
            return 0.0
        if (pivot < 0) != (best != k):
            sign = -sign
        matrix[best, k] = 1.0
        for column in range(size):
            pivot_row[column] = matrix[best, column] / pivot
        for column in range(size):
            matrix[best, column] = matrix[k, column]
        for row in range(size):
            factor = matrix[row, k]
            matrix[row, k] = 0.0
            for column in range(size):
                matrix[row, column] -= factor * pivot_row[column]
        for column in range(size):
            matrix[k, column] = pivot_row[column]
    for k in range(size - 1, -1, -1):
        if swaps[k] != k:
            for row in range(size):
                matrix[row, k], matrix[row, swaps[k]] = matrix[row, swaps[k]], matrix[row, k]
    return sign


@summing_kernel
def add_product(matrices: Floats, j: int, vectors: Floats, source: int, totals: Floats, target: int) -> None:
    """totals[target] += matrices[j] @ vectors[source], four rows at a time. Indices spare making views."""
    size = matrices.shape[1]
    for row in range(0, size - 3, 4):
        first = second = third = fourth = 0.0
        for k in range(size):
            value = vectors[source, k]
            first += matrices[j, row, k] * value
            second += matrices[j, row + 1, k] * value
            third += matrices[j, row + 2, k] * value
            fourth += matrices[j, row + 3, k] * value
        totals[target, row] += first
        totals[target, row + 1] += second
        totals[target, row + 2] += third
        totals[target, row + 3] += fourth
    for row in range(size - size % 4, size):
        first = 0.0
        for k in range(size):
            first += matrices[j, row, k] * vectors[source, k]
        totals[target, row] += first


@summing_kernel
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel
def add_scaled(total: Floats, factor: float, vector: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * vector[i]


@kernel
def copy(target: Floats, source: Floats) -> None:
    """Slice assignment would do, but compiles far more slowly."""
    for i in range(len(target)):
        target[i] = source[i]
