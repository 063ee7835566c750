"""Losses and best combinations for a quadratic cost and linear measurements.

Halvorsen et al. (2003), Alstad and Skogestad (2007), Kariwala et al. (2008), Alstad et al. (2009).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from flowsheets.arrays import Floats

_SINGULAR = 1e-9  # least singular value of a gain matrix whose rows have length 1
_LEAST_ERROR = 1e-5  # of a measurement's own variation; it keeps a combination from resting on rounding


def whitening(spread: Floats) -> Floats:
    """W with W' W = (Ft Ft')^-1, found without forming that product, which would square its condition."""
    sizes = np.linalg.norm(spread, axis=1)
    triangle = np.asarray(np.linalg.qr(spread.T / sizes, mode="r"))
    return np.linalg.inv(triangle).T / sizes


class LocalLoss(NamedTuple):
    """In the cost's unit. Scaled disturbances and errors have:"""

    worst: float  # a 2-norm of at most 1
    average: float  # independent uniform values in [-1, 1]
    normal: float  # independent standard normal values
    ball: float  # a norm that is uniform in [0, 1] (the average of Kariwala et al.)


@dataclass(frozen=True, eq=False)
class LocalModel:
    """Around the nominal optimum, with its active constraints held. Each disturbance's size is 1."""

    juu: Floats  # inputs x inputs
    jud: Floats  # inputs x disturbances
    gy: Floats  # measurements x inputs
    gyd: Floats  # measurements x disturbances
    errors: Floats  # the size of each measurement's

    def of(self, rows: Sequence[int]) -> "LocalModel":
        """The same with these measurements only."""
        at = list(rows)
        return replace(self, gy=self.gy[at], gyd=self.gyd[at], errors=self.errors[at])

    @cached_property
    def root(self) -> Floats:
        """The symmetric square root of Juu."""
        curvatures, axes = np.linalg.eigh(self.juu)
        return axes * np.sqrt(curvatures) @ axes.T

    @cached_property
    def gains(self) -> Floats:
        """Gy Juu^(-1/2): to inputs whose every direction costs the same."""
        return np.asarray(np.linalg.solve(self.root, self.gy.T).T, float)

    @cached_property
    def optimal_change(self) -> Floats:
        """F = Gyd - Gy Juu^-1 Jud: how the optimum of each measurement moves with each disturbance."""
        return self.gyd - self.gy @ np.linalg.solve(self.juu, self.jud)

    @cached_property
    def spread(self) -> Floats:
        """[F, Wn], with no error quite zero."""
        sizes = np.linalg.norm(np.hstack([self.optimal_change, 1e-3 * self.gyd]), axis=1)
        sizes[sizes == 0] = _LEAST_ERROR * np.linalg.norm(self.gains, axis=1)[sizes == 0]
        return np.hstack([self.optimal_change, np.diag(np.maximum(self.errors, _LEAST_ERROR * sizes))])

    def loss_matrix(self, h: Floats) -> Floats | None:
        """M = Juu^(1/2) (H Gy)^-1 H [F, Wn]; the loss is |M (d, n)|^2 / 2. None if H Gy is singular."""
        gains = h @ self.gains
        lengths = np.linalg.norm(gains, axis=1, keepdims=True)
        if not lengths.all() or np.linalg.svd(gains / lengths, compute_uv=False).min(initial=1) < _SINGULAR:
            return None
        return np.linalg.inv(gains) @ np.hstack([h @ self.optimal_change, h * self.errors])

    def loss(self, h: Floats) -> LocalLoss:
        """The exact local loss of holding H y."""
        matrix = self.loss_matrix(h)
        if matrix is None:
            return LocalLoss(*[np.inf] * 4)
        total, used = float((matrix**2).sum()), np.count_nonzero(h.any(axis=0)) + self.jud.shape[1]
        largest = float(np.linalg.svd(matrix, compute_uv=False).max(initial=0))
        return LocalLoss(largest**2 / 2, total / 6, total / 2, total / (6 * used))

    def scaled_gain(self, spans: Floats) -> float:
        """The maximum gain rule's smin(S1 G Juu^(-1/2)). The loss is at most 1 / (2 smin^2)."""
        return float(np.linalg.svd(self.gains / spans[:, None], compute_uv=False)[len(self.juu) - 1])

    def simple_gain(self, spans: Floats) -> float:
        """The simplified rule's smin(S1 G), with each input scaled by its own curvature."""
        scaled = self.gy / spans[:, None] / np.sqrt(self.juu.diagonal())
        return float(np.linalg.svd(scaled, compute_uv=False)[len(self.juu) - 1])

    def optimal_combination(self) -> Floats:
        """H' = (Ft Ft')^-1 Gy, which is best for every measure of `LocalLoss`."""
        whiten = whitening(self.spread)
        return (whiten @ self.gy).T @ whiten

    def null_space(self) -> Floats | None:
        """H F = 0, whatever the errors cost. None if there are too few measurements for that."""
        sizes = np.linalg.norm(np.hstack([self.optimal_change, self.gains]), axis=1, keepdims=True)
        left, singular, _ = np.linalg.svd(self.optimal_change / sizes)
        blind = left[:, np.count_nonzero(singular > 1e-7 * singular.max()) :]
        h = (self.gains / sizes).T @ blind @ blind.T / sizes.T
        return None if blind.shape[1] < len(self.juu) or self.loss_matrix(h) is None else h

    def extended_null_space(self) -> Floats:
        """H = [Juu^(1/2), Juu^(-1/2) Jud] pinv(Wn^-1 [Gy, Gyd]) Wn^-1: the least error among H F = 0."""
        errors = self.spread[:, self.jud.shape[1] :].diagonal()
        wanted = np.hstack([self.root, np.linalg.solve(self.root, self.jud)])
        return wanted @ np.linalg.pinv(np.hstack([self.gy, self.gyd]) / errors[:, None], 1e-10) / errors

    def gradient_drift(self, h: Floats) -> tuple[Floats, Floats]:
        """How far the reduced gradient moves per disturbance, and per unit error in H y (Cao 2005)."""
        per_error = self.juu @ np.linalg.inv(h @ self.gy)
        return self.jud - per_error @ h @ self.gyd, per_error
