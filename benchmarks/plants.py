"""Times the HDA cases: python benchmarks/plants.py"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import steadyhand
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.scenarios import BASE

Result = TypeVar("Result")


def timed(what: str, work: Callable[..., Result | Failure], *arguments: object) -> Result:
    started = time.process_time()
    result = work(*arguments)
    if isinstance(result, Failure):
        sys.exit(f"{what} failed: {result}")
    print(f"  {what}: {time.process_time() - started:.3f} s of CPU")
    return result


def single_solves(case: str) -> None:
    study = steadyhand.load(case)
    simulator, held = open_simulator("embedded", study.flowsheet), study.flowsheet.specifications
    simulator.solve({}, held, BASE)  # loads the compiled code
    print(case)
    base = timed("cold start", simulator.solve, {}, held, BASE)
    timed("all derivatives", simulator.sensitivities, base)
    more_methane = next(scenario for scenario in study.scenarios if scenario.name == "D3")
    timed("warm start into D3", simulator.solve, {}, held, more_methane, base)


def whole_run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "steadyhand",
            "run",
            "hda",
            "--json",
            "--out",
            str(Path(folder, "run")),
        ]
        started = time.perf_counter()
        result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    print(f"steadyhand run hda: {time.perf_counter() - started:.0f} s (guide: 60 s on two cores)")
    best, profit = result["best"], -result["optimum"]["cost"]
    print(f"  profit {profit:.1f} k$/year; {best['hold']['plant']} loses {best['objective']:.2f}")


if __name__ == "__main__":
    single_solves("hda")
    single_solves("hda-rigorous")
    whole_run()
