"""How long the dynamic design and a closed-loop test take on one core: python benchmarks/dynamics.py"""

import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

os.environ.setdefault("OMP_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1]))

import steadyhand
from steadyhand.checks.closed_loop import simulate

BTX = Path(__file__).parents[1] / "docs" / "examples" / "column-in-time.yaml"


@contextmanager
def timed(label: str) -> Iterator[None]:
    wall, processor = time.perf_counter(), time.process_time()
    yield
    print(f"{label}: {time.perf_counter() - wall:.1f} s ({time.process_time() - processor:.1f} s of CPU)")


def design(strategy: str) -> None:
    changes = {"dynamic_design.strategy": strategy, "dynamic_design.pareto": [], "closed_loop": "off"}
    study = steadyhand.load("series-reactors", changes)
    with tempfile.TemporaryDirectory() as folder, timed(f"Eight structures, three starts each, {strategy}"):
        ranking = steadyhand.run(study, folder, workers=1).to_json()["ranking"]
    print("  objectives:", *(f"{entry['objective']:.6f}" for entry in ranking if entry["feasible"]))


def in_time(label: str, study: steadyhand.Study) -> None:
    with timed(label):
        (test,) = simulate(study).to_json()["subjects"][0]["tests"]
    minutes, gap = test["settling_time"] / 60, test["temperature_gap"]
    print(f"  settles in {minutes:.0f} min, and ends {gap:.1g} K from the steady inverse")


def main() -> None:
    design("collocation")
    design("sequential")
    column = steadyhand.load(BTX)
    simulate(column)  # loads the compiled kernels
    in_time("Tuning, and 10 hours of the BTX column", column)
    in_time("Tuning, and 10 hours of the pygas train as installed", steadyhand.load("pygas-train"))


if __name__ == "__main__":
    main()
