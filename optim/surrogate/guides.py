"""Cheap judges of which genomes deserve a rigorous solve. Their estimates never enter the ledger."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.spatial.distance import cdist
from scipy.stats import norm, rankdata

from bridge.simulator import Simulator
from flowsheets.arrays import Floats
from optim.space import Genome, Space, levels
from optim.tasks import score

Rank = tuple[float, float]  # as `Score.rank`

_MOST_POINTS = 300  # the best; the fit's cost grows with the cube
_LENGTHS = (0.5, 1.0, 2.0, 4.0)
_NOISE = 0.02
_CURIOSITY = 0.5  # standard deviations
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

    It is fitted to the normal scores of the ranks, so that penalties and objectives share one scale. Its
    length is the one of a few with the highest marginal likelihood.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._likeness = []  # by unit, a row for each candidate; those of nearby stages overlap
        for structures in space.units.values():
            stages = np.array([variable.stage or np.nan for variable in structures.candidates])
            reach = max(1.0, _STAGE_REACH * np.nanmax([1, *stages]))
            near = np.nan_to_num(np.exp(-np.abs(stages[:, None] - stages) / reach))
            rows = np.maximum(near, np.eye(len(stages)))
            self._likeness.append(rows / np.linalg.norm(rows, axis=1, keepdims=True) / np.sqrt(2))

    def ordered(self, genomes: Sequence[Genome], known: dict[Genome, Rank]) -> list[Genome]:
        points = sorted(known, key=known.__getitem__)[:_MOST_POINTS]
        if len(points) < 3 or not genomes:
            return list(genomes)
        steps = {rank: step for step, rank in enumerate(dict.fromkeys(known[point] for point in points))}
        targets = norm.ppf(rankdata([steps[known[point]] for point in points]) / (len(points) + 1))
        seen, asked = self._features(points), self._features(genomes)
        apart = cdist(seen, seen)
        _, length, factor, weights = min(
            (_fit(apart, targets, length) for length in _LENGTHS), key=lambda f: f[0]
        )
        cross = _matern(cdist(seen, asked), length)
        explained = (solve_triangular(factor, cross, lower=True) ** 2).sum(axis=0)
        bounds = weights @ cross - _CURIOSITY * np.sqrt((1 - explained).clip(0))
        # Rounded, so that the last bits of the linear algebra cannot settle a tie.
        return [genomes[at] for at in np.argsort(bounds.round(7), kind="stable")]

    def _features(self, genomes: Sequence[Genome]) -> Floats:
        genes = list(zip(*genomes, strict=True))
        parts = [rows[np.array(gene)].sum(axis=1) for rows, gene in zip(self._likeness, genes, strict=False)]
        for variable, gene in zip(self._space.design, genes[len(self._likeness) :], strict=True):
            if any(isinstance(choice, str) for choice in variable.choices):
                parts.append(np.eye(levels(variable))[list(gene)] / np.sqrt(2))
            else:
                values = np.array(variable.choices or (0, levels(variable) - 1), dtype=float)
                chosen = values[list(gene)] if variable.choices else np.array(gene)
                parts.append(2 * chosen[:, None] / (np.ptp(values) or 1.0))
        return np.hstack(parts)


def _matern(distances: Floats, length: float) -> Floats:
    """Of order 3/2."""
    scaled = np.sqrt(3) * distances / length
    return (1 + scaled) * np.exp(-scaled)


def _fit(distances: Floats, targets: Floats, length: float) -> tuple[float, float, Floats, Floats]:
    """The negative log likelihood, with the variance at its best value; the length, factor and weights."""
    factor = cho_factor(_matern(distances, length) + _NOISE * np.eye(len(targets)), lower=True)
    weights = cho_solve(factor, targets)
    misfit = len(targets) / 2 * np.log(targets @ weights + 1e-12) + np.log(np.diag(factor[0])).sum()
    return float(misfit), length, factor[0], weights
