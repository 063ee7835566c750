"""The best subsets of measurements.

With Y = Ft Ft' and G = Gy Juu^(-1/2), a subset's losses follow from the eigenvalues of N = G' Y^-1 G on its
rows: 1/min for the worst case, and the sum of reciprocals for the average. The maximum gain rule is the worst
case with Y = diag(span^2).
"""

import math
from itertools import chain, combinations
from typing import Literal

import numpy as np

from flowsheets.arrays import Floats, Integers

FLAT = 1e-13  # an eigenvalue this small beside the largest is zero
_FEW = 5000  # subsets; enumerating these is quicker than loading compiled code


def best_subsets(
    gains: Floats,
    spread: Floats,
    size: int,
    keep: int,
    measure: Literal["worst", "average"],
    *,
    enumerate_up_to: float = _FEW,
) -> list[tuple[float, tuple[int, ...]]]:
    """Up to `keep` sets of `size` rows, best first, each with smax(M)^2 or |M|F^2.

    `spread` is Ft, with an independent row for each measurement. Singular sets are left out.
    """
    lengths = np.linalg.norm(spread, axis=1)
    usable = np.flatnonzero(lengths > 0)
    if not gains.shape[1] <= size <= len(usable):
        return []
    scaled = gains[usable] / lengths[usable, None]
    order = np.argsort(-(scaled**2).sum(axis=1), kind="stable")  # good sets first, so that bounds bite early
    rows, count = usable[order], math.comb(len(usable), size)
    directions = spread[rows] / lengths[rows, None]
    problem = (scaled[order], directions @ directions.T, size, min(keep, count), measure == "worst")
    if count <= enumerate_up_to:
        losses, subsets = _enumerate(*problem)
    else:
        from optim.self_optimizing.branch_and_bound import search

        losses, subsets = search(*problem)
    found = zip(losses.tolist(), np.sort(rows[subsets], axis=1).tolist(), strict=True)
    return [(loss, tuple(subset)) for loss, subset in found if loss < math.inf]


def _enumerate(
    gains: Floats, moments: Floats, size: int, keep: int, is_worst: bool
) -> tuple[Floats, Integers]:
    every = chain.from_iterable(combinations(range(len(gains)), size))
    subsets = np.fromiter(every, np.int64).reshape(-1, size)
    chosen = gains[subsets]
    weighted = np.linalg.solve(moments[subsets[:, :, None], subsets[:, None, :]], chosen)
    eigenvalues = np.linalg.eigvalsh(chosen.transpose(0, 2, 1) @ weighted)
    is_regular = eigenvalues[:, 0] > FLAT * eigenvalues[:, -1]
    losses = np.full(len(subsets), np.inf)
    losses[is_regular] = (1 / eigenvalues[is_regular, : 1 if is_worst else None]).sum(axis=1)
    best = np.argsort(losses, kind="stable")[:keep]
    return losses[best], subsets[best]
