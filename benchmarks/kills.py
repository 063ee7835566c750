"""Kill runs at random moments, resume them, and compare each ending with the unbroken run's.

python benchmarks/kills.py [KILLS]
"""

import multiprocessing
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import steadyhand
from steadyhand.runs.stored import open_run

STUDY = Path(__file__).parents[1] / "tests" / "data" / "runs" / "tower.yaml"
# A fork skips the imports, in which a kill would test nothing.
PROCESSES = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def answer(folder: Path) -> tuple[dict, bytes]:
    data = steadyhand.resume(folder, workers=1).to_json()
    return {key: data[key] for key in data.keys() - {"seconds", "report"}}, (
        folder / "ranking.csv"
    ).read_bytes()


def run(folder: Path, seconds: float | None) -> float | None:
    """Kill it this long after its database appears. Returns how long it took, if it ended first."""
    process = PROCESSES.Process(target=steadyhand.run, args=(STUDY, folder), kwargs={"workers": 1})
    process.start()
    while process.is_alive() and not (folder / "run.sqlite").exists():
        time.sleep(0.002)
    started = time.perf_counter()
    process.join(seconds)
    if process.exitcode is not None:
        return time.perf_counter() - started
    process.kill()
    process.join()
    return None


def main() -> None:
    kills, draw, moments, same = int(sys.argv[1]) if sys.argv[1:] else 50, random.Random(0), Counter(), 0
    with tempfile.TemporaryDirectory() as root:
        steadyhand.run(STUDY, Path(root, "unbroken"), workers=1)
        unbroken, seconds = answer(Path(root, "unbroken")), run(Path(root, "timed"), None)
        while moments.total() < kills:
            folder = Path(tempfile.mkdtemp(dir=root))
            if took := run(folder, draw.uniform(0, seconds)):
                seconds = took
                continue
            with open_run(folder) as stored:
                moments[
                    "writing the report"
                    if stored.findings
                    else "searching"
                    if stored.store.count()
                    else "starting"
                ] += 1
            same += answer(folder) == unbroken
    print(f"{same} of {kills} killed runs ended exactly as the unbroken one. Killed while: {dict(moments)}")
    sys.exit(same != kills)


if __name__ == "__main__":
    main()
