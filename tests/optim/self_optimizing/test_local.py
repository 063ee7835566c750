"""Identities of the local and global methods, and branch and bound, on random linear-quadratic plants."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim.self_optimizing.global_design import GlobalProblem, Slopes, design
from optim.self_optimizing.local import LocalModel
from optim.self_optimizing.subsets import best_subsets


@st.composite
def plants(draw):
    """Each has at least as many measurements as inputs and disturbances together, in units far apart."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    inputs, disturbances = draw(st.integers(1, 3)), draw(st.integers(1, 3))
    count = inputs + disturbances + draw(st.integers(0, 3))
    root, units = random.normal(size=(inputs, inputs)), 10 ** random.uniform(-3, 3, (count, 1))
    return random, LocalModel(
        root @ root.T + 0.1 * np.eye(inputs),
        random.normal(size=(inputs, disturbances)),
        units * random.normal(size=(count, inputs)),
        units * random.normal(size=(count, disturbances)),
        units[:, 0] * random.uniform(0.01, 1, count),
    )


def any_h(random, plant):
    return random.normal(size=plant.gy.T.shape) / plant.errors


@given(plants())
def test_the_loss_matrix_gives_the_loss_of_the_closed_loop(drawn):
    random, plant = drawn
    h, d, n = any_h(random, plant), random.normal(size=plant.jud.shape[1]), random.normal(size=len(plant.gy))
    held = np.linalg.solve(h @ plant.gy, -h @ (plant.gyd @ d + plant.errors * n))
    best = np.linalg.solve(plant.juu, -plant.jud @ d)
    costs = [u @ plant.juu @ u / 2 + u @ plant.jud @ d for u in (held, best)]
    assert np.sum((plant.loss_matrix(h) @ [*d, *n]) ** 2) / 2 == pytest.approx(costs[0] - costs[1], rel=1e-6)
    per_disturbance, per_error = plant.gradient_drift(h)
    gradient = plant.juu @ held + plant.jud @ d
    assert per_disturbance @ d - per_error @ h @ (plant.errors * n) == pytest.approx(gradient, rel=1e-6)


@given(plants())
def test_losses_do_not_depend_on_mixing_the_rows_of_h_or_on_the_inputs_chosen(drawn):
    random, plant = drawn
    h, (mix, change) = any_h(random, plant), random.normal(size=(2, *plant.juu.shape))
    other = replace(plant, juu=change.T @ plant.juu @ change, jud=change.T @ plant.jud, gy=plant.gy @ change)
    assert plant.loss(mix @ h) == pytest.approx(plant.loss(h), rel=1e-6)
    assert other.loss(h) == pytest.approx(plant.loss(h), rel=1e-5)
    assert other.scaled_gain(plant.errors) == pytest.approx(plant.scaled_gain(plant.errors), rel=1e-5)


@given(plants())
def test_null_space_combinations_lose_nothing_to_disturbances(drawn):
    _, plant = drawn
    plain, extended, exact = (
        plant.null_space(),
        plant.extended_null_space(),
        replace(plant, errors=0 * plant.errors),
    )
    assert (exact.loss(plain).worst, exact.loss(extended).worst) == pytest.approx((0, 0), abs=1e-14)
    assert plant.loss(extended).average <= plant.loss(plain).average * (1 + 1e-8)
    assert plant.of(range(sum(plant.jud.shape) - 1)).null_space() is None


@given(plants())
def test_the_optimal_combination_is_best_and_has_its_closed_form(drawn):
    random, plant = drawn
    h = plant.optimal_combination()
    spread = np.hstack([plant.optimal_change, np.diag(plant.errors)])
    eigenvalues = np.linalg.eigvalsh(plant.gains.T @ np.linalg.solve(spread @ spread.T, plant.gains))
    best = plant.loss(h)
    assert (best.worst, best.normal) == pytest.approx(
        (0.5 / eigenvalues[0], 0.5 * sum(1 / eigenvalues)), rel=1e-6
    )
    for other in (h * random.uniform(0.99, 1.01, h.shape), plant.extended_null_space(), any_h(random, plant)):
        assert (np.array(best) <= np.array(plant.loss(other)) * (1 + 1e-9)).all()


@given(plants())
def test_the_global_method_on_a_linear_plant_gives_the_optimal_combination(drawn):
    random, plant = drawn
    count, nominal = plant.jud.shape[1], plant.errors * random.normal(size=len(plant.gy))
    samples = np.sqrt(count) * np.vstack([np.eye(count), -np.eye(count)])  # mean 0 and covariance I

    def slopes(y):
        none = np.zeros((len(y), 0, len(plant.juu)))
        return Slopes(y, np.tile(plant.gy, (len(y), 1, 1)), none[:, :, 0], none)

    optima = slopes(nominal + samples @ plant.optimal_change.T)
    problem = GlobalProblem(
        plant, slopes(nominal[None]), np.zeros((0, count)), optima, np.full(2 * count, 0.5 / count)
    )
    h, local = design(problem, 0), plant.optimal_combination()
    local = plant.root @ np.linalg.solve(local @ plant.gy, local)
    assert h[:, 1:] * plant.errors == pytest.approx(local * plant.errors, rel=1e-5, abs=1e-8)
    assert h[:, 0] == pytest.approx(-local @ nominal, rel=1e-5, abs=1e-8)
    assert problem.average_loss(h) == pytest.approx(plant.loss(local).normal, rel=1e-6)


@pytest.mark.parametrize("enumerate_up_to", [0, np.inf], ids=["branch and bound", "vectorised"])
@given(plants(), st.integers(0, 3), st.integers(1, 6), st.sampled_from(["worst", "average"]))
def test_subset_search_equals_enumeration(enumerate_up_to, drawn, extra, keep, measure):
    _, plant = drawn
    size = min(len(plant.juu) + extra, len(plant.gy))
    parts = {rows: plant.of(rows) for rows in combinations(range(len(plant.gy)), size)}
    losses = {rows: part.loss(part.optimal_combination()) for rows, part in parts.items()}
    every = sorted(
        (2 * (loss.worst if measure == "worst" else loss.normal), rows) for rows, loss in losses.items()
    )
    found = best_subsets(plant.gains, plant.spread, size, keep, measure, enumerate_up_to=enumerate_up_to)
    assert found == [(pytest.approx(loss, rel=1e-6), rows) for loss, rows in every[:keep]]


@given(st.integers(0, 2**32), st.integers(1, 4), st.integers(1, 10))
def test_branch_and_bound_finds_the_largest_gains_among_copies_and_dead_sensors(seed, inputs, keep):
    random = np.random.default_rng(seed)
    gains, spans = random.normal(size=(14, inputs)), random.uniform(0.1, 10, 14)
    gains[3], gains[7] = gains[2], 0.0
    sets = np.array(list(combinations(range(14), inputs)))
    least = np.linalg.svd((gains / spans[:, None])[sets], compute_uv=False)[:, -1]
    found = best_subsets(gains, np.diag(spans), inputs, keep, "worst", enumerate_up_to=0)
    assert [loss**-0.5 for loss, _ in found] == pytest.approx(np.sort(least)[::-1][:keep], rel=1e-8)
