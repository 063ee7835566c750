"""The store's share of a run, and time and memory at ten times the evaluations. Needs psutil.

python benchmarks/store.py [EVALUATIONS]
"""

import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

import steadyhand
from optim.store import replay
from optim.store.database import Store

# A real design variable, so that the search never runs out of candidates.
ENDLESS = {"design.first.specs.reflux_ratio": [2.0, 3.0], "search.polish": False, "search.generations": 10**6}


def measure(count: int) -> str:
    spent, stamps, memory, process = [0.0], [], [], psutil.Process()

    def timed(function):
        def call(*arguments, **named):
            started = time.process_time()
            try:
                return function(*arguments, **named)
            finally:
                spent[0] += time.process_time() - started
                if function.__name__ == "put":
                    stamps.append(time.process_time())
                    memory.append(process.memory_info().rss)

        return call

    for name in ("create", "start_logging", "get", "put", "fact", "set_facts", "close"):
        setattr(Store, name, timed(getattr(Store, name)))
    replay.key_of = timed(replay.key_of)
    study = steadyhand.load(
        Path(__file__).with_name("two-columns.yaml"), ENDLESS | {"search.max_evaluations": count}
    )
    steadyhand.evaluate(study)
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        steadyhand.run(study, folder, workers=1)
        share, size = spent[0] / (time.process_time() - started), (Path(folder) / "run.sqlite").stat().st_size
    each = (stamps[-1] - stamps[0]) / (len(stamps) - 1)
    return (
        f"{len(stamps):6} evaluations: {1e3 * each:.2f} ms of CPU each, store {share:.1%} of the run, "
        f"memory {max(memory) / 1e6:.0f} MB, database {size / 1e6:.1f} MB"
    )


if __name__ == "__main__":
    least = int(sys.argv[1]) if sys.argv[1:] else 2000
    for evaluations in (least, 10 * least):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            print(fresh.submit(measure, evaluations).result())
