"""Variant B, against Ye, Cao and Skogestad (2017) and a recomputation on a grid of 512 scenarios."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from flowsheets.scenarios import scenario_at
from optim.self_optimizing.analysis import trial_on
from optim.self_optimizing.global_design import best_subset, design
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.structures import Structure, combined
from optim.self_optimizing.subsets import best_subsets

Y1, Y2 = ("F2", "F100", "F200"), ("P2", "F2", "F5", "F200")
PUBLISHED_H = [
    [[-7.14, -59.87, 7.53, 0.075], [-27.59, -5.40, 4.35, -0.028]],
    [[-7.15, -59.62, 7.50, 0.074], [-26.44, -36.92, 8.33, -0.024]],
    [[-5.52, -70.24, 8.84, 0.076], [-24.56, -47.72, 9.70, -0.023]],
]


@pytest.fixture(scope="module")
def trial(optimised):
    optimum = optimised("evaporator-global")
    moved = optimum.point.operation.study.disturbances
    grid = product(*(d.size * np.arange(-7, 8, 2) / 8 for d in moved))
    return trial_on(
        optimum, [scenario_at(str(at), moved, map(float, row), 1.0) for at, row in enumerate(grid)]
    )


@pytest.fixture(scope="module")
def screen(trial):
    return Screen(trial)


@pytest.fixture(scope="module")
def problem(screen):
    return screen.global_problem()


def rows(screen, names):
    return [[measurement.name for measurement in screen.measurements].index(name) for name in names]


def noiseless(problem):
    return replace(problem, local=replace(problem.local, errors=0 * problem.local.errors))


def test_the_optimum_and_its_derivatives(trial, screen):
    values, local = trial.optimum.point.solution.values, screen.local
    assert values["cost"] == pytest.approx(-582.23, abs=0.01)
    assert (values["F200"], values["F1"]) == (
        pytest.approx(217.74, abs=0.05),
        pytest.approx(9.469, abs=0.002),
    )
    assert local.juu == pytest.approx(np.array([[0.005564, -0.133386], [-0.133386, 16.7366]]), rel=1e-4)
    jud = np.array([[0.022588, 0.000055, -0.001124], [-158.373, -1.16142, 1.48386]])
    assert local.jud / [0.25, 8, 5] == pytest.approx(jud, rel=1e-4, abs=1e-6)
    assert local.gy[0] == pytest.approx([-0.093074, 11.6785], rel=1e-4)
    errors = [1.2853, 1, 1, 0.02667, 0.1887, 1, 0.4944, 0.1627, 4.3548, 0.1894]
    assert local.errors == pytest.approx(errors, rel=2e-4)


def test_the_unconstrained_optima_break_the_pressure_limits(problem):
    pressures = problem.optima.y[:, 0]
    assert ((pressures < 40).sum(), (pressures > 80).sum()) == (149, 5)
    assert (pressures.min(), pressures.max()) == pytest.approx((17.3, 82.8), abs=0.05)


@pytest.mark.parametrize(
    ("has_noise", "subset", "grid", "published", "order"),
    [
        (False, Y1, [0.2383, 11.047, 8.699, 6.775], [15.20, 11.57, 8.53], [3, 2, 1]),
        (False, Y2, [1.590, 6.058, 4.117, 4.558], [7.27, 5.46, 6.17], [2, 3, 1]),
        (True, Y1, [8.737, 16.258, 15.539, 14.192], [19.13, 16.84, 14.43], [3, 2, 1]),
        (True, Y2, [9.073, 11.909, 11.202, 11.344], [12.30, 11.34, 11.58], [2, 3, 1]),
    ],
)
def test_the_losses_of_our_own_designs(screen, problem, has_noise, subset, grid, published, order):
    part = (problem if has_noise else noiseless(problem)).of(rows(screen, subset))
    losses = [part.average_loss(design(part, method)) for method in range(4)]
    assert losses == pytest.approx(grid, rel=0.01)
    assert losses[1:] == pytest.approx(published, rel=0.2 if has_noise else 0.3)
    assert np.argsort(losses).tolist() == [0, *order]


def test_the_closed_form(screen, problem):
    expected = np.array([[-7.302, -58.712, 7.387, 0.07434], [-13.981, -119.103, 18.712, -0.01436]])
    assert design(noiseless(problem).of(rows(screen, Y1)), 0) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("h", "average", "nonlinear"),
    list(zip(PUBLISHED_H, [15.20, 11.57, 8.53], [10.64, 8.28, 6.13], strict=True)),
)
def test_the_published_combinations(trial, screen, problem, h, average, nonlinear):
    h, at = np.array(h), rows(screen, Y1)
    part = noiseless(problem).of(at)
    assert part.local.root == pytest.approx(np.array([[0.0673, -0.0321], [-0.0321, 4.0909]]), abs=1e-4)
    assert h[:, 1:] @ part.local.gy == pytest.approx(part.local.root, abs=0.005)
    assert part.average_loss(h) == pytest.approx(average, rel=0.15)
    offsets = -h[:, 0] - h[:, 1:] @ screen.nominal[at]
    held = combined(
        h[:, 1:], [screen.measurements[row] for row in at], np.ones(3), trial.optimum.point, offsets
    )
    losses = trial.losses(Structure(held, trial.optimum.active), has_errors=False)
    assert losses.objective == pytest.approx(nonlinear, rel=0.25)


@pytest.mark.parametrize(
    ("size", "best", "worst", "average"),
    [
        (2, ("F3", "F200"), 56.713, 3.808),
        (3, Y1, 11.664, 0.653),
        (4, ("F2", "T201", "F3", "F200"), 9.452, 0.454),
        (10, ("P2", "T2", "T3", "F2", "F100", "T201", "F3", "F5", "F200", "F1"), 7.501, 0.194),
    ],
)
def test_the_best_local_subsets(screen, size, best, worst, average):
    [(_, found)] = best_subsets(screen.local.gains, screen.local.spread, size, 1, "average")
    part = screen.local.of(found)
    loss = part.loss(part.optimal_combination())
    assert list(found) == rows(screen, best)
    assert (loss.worst, loss.ball) == pytest.approx((worst, average), abs=1e-3, rel=1e-4)


def test_subset_selection_equals_trying_every_subset(problem):
    parts = {subset: problem.of(subset) for subset in combinations(range(10), 3)}
    losses = {s: part.average_loss(h) for s, part in parts.items() if (h := design(part, 2)) is not None}
    assert best_subset(problem, 3, 2) == min(losses, key=losses.get)


def test_a_design_that_cannot_keep_the_constraints_is_none(screen, problem):
    noisy = replace(problem, local=replace(problem.local, errors=30 * problem.local.errors))
    assert [design(noisy.of(rows(screen, Y1)), method) for method in (1, 2, 3)] == [None] * 3
