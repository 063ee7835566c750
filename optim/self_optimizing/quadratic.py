"""Small, strictly convex quadratic programs, as non-negative least squares (Lawson and Hanson, ch. 23)."""

import numpy as np
from scipy.optimize import nnls

from flowsheets.arrays import Floats


def least_distance(rows: Floats, limits: Floats) -> tuple[Floats, Floats] | None:
    """The shortest x with rows @ x <= limits, and the multipliers of |x|^2 / 2. None if there is none."""
    count, size = rows.shape
    lengths = np.sqrt((rows * rows).sum(axis=1))
    if (limits[lengths == 0] < 0).any():
        return None
    lengths[lengths == 0] = 1.0
    distances = limits / lengths
    reach = -distances.min(initial=0.0)
    if reach == 0:
        return np.zeros(size), np.zeros(count)
    matrix = -np.vstack([rows.T / lengths, distances / reach])
    target = np.zeros(size + 1)
    target[-1] = 1.0
    try:
        weights, miss = nnls(matrix, target, maxiter=30 * (count + size))
    except RuntimeError:  # it cycles only where the rows contradict each other within rounding
        return None
    if miss < 1e-6:
        return None
    multipliers = weights * reach / miss**2 / lengths
    # Solving on the binding rows restores the digits that dividing by a small miss loses.
    binding = weights > 0
    shortest = np.linalg.lstsq(rows[binding] / lengths[binding, None], distances[binding], rcond=None)[0]
    return shortest, multipliers


def quadratic_program(
    hessian: Floats, gradient: Floats, rows: Floats, limits: Floats, equalities: int
) -> tuple[Floats, Floats] | None:
    """Minimises x'Hx/2 + g'x. The first `equalities` rows hold exactly; for the rest, rows @ x <= limits.

    Returns x and the multiplier of each row, or None if the rows contradict each other.
    """
    equal, others = rows[:equalities], rows[equalities:]
    if equalities:
        lengths = np.linalg.norm(equal, axis=1) + 1e-300
        left, singular, right = np.linalg.svd(equal / lengths[:, None])
        if len(singular) < equalities or singular[-1] < 1e-10:
            return None
        inverse = right[:equalities].T / singular @ left.T / lengths
        origin, free = inverse @ limits[:equalities], right[equalities:].T
    else:
        inverse, origin, free = np.zeros((len(gradient), 0)), np.zeros(len(gradient)), np.eye(len(gradient))
    # In these coordinates the objective is the distance from the unconstrained minimum.
    axes = free @ np.linalg.inv(np.linalg.cholesky(free.T @ hessian @ free)).T
    centre = origin - axes @ (axes.T @ (gradient + hessian @ origin))
    found = least_distance(others @ axes, limits[equalities:] - others @ centre)
    if found is None:
        return None
    x = centre + axes @ found[0]
    return x, np.concatenate([-inverse.T @ (gradient + hessian @ x + others.T @ found[1]), found[1]])
