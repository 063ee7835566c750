"""Global self-optimizing control (Ye, Cao and Skogestad 2017): one H [1; y] = 0 for all scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space

from flowsheets.arrays import Floats
from optim.self_optimizing.local import LocalModel, whitening
from optim.self_optimizing.quadratic import least_distance
from optim.self_optimizing.subsets import best_subsets

METHODS = ("closed form", "Method 1", "Method 2", "Method 3")
_TOLERANCE = 1e-8  # on a predicted violation, over the constraint's own variation
_MOST_ROUNDS = 200


class Slopes(NamedTuple):
    """Measurements y and constraints g <= 0 at some points, with their gains to the inputs."""

    y: Floats  # points x measurements
    gy: Floats  # points x measurements x inputs
    g: Floats  # points x constraints
    gu: Floats  # points x constraints x inputs

    def of(self, rows: list[int]) -> "Slopes":
        return self._replace(y=self.y[:, rows], gy=self.gy[:, rows])


@dataclass(frozen=True, eq=False)
class GlobalProblem:
    local: LocalModel
    nominal: Slopes
    gd: Floats  # constraints x disturbances, at the nominal optimum
    optima: Slopes  # in each scenario, with only the held constraints respected
    likelihoods: Floats

    def of(self, rows: Sequence[int]) -> "GlobalProblem":
        at = list(rows)
        return replace(self, local=self.local.of(at), nominal=self.nominal.of(at), optima=self.optima.of(at))

    @property
    def spread(self) -> Floats:
        """Yt, less the mean of y, which the setpoints take up. No error is quite zero."""
        varied = (self.optima.y - self.likelihoods @ self.optima.y).T * np.sqrt(self.likelihoods)
        return np.hstack([varied, self.local.spread[:, self.local.jud.shape[1] :]])

    def average_loss(self, h: Floats) -> float:
        """L_av = |H Yt|F^2 / 2, from the unconstrained optima, for an H with H Gy = Juu^(1/2)."""
        offsets = h[:, 0] + self.optima.y @ h[:, 1:].T
        return (
            float(self.likelihoods @ (offsets**2).sum(axis=1) + ((h[:, 1:] * self.local.errors) ** 2).sum())
            / 2
        )


def design(problem: GlobalProblem, method: int) -> Floats | None:
    """H, whose first column is minus the setpoints. None if none is found that keeps the constraints."""
    local, spread = problem.local, problem.spread
    if not spread.any(axis=1).all():
        return None
    # In whitened measurements, H = H0 + X Z' keeps H Gy = Juu^(1/2) and adds |X|F^2 / 2 to the loss.
    whiten = whitening(spread)
    gains = whiten @ local.gains
    if np.linalg.matrix_rank(gains, 1e-9 * np.abs(gains).max()) < gains.shape[1]:
        return None
    mean = problem.likelihoods @ problem.optima.y
    augmented = np.hstack([-(whiten @ mean)[:, None], whiten])
    best = np.linalg.pinv(gains) @ augmented
    directions = np.vstack([np.eye(1, len(mean) + 1), null_space(gains.T).T @ augmented])
    if method == 0 or not problem.nominal.g.size:
        return best
    zero = np.zeros((len(best), len(directions)))
    x = _Predictions(problem, min(method, 2)).nearest_feasible(best, directions, zero)
    if method == 3:
        x = _Predictions(problem, 3).settled(best, directions, zero if x is None else x)
    return None if x is None else best + x @ directions


class _Predictions:
    """Each constraint in closed loop: the first of some terms, plus the absolute values of the others.

    The terms are offsets - K columns, with K = gu (H Gy)^-1 H (eqs. 20 and 23 to 26).
    """

    def __init__(self, problem: GlobalProblem, method: int) -> None:
        points = problem.nominal if method == 1 else problem.optima
        slopes = problem.optima if method == 3 else problem.nominal
        count, errors = len(points.y), problem.local.errors
        varied = np.diag(errors)[:, errors > 0]
        offsets = np.zeros((points.g.shape[1], varied.shape[1]))
        if method == 1:
            varied, offsets = np.hstack([problem.local.gyd, varied]), np.hstack([problem.gd, offsets])

        def with_first(first: Floats, others: Floats) -> Floats:
            return np.concatenate(
                [first[:, :, None], np.broadcast_to(others, (count, *others.shape))], axis=2
            )

        self.columns = with_first(
            np.pad(points.y, ((0, 0), (1, 0)), constant_values=1), np.pad(varied, ((1, 0), (0, 0)))
        )
        self.offsets = with_first(points.g, offsets)
        self.gy = np.broadcast_to(
            np.pad(slopes.gy, ((0, 0), (1, 0), (0, 0))), (count, len(errors) + 1, slopes.gy.shape[2])
        )
        self.gu = np.broadcast_to(slopes.gu, (count, *slopes.gu.shape[1:]))
        self.sizes = np.abs(problem.optima.g).max(axis=0) + 1e-300

    def settled(self, best: Floats, directions: Floats, x: Floats) -> Floats | None:
        """Linearises again until X stays where it is."""
        for count in range(_MOST_ROUNDS):
            moved = self.nearest_feasible(best, directions, x)
            if moved is None or np.abs(moved - x).max() <= 1e-7 * np.abs(moved).max():
                return moved
            x = (x + moved) / 2 if count > 10 else moved  # a slow iteration is one that swings
        return None

    def nearest_feasible(self, best: Floats, directions: Floats, about: Floats) -> Floats | None:
        """The least X that keeps the constraints, linearised about another X (exact for Methods 1 and 2).

        Each pattern of signs of the absolute values is one linear constraint. Only violated ones are added.
        """
        h = best + about @ directions
        inverse = np.linalg.inv(h @ self.gy)
        levers, inputs = self.gu @ inverse, inverse @ (h @ self.columns)
        terms = self.offsets - self.gu @ inputs
        pulls = directions @ (self.columns - self.gy @ inputs)  # terms change by -levers dX pulls
        x, rows, limits = np.zeros_like(about), np.zeros((0, about.size)), np.zeros(0)
        for _ in range(_MOST_ROUNDS):
            now = terms - levers @ (x - about) @ pulls
            signs = np.sign(now)
            signs[:, :, 0] = 1.0
            excess = (signs * now).sum(axis=2)
            broken = np.flatnonzero(excess.max(axis=0) > _TOLERANCE * self.sizes)
            if not broken.size:
                return x
            for constraint, point in zip(broken, excess.argmax(axis=0)[broken], strict=True):
                row = -np.outer(levers[point, constraint], pulls[point] @ signs[point, constraint]).ravel()
                rows, limits = (
                    np.vstack([rows, row]),
                    np.append(limits, row @ x.ravel() - excess[point, constraint]),
                )
            found = least_distance(rows, limits)
            if found is None:
                return None
            x = found[0].reshape(about.shape)
        return None


def best_subset(problem: GlobalProblem, size: int, method: int, most: int = 2000) -> tuple[int, ...] | None:
    """The subset whose design has the least loss, among the `most` with the best closed form.

    Constraints only add to the closed form's loss, so subsets are tried in its order until it is too large.
    """
    best, least = None, np.inf
    for bound, rows in best_subsets(problem.local.gains, problem.spread, size, most, "average"):
        if bound / 2 >= least:
            break
        part = problem.of(rows)
        if (h := design(part, method)) is not None and (loss := part.average_loss(h)) < least:
            best, least = rows, loss
    return best
