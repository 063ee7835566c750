"""Small dense linear algebra, in place. At these sizes a call into LAPACK costs more than the work.

A `block` is a square matrix whose rows are padded with zeros to a whole number of `LANES`. It is given as a
stack and an index, which spares making a view.
"""

import numpy as np

from bridge.compiling import kernel, summing_kernel
from bridge.embedded.lanes import LANES, load, multiply_add, spread, store, totals
from flowsheets.arrays import Floats


@kernel
def invert(matrix: Floats) -> float:
    """Invert by Gauss-Jordan with row pivoting. Returns the sign of the determinant, or 0 if singular.

    The rows may be padded.
    """
    size, length = matrix.shape
    swaps, pivot_row, factors = np.empty(size, np.int64), np.zeros(length), np.empty(size)
    sign, in_lanes = 1.0, length - length % LANES
    for k in range(size):
        for row in range(size):
            factors[row] = -matrix[row, k]
        best, largest = k, abs(factors[k])
        for row in range(k + 1, size):
            if abs(factors[row]) > largest:
                best, largest = row, abs(factors[row])
        pivot, swaps[k] = matrix[best, k], best
        if not 0 < abs(pivot) < np.inf:
            return 0.0
        if (pivot < 0) != (best != k):
            sign = -sign
        matrix[best, k] = 1.0
        for column in range(size):
            pivot_row[column] = matrix[best, column] / pivot
            matrix[best, column] = matrix[k, column]
        factors[best] = factors[k]
        for column in range(0, in_lanes, LANES):
            lanes = load(pivot_row, column)
            for row in range(size):
                at = row * length + column
                store(matrix, at, multiply_add(spread(factors[row]), lanes, load(matrix, at)))
        for column in range(in_lanes, size):
            for row in range(size):
                matrix[row, column] += factors[row] * pivot_row[column]
        for row in range(size):
            matrix[row, k] = factors[row] * pivot_row[k]
        for column in range(size):
            matrix[k, column] = pivot_row[column]
    for k in range(size - 1, -1, -1):
        if swaps[k] != k:
            for row in range(size):
                matrix[row, k], matrix[row, swaps[k]] = matrix[row, swaps[k]], matrix[row, k]
    return sign


@kernel
def multiply(left: Floats, j: int, right: Floats, k: int, product: Floats, target: int) -> None:
    """product[target] = left[j] @ right[k], for blocks, four rows at a time."""
    _, size, length = left.shape
    for a in range(0, size, 4):
        b, c, d = min(a + 1, size - 1), min(a + 2, size - 1), min(a + 3, size - 1)
        for column in range(0, length, LANES):
            first = second = third = fourth = spread(0.0)
            for i in range(size):
                lanes = load(right, (k * size + i) * length + column)
                first = multiply_add(spread(left[j, a, i]), lanes, first)
                second = multiply_add(spread(left[j, b, i]), lanes, second)
                third = multiply_add(spread(left[j, c, i]), lanes, third)
                fourth = multiply_add(spread(left[j, d, i]), lanes, fourth)
            at = target * size * length + column
            store(product, at + a * length, first)
            store(product, at + b * length, second)
            store(product, at + c * length, third)
            store(product, at + d * length, fourth)


@kernel
def add_product(blocks: Floats, j: int, vectors: Floats, source: int, sums: Floats, target: int) -> None:
    """sums[target] += blocks[j] @ vectors[source]. Both are padded, and what lands there means nothing."""
    _, size, length = blocks.shape
    last = (j * size + size - 1) * length
    for row in range(0, size, LANES):
        a = (j * size + row) * length
        b, c, d = min(a + length, last), min(a + 2 * length, last), min(a + 3 * length, last)
        first = second = third = fourth = spread(0.0)
        for column in range(0, length, LANES):
            lanes = load(vectors, source * length + column)
            first = multiply_add(load(blocks, a + column), lanes, first)
            second = multiply_add(load(blocks, b + column), lanes, second)
            third = multiply_add(load(blocks, c + column), lanes, third)
            fourth = multiply_add(load(blocks, d + column), lanes, fourth)
        at = target * length + row
        store(sums, at, multiply_add(spread(1.0), totals(first, second, third, fourth), load(sums, at)))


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
