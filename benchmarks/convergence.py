"""How many random columns converge from a cold start. See `random_columns` for how they are made.

python -m benchmarks.convergence [COUNT [FIRST_SEED]]
"""

import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import steadyhand
from benchmarks.independent_check import worst_error
from benchmarks.least_reflux import runs_dry
from benchmarks.peers import COMPOUNDS, StagesColumn
from benchmarks.random_columns import HYDROCARBONS, random_study, trial
from bridge.simulator import Failure
from flowsheets.study import Study

WRONG = 1e-5  # an independently found error above this means that the audit passed a wrong answer


def outcomes(seed: int) -> list[str]:
    result = trial(seed)
    plant: Any = result.study.flowsheet
    found = []
    for label, solve in (("forward", result.forward), ("again", result.again)):
        if isinstance(solve, Failure):
            is_dry = label == "forward" and runs_dry(result.study)
            found.append(f"{label}: {solve.cause}{', and shown to need more reflux' * is_dry}")
            print(f"seed {seed} ({result.family}), {found[-1]}", file=sys.stderr, flush=True)
        elif solve:
            found.append(f"{label}: {'solved' if worst_error(plant, solve.to_json()) < WRONG else 'WRONG'}")
    return found


def simple_study(seed: int) -> Study | None:
    """Few of those columns use only what `stages-thermo` has, so these are drawn from its compounds."""
    family, description = random_study(seed, [name for name in HYDROCARBONS if name in COMPOUNDS])
    description["flowsheet"]["thermo"] = "peng-robinson"
    study = steadyhand.load(description)
    plant: Any = study.flowsheet
    return study if family != "azeotropic" and StagesColumn.can_express(plant) else None


def beside_stages(seed: int) -> list[str]:
    if (study := simple_study(seed)) is None:
        return []
    plant: Any = study.flowsheet
    peer = StagesColumn(plant)
    try:
        has_converged = peer.solve(ends=peer.rough_ends(plant)).report.converged
    except (ValueError, RuntimeError):
        has_converged = False
    return [
        f"simple, stages-thermo: {'solved' if has_converged else 'failed'}",
        f"simple, ours: {steadyhand.solve(study).status}",
    ]


def main() -> None:
    count, started = int(sys.argv[1]) if sys.argv[1:] else 2000, time.perf_counter()
    first = int(sys.argv[2]) if sys.argv[2:] else 0
    trial(0)  # compile once, before the workers start
    with ProcessPoolExecutor() as pool:
        tally: Counter[str] = Counter()
        for job in (outcomes, beside_stages):
            for found in pool.map(job, range(first, first + count), chunksize=10):
                tally.update(found)
    for outcome, number in sorted(tally.items()):
        print(f"{number:5} {outcome}")
    forward, again = tally["forward: solved"], tally["again: solved"]
    print(f"forward {forward / count:.2%}, again {again / forward:.2%}")
    print(f"{count} columns in {time.perf_counter() - started:.0f} s")


if __name__ == "__main__":
    main()
