"""The ETBE column: python benchmarks/reactive.py [designs] [search]. With no argument it does both."""

import json
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import steadyhand
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.design import Design, with_design
from flowsheets.scenarios import BASE
from flowsheets.study import Study
from optim.integrated.as_built import values_as_built
from optim.objectives import aggregate

DESIGNS = 200
# Sharifzadeh (2012), table 5.8: reflux ratio and ethanol (kmol/h) of the integrated design in each scenario.
PUBLISHED = (
    *((6.88, 640.56), (6.23, 638.89), (6.35, 628.79), (6.12, 717.56), (6.23, 712.14)),
    *((5.75, 706.78), (6.51, 787.83), (6.51, 780.91), (6.56, 771.18)),
)


def random_designs(study: Study) -> Iterator[Design]:
    """Uniform within the bounds, less those that cannot be built."""
    random = np.random.RandomState(0)
    while True:
        design = {
            v.name: int(random.randint(v.low, v.high + 1)) if v.is_integer else random.uniform(v.low, v.high)
            for v in study.design
        }
        if not with_design(study.flowsheet, design).why_unbuildable():
            yield design


def designs(study: Study) -> None:
    simulator = open_simulator(study.engine, study.flowsheet)
    simulator.solve({}, study.flowsheet.specifications, BASE)
    ends, seconds = Counter[str](), []
    for _, design in zip(range(DESIGNS), random_designs(study), strict=False):
        started = time.thread_time()
        result = simulator.solve(design, with_design(study.flowsheet, design).specifications, BASE)
        seconds.append(time.thread_time() - started)
        ends[result.cause.value if isinstance(result, Failure) else "solved"] += 1
    print(f"{DESIGNS} random designs from a cold start: {dict(ends)}")
    print(
        f"  CPU time of each: median {1e3 * np.median(seconds):.0f} ms, longest {1e3 * max(seconds):.0f} ms"
    )


def published_score(study: Study) -> float:
    """The published design at its own reflux and ethanol in each scenario, with 1.5 % butenes."""
    simulator, solved = open_simulator(study.engine, study.flowsheet), {}
    reflux, alcohol, butenes = study.flowsheet.specifications
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    assert not isinstance(base, Failure)
    for scenario, (ratio, ethanol) in zip(study.scenarios, PUBLISHED, strict=True):
        wanted = [reflux._replace(value=ratio), alcohol._replace(value=ethanol / 3.6), butenes]
        solution = simulator.solve({}, wanted, scenario, base)
        assert not isinstance(solution, Failure)
        solved[scenario.name] = solution
    values = np.array(list(values_as_built(study, base, solved).values()))
    return float(aggregate(study.objectives, study.aggregation, values, np.ones(len(values)))[0])


def search(study: Study) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "steadyhand", "run", study.name, "--json", "--workers", "2"]
        started = time.perf_counter()
        finished = subprocess.run(
            [*command, "--out", str(Path(folder) / "run")], check=True, capture_output=True
        )
        print(f"steadyhand run {study.name}, 20 x 50 on two workers: {time.perf_counter() - started:.0f} s")
    found = json.loads(finished.stdout)
    print(f"  {found['evaluations']} candidates, of which not feasible: {found['failures']}")
    print(f"  winner {found['best']['objective']:.1f}, holding {found['best']['hold']}")
    print(f"  the published design: {found['baseline']['objective']:.1f} as installed, ", end="")
    print(f"{published_score(study):.1f} with the published flows in each scenario")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("designs", "search"):
        {"designs": designs, "search": search}[part](steadyhand.load("etbe-column"))
