"""Branch and bound for `subsets`. A row adds a term of rank one to N, which gives the two bounds:

- downward: no subset is better than all the rows that it may still take;
- upward: r more rows lift at most r eigenvalues past their neighbours (Cauchy's interlacing).
"""

import math

import numpy as np

from bridge.compiling import kernel
from flowsheets.arrays import Floats, Integers
from optim.self_optimizing.subsets import FLAT


@kernel
def search(gains: Floats, moments: Floats, size: int, keep: int, is_worst: bool) -> tuple[Floats, Integers]:
    """Depth first. Level k holds G and Y of the later rows, conditioned on the k rows chosen."""
    count, inputs = gains.shape
    losses, subsets = np.full(keep, np.inf), np.zeros((keep, size), np.int64)
    g, y = np.zeros((size + 1, count, inputs)), np.zeros((size + 1, count, count))
    n, floors = np.zeros((size + 1, inputs, inputs)), np.zeros((size, count))
    work, chosen = np.zeros((inputs, inputs)), np.full(size, -1)
    _copy(gains, g[0], 0)
    _copy(moments, y[0], 0)
    level, is_new = 0, True
    while level >= 0:
        left = size - level - 1  # rows to come after this level's
        if is_new and left > 1:  # nearer the leaves, the bound costs more than it saves
            _downward(g, y, n, level, chosen[level] + 1, is_worst, work, floors[level])
        is_new = False
        chosen[level] += 1
        row = chosen[level]
        if row >= count - left or floors[level, row] > losses[-1] * (1 + 1e-6):
            level -= 1
            continue
        if left == 0:
            # Most leaves fail on their trace alone: at best, all their eigenvalues are equal.
            trace = 0.0
            for k in range(inputs):
                trace += n[level, k, k] + g[level, row, k] ** 2 / y[level, row, row]
            if inputs * (1 if is_worst else inputs) > losses[-1] * (1 + 1e-6) * trace:
                continue
        _add(n[level], g[level, row], y[level, row, row], n[level + 1])
        bound = _loss(n[level + 1], left, is_worst, work)
        if left == 0 and bound < losses[-1]:
            at = keep - 1
            while at > 0 and losses[at - 1] > bound:
                losses[at] = losses[at - 1]
                for k in range(size):
                    subsets[at, k] = subsets[at - 1, k]
                at -= 1
            losses[at] = bound
            for k in range(size):
                subsets[at, k] = chosen[k]
        elif left > 0 and bound <= losses[-1] * (1 + 1e-6):
            for i in range(row + 1, count):
                share = y[level, i, row] / y[level, row, row]
                for k in range(inputs):
                    g[level + 1, i, k] = g[level, i, k] - share * g[level, row, k]
                for j in range(i if left == 1 else row + 1, i + 1):  # the last level needs the diagonal only
                    y[level + 1, i, j] = y[level, i, j] - share * y[level, j, row]
            level, is_new = level + 1, True
            chosen[level] = row
    return losses, subsets


@kernel
def _downward(
    g: Floats, y: Floats, n: Floats, level: int, first: int, is_worst: bool, work: Floats, floors: Floats
) -> None:
    """For each row, the loss with it and all later rows added. The next level serves as scratch."""
    gains, moments, total = g[level + 1], y[level + 1], n[level + 1]
    _copy(g[level], gains, first)
    _copy(y[level], moments, first)
    _copy(n[level], total, 0)
    for row in range(len(gains) - 1, first - 1, -1):
        _add(total, gains[row], moments[row, row], total)
        floors[row] = _loss(total, 0, is_worst, work)
        for i in range(first, row):
            share = moments[row, i] / moments[row, row]
            for k in range(gains.shape[1]):
                gains[i, k] -= share * gains[row, k]
            for j in range(first, i + 1):
                moments[i, j] -= share * moments[row, j]


@kernel
def _copy(source: Floats, target: Floats, first: int) -> None:
    for i in range(first, source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@kernel
def _add(before: Floats, gain: Floats, variance: float, after: Floats) -> None:
    for i in range(len(gain)):
        for j in range(len(gain)):
            after[i, j] = before[i, j] + gain[i] * gain[j] / variance


@kernel
def _loss(n: Floats, left: int, is_worst: bool, work: Floats) -> float:
    """The least loss that `left` more rows could give: that of all but the `left` smallest eigenvalues."""
    size = len(n)
    if left >= size:
        return 0.0
    _copy(n, work, 0)
    _diagonalise(work)
    largest, total = 0.0, 0.0
    for _ in range(size - left):
        at = 0
        for i in range(size):
            if work[i, i] > work[at, at]:
                at = i
        largest = max(largest, work[at, at])
        if not work[at, at] > FLAT * largest:
            return np.inf
        total = 1 / work[at, at] + (0.0 if is_worst else total)
        work[at, at] = -np.inf
    return total


@kernel
def _diagonalise(a: Floats) -> None:
    """Jacobi rotations, in place: LAPACK's overhead is many times the work on so small a matrix."""
    for _ in range(30):
        is_done = True
        for p in range(len(a)):
            for q in range(p):
                if a[p, q] ** 2 <= 1e-24 * abs(a[p, p] * a[q, q]):
                    continue
                is_done = False
                half = (a[q, q] - a[p, p]) / 2
                tangent = a[p, q] / (half + math.copysign(math.sqrt(half**2 + a[p, q] ** 2), half))
                cosine = 1 / math.sqrt(1 + tangent**2)
                a[p, p] -= tangent * a[p, q]
                a[q, q] += tangent * a[p, q]
                a[p, q] = a[q, p] = 0.0
                for k in range(len(a)):
                    if k != p and k != q:
                        first, second = a[k, p], a[k, q]
                        a[k, p] = a[p, k] = cosine * (first - tangent * second)
                        a[k, q] = a[q, k] = cosine * (second + tangent * first)
        if is_done:
            return
