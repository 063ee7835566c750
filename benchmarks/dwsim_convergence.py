"""How many simple random columns DWSIM solves, set up as a user would. Needs DWSIM.

python -m benchmarks.dwsim_convergence [SEEDS [FIRST]]
"""

import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from unittest.mock import patch

import numpy as np

from benchmarks.convergence import beside_stages, simple_study
from bridge.dwsim.inside import runtime
from bridge.dwsim.installation import find_dwsim
from bridge.dwsim.task import MODIFIED_WANG_HENKE, NAPHTALI_SANDHOLM, PLUG_IN, WANG_HENKE, Task
from bridge.dwsim.worker import Worker, WorkerError
from bridge.simulator import Failure
from flowsheets.columns.layout import ColumnLayout
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE

# In turn, until one solves. 1e-5 is DWSIM's default. Its last check, of the balances to ten times the
# tolerance, throws away some good answers, and a user would then loosen it.
USER_TRIES = {
    "Wang-Henke": (WANG_HENKE, 1e-5),
    "Wang-Henke at 1e-3": (WANG_HENKE, 1e-3),
    "Naphtali-Sandholm": (NAPHTALI_SANDHOLM, 1e-5),
    "modified Wang-Henke": (MODIFIED_WANG_HENKE, 1e-5),
}
USER_ITERATIONS, USER_SECONDS = 1000, 20  # for each try
USER_AUDIT, USER_KELVIN = 1e-3, 0.5  # an answer must meet one of these
OUT_OF_TIME = "out of time"


def main(count=2000, first=0):
    """The seeds below `count` that `convergence.beside_stages` takes, each from DWSIM's own estimates."""
    tally = Counter()
    for seed in range(int(first), int(count)):
        if not (peers := beside_stages(seed)):
            continue
        plant, tries = simple_study(seed).flowsheet, {}
        for label, settings in USER_TRIES.items():
            tries[label] = _as_a_user(plant, *settings)
            if tries[label].startswith("solved"):
                break
        if tries[label].startswith("solved"):
            verdict = f"solved by {label}"
        elif any(said.startswith("wrong") for said in tries.values()):
            verdict = "failed, with a wrong answer called converged"
        else:
            verdict = "failed, out of time in a try" if OUT_OF_TIME in tries.values() else "failed"
        tally.update([*peers, f"simple, DWSIM: {verdict}"])
        size = f"{plant.columns['tower'].stages} stages, {len(plant.compounds)} compounds"
        print(f"seed {seed} ({size}): {peers} {tries}", file=sys.stderr, flush=True)
    for outcome, number in sorted(tally.items()):
        print(f"{number:5} {outcome}")


def _as_a_user(plant, solver, tolerance):
    try:
        verdict = _user_worker().call("solve", plant, solver, tolerance, deadline=20 * USER_SECONDS)
    except WorkerError as error:
        return str(error)
    if verdict == OUT_OF_TIME:  # only ending the process stops the solver
        _user_worker().close()
        _user_worker.cache_clear()
    return verdict


@cache
def _user_worker():
    return Worker("benchmarks.dwsim_convergence:User", find_dwsim())


class User:
    """In a worker: DWSIM's column as its own editor sets it up, without steadyhand's hook or tolerance."""

    def __init__(self, installation):
        self._automation = runtime.start(installation)

    def checkup(self):
        return 1.0

    def solve(self, plant, solver, tolerance):
        from bridge.dwsim.inside import driving
        from bridge.dwsim.inside.building import build
        from bridge.dwsim.inside.column import write_shape
        from bridge.dwsim.inside.session import Session

        column, feed, variables = plant.columns["tower"], plant.feeds["feed"], plant.variables()
        wanted = {variable.short_name: value for variable, value in plant.specifications}
        given = (
            Specification(variables["tower.reflux_ratio"], wanted["reflux_ratio"]),
            Specification(variables["tower.bottoms.molar"], sum(feed.flows) - wanted["distillate"]),
        )
        sheet = build(self._automation, plant)
        sheet.write_feed(feed)
        write_shape(sheet, column)
        run = driving.NativeRun(sheet, ColumnLayout(column, plant.compounds), given, solver, None)
        unit = sheet.objects["tower"]
        unit.SolvingMethodName, unit.MaxIterations = solver, USER_ITERATIONS
        unit.InternalLoopTolerance = unit.ExternalLoopTolerance = tolerance

        # CPU time, so that a busy machine costs DWSIM nothing.
        started, job = time.process_time(), ThreadPoolExecutor(1).submit(sheet.solve)
        while not wait([job], 0.2).done:
            if time.process_time() - started > USER_SECONDS:
                return OUT_OF_TIME
        spent = f"{time.process_time() - started:.1f} s"
        if failure := job.result():
            return f"{failure.reason[:70]} ({spent})"
        with patch.object(driving, "TOLERANCE", USER_AUDIT):
            if not isinstance(run.result(), Failure):
                return f"solved ({spent})"
        # The plug-in's answer is a true one on DWSIM's own constants, which differ a little from ours.
        true = Session(self._automation, plant).solve(Task({}, given, BASE, {"tower": PLUG_IN}))
        if isinstance(true, Failure):
            return f"wrong by the audit, and the plug-in has no answer ({spent})"
        gap = np.abs(true.columns["tower"].outputs[run.layout.temperatures] - list(unit.Tf)).max()
        return f"{'solved' if gap <= USER_KELVIN else 'wrong'}, {gap:.2f} K off ({spent})"


if __name__ == "__main__":
    main(*sys.argv[1:])
