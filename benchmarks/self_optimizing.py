"""Times subset search, the global designs and the bundled cases: python benchmarks/self_optimizing.py"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

import steadyhand
from bridge.engines import open_simulator
from optim.self_optimizing.analysis import trial_on
from optim.self_optimizing.global_design import METHODS, design
from optim.self_optimizing.local import LocalModel
from optim.self_optimizing.operation import Operation
from optim.self_optimizing.optimum import nominal_optimum
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.subsets import best_subsets

MEASUREMENTS, CHOSEN, DISTURBANCES, PLANTS = 60, 3, 5, 10


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU time of a few runs."""
    times = []
    for _ in range(repeats):
        started = time.thread_time()
        work()
        times.append(time.thread_time() - started)
    return min(times)


def largest_gain(scaled: np.ndarray, every: np.ndarray) -> np.ndarray:
    return every[np.linalg.svd(scaled[every], compute_uv=False)[:, -1].argmax()]


def least_loss(gains: np.ndarray, moments: np.ndarray, every: np.ndarray) -> np.ndarray:
    chosen = gains[every]
    n = chosen.transpose(0, 2, 1) @ np.linalg.solve(moments[every[:, :, None], every[:, None, :]], chosen)
    return every[np.trace(np.linalg.inv(n), axis1=1, axis2=2).argmin()]


def subsets() -> None:
    """Enumeration is given its list of subsets for nothing."""
    every = np.array(list(combinations(range(MEASUREMENTS), CHOSEN)))
    print(
        f"The best {CHOSEN} of {MEASUREMENTS} measurements, on {PLANTS} random plants (median, then least):"
    )
    for inputs, is_gain_rule in ((3, True), (3, False), (2, False), (1, False)):
        times = []
        for seed in range(PLANTS):
            normal = np.random.default_rng(seed).normal
            shapes = ((inputs, DISTURBANCES), (MEASUREMENTS, inputs), (MEASUREMENTS, DISTURBANCES))
            errors = 0.1 * np.exp(normal(size=MEASUREMENTS))
            plant = LocalModel(np.eye(inputs), *(normal(size=shape) for shape in shapes), errors)
            if is_gain_rule:
                spans = np.abs(plant.optimal_change).max(axis=1) + errors
                listing = partial(largest_gain, plant.gains / spans[:, None], every)
                search = partial(best_subsets, plant.gains, np.diag(spans), CHOSEN, 1, "worst")
            else:
                listing = partial(least_loss, plant.gains, plant.spread @ plant.spread.T, every)
                search = partial(best_subsets, plant.gains, plant.spread, CHOSEN, 1, "average")
            assert search()[0][1] == tuple(listing())
            times.append((seconds(search), seconds(listing)))
        bound, listed = np.array(times).T
        print(
            f"  {'maximum gain' if is_gain_rule else 'average loss'}, {inputs} input(s): "
            f"{1e3 * np.median(bound):.2f} ms against {1e3 * np.median(listed):.0f} ms; "
            f"{np.median(listed / bound):.0f} times faster, at least {min(listed / bound):.0f}"
        )


def global_designs() -> None:
    study = steadyhand.load("evaporator-global")
    started = time.thread_time()
    optimum = nominal_optimum(Operation(study, open_simulator(study.engine, study.flowsheet)))
    screen = Screen(trial_on(optimum, study.scenarios))
    problem = screen.global_problem()
    spent = time.thread_time() - started
    print(f"The optima of {len(study.scenarios)} scenarios, shared by every design: {spent:.1f} s")
    for group in study.sections["self_optimizing"].global_design.subsets:
        part = problem.of(screen.rows(group))
        timed = (
            f"{name} {1e3 * seconds(partial(design, part, at)):.0f} ms" for at, name in enumerate(METHODS)
        )
        print(f"  {', '.join(measurement.name for measurement in group)}: {', '.join(timed)}")


def cases() -> None:
    for case in ("evaporator", "evaporator-global", "reactor-separator"):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            command = [sys.executable, "-m", "steadyhand", "run", case, "--out", str(Path(folder) / "run")]
            subprocess.run(command, check=True, capture_output=True)
            print(f"steadyhand run {case}: {time.perf_counter() - started:.1f} s by the clock")


if __name__ == "__main__":
    subsets()
    global_designs()
    cases()
