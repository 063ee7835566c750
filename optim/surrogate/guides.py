"""Cheap judges of which genomes deserve a rigorous solve. Their estimates never enter the ledger."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from bridge.simulator import Simulator
from flowsheets.arrays import Floats
from optim.search.estimates import linear_estimator
from optim.search.space import Genome, Space, levels
from optim.workers.tasks import score

Rank = tuple[float, float]  # as `Score.rank`

_MOST_POINTS = 300  # the best; the fit's cost grows with the cube
_LENGTHS = (1.0, 2.5, 6.0)
_NOISE = 0.003
_SEPARATE = 0.8  # share of the variance that the units explain one by one
_CURIOSITY = 1.5  # standard deviations
_STAGE_REACH = 0.1  # share of a column's height over which its temperatures say much the same


class Guide(Protocol):
    def ordered(self, genomes: Sequence[Genome], known: dict[Genome, Rank]) -> list[Genome]:
        """The most promising first, given the rigorous results so far."""


class Twin:
    """The same study on the embedded engine."""

    def __init__(self, space: Space, simulator: Simulator) -> None:
        self._space, self._simulator = space, simulator
        self._ranks: dict[Genome, Rank] = {}

    def ordered(self, genomes: Sequence[Genome], known: dict[Genome, Rank]) -> list[Genome]:
        for genome in genomes:
            if genome not in self._ranks:
                self._ranks[genome] = score(
                    self._space.study, self._simulator, self._space.candidate(genome)
                ).rank
        return sorted(genomes, key=self._ranks.__getitem__)


class Fitted:
    """A Gaussian process, which orders by the lower confidence bound (Rasmussen and Williams 2006, ch. 2).

    Its trend is the linear screening's estimate. Its kernel has a term for the whole, and one for each unit
    with its design variables, so that what is learnt of a unit still counts when the others change.
    """

    def __init__(self, space: Space, estimate: Callable[[Sequence[Genome]], Floats] | None = None) -> None:
        self._space, self._estimate = space, estimate
        self._likeness = []  # by unit, a row for each candidate; those of nearby stages overlap
        for structures in space.units.values():
            stages = np.array([variable.stage or np.nan for variable in structures.candidates])
            reach = max(1.0, _STAGE_REACH * np.nanmax([1, *stages]))
            near = np.nan_to_num(np.exp(-np.abs(stages[:, None] - stages) / reach))
            rows = np.maximum(near, np.eye(len(stages)))
            self._likeness.append(rows / np.linalg.norm(rows, axis=1, keepdims=True) / np.sqrt(2))
        self._owners = [*space.units, *(variable.name.partition(".")[0] for variable in space.design)]

    def ordered(self, genomes: Sequence[Genome], known: dict[Genome, Rank]) -> list[Genome]:
        points = sorted(known, key=known.__getitem__)[:_MOST_POINTS]
        if len(points) < 3 or not genomes:
            return list(genomes)
        every, seen = [*points, *genomes], slice(len(points))
        ranks = np.array([known[point] for point in points])
        targets = _squashed(np.where(ranks[:, 0] > 0, np.inf, ranks[:, 1]), seen)
        if not targets.any():  # nothing is feasible yet, or all are equal
            targets = _squashed(ranks[:, 0], seen)
        trend = np.ones((len(every), 1))
        if self._estimate:
            trend = np.column_stack([trend, _squashed(self._estimate(every), seen)])
        squares = [cdist(part, part[seen], "sqeuclidean") for part in self._features(every)]
        kernels = (_kernel(squares, length) + trend @ trend[seen].T for length in _LENGTHS)
        _, kernel, factor, weights = min(
            (_fit(kernel, targets) for kernel in kernels), key=lambda fit: fit[0]
        )
        cross, variance = kernel[len(points) :], targets @ weights / len(points)
        left = 1 + (trend[len(points) :] ** 2).sum(axis=1)
        left -= (solve_triangular(factor, cross.T, lower=True) ** 2).sum(axis=0)
        bounds = cross @ weights - _CURIOSITY * np.sqrt(variance * left.clip(0))
        # Rounded, so that the last bits of the linear algebra cannot settle a tie.
        return [genomes[at] for at in np.argsort(bounds.round(7), kind="stable")]

    def _features(self, genomes: Sequence[Genome]) -> list[Floats]:
        """A matrix for each unit, with a row for each genome."""
        genes = list(zip(*genomes, strict=True))
        parts = [rows[np.array(gene)].sum(axis=1) for rows, gene in zip(self._likeness, genes, strict=False)]
        for variable, gene in zip(self._space.design, genes[len(self._likeness) :], strict=True):
            if any(isinstance(choice, str) for choice in variable.choices):
                parts.append(np.eye(levels(variable))[list(gene)] / np.sqrt(2))
            else:
                values = np.array(variable.choices or (0, levels(variable) - 1), dtype=float)
                chosen = values[list(gene)] if variable.choices else np.array(gene)
                parts.append(2 * chosen[:, None] / (np.ptp(values) or 1.0))
        return [
            np.hstack([part for part, owner in zip(parts, self._owners, strict=True) if owner == unit])
            for unit in dict.fromkeys(self._owners)
        ]


def _squashed(scores: Floats, seen: slice) -> Floats:
    """Nearly linear among the better half of those seen, levelling off to 1 for the worst or infeasible."""
    finite = scores[seen][scores[seen] < 1e50]
    if not finite.size:
        return np.zeros(len(scores))
    best = finite.min()
    spread = np.median(finite) - best or np.ptp(finite) or 1.0
    gaps = np.clip((scores - best) / spread, -2, 1e9)
    return np.where(gaps < 0, gaps / 2, gaps / (2 + np.abs(gaps)))


def _kernel(squares: Sequence[Floats], length: float) -> Floats:
    """Matern's of order 3/2, from each unit's squared distances."""

    def matern(square: Any) -> Any:
        scaled = np.sqrt(3 * square) / length
        return (1 + scaled) * np.exp(-scaled)

    return np.asarray(
        _SEPARATE * sum(map(matern, squares)) / len(squares) + (1 - _SEPARATE) * matern(sum(squares))
    )


def _fit(kernel: Floats, targets: Floats) -> tuple[float, Floats, Floats, Floats]:
    """The negative log likelihood, at the best variance; the kernel, its factor and the weights."""
    factor = cho_factor(kernel[: len(targets)] + _NOISE * np.eye(len(targets)), lower=True)
    weights = cho_solve(factor, targets)
    misfit = len(targets) / 2 * np.log(targets @ weights + 1e-12) + np.log(np.diag(factor[0])).sum()
    return float(misfit), kernel, factor[0], weights


def linear_estimate(space: Space, simulator: Simulator) -> Callable[[Sequence[Genome]], Floats] | None:
    """The score of a genome's structure on the linear model of the plant as described, if it has one."""
    estimator = linear_estimator(space.study, simulator, {})
    if estimator is None:
        return None
    known: dict[Genome, float] = {}

    def estimate(genomes: Sequence[Genome]) -> Floats:
        units = len(space.units)
        new = {genome[:units]: genome for genome in genomes if genome[:units] not in known}
        known.update(
            zip(new, estimator([space.candidate(genome).held for genome in new.values()]), strict=True)
        )
        return np.array([known[genome[:units]] for genome in genomes])

    return estimate
