import json
import os
import subprocess
import time
from contextlib import closing

import pytest

import steadyhand
from optim.workers import pool as workers
from optim.workers import tasks
from optim.workers.cluster import ClusterExecutor
from optim.workers.pool import LocalExecutor
from optim.workers.tasks import Lost
from steadyhand import StudyError
from steadyhand.api import simulator_of

# No __main__ guard. Its worker marks the closing of its simulator, and is busy when the parent is killed.
SCRIPT = """
import pathlib, sys, time, steadyhand, optim.workers.pool
folder = pathlib.Path(sys.argv[2])
with open(folder / "imports", "a") as file:
    file.write("x")

def task(study, simulator, item):
    simulator.close = (folder / "closed").touch
    (folder / "busy").touch()
    time.sleep(600)

optim.workers.pool._WORTH_A_POOL = -1
executor = optim.workers.pool.LocalExecutor(steadyhand.load(sys.argv[1]), None, 2)
executor._has_been_ready = True
list(executor.map(task, [0]))
"""


@pytest.fixture
def pool_at_once(monkeypatch):
    """Nothing is evaluated in this process."""
    monkeypatch.setattr(workers, "_WORTH_A_POOL", -1)
    usual = LocalExecutor.__init__

    def start(self, *arguments):
        usual(self, *arguments)
        self._has_been_ready = True

    monkeypatch.setattr(LocalExecutor, "__init__", start)
    monkeypatch.setattr(tasks, "evaluate", None)


@pytest.mark.parametrize("count", [2, 4])
def test_the_number_of_workers_changes_nothing(data, tmp_path, unbroken, answer, pool_at_once, count):
    assert answer(steadyhand.run(data / "mixer.yaml", tmp_path, workers=count).to_json()) == answer(
        unbroken[1]
    )


def test_only_an_item_that_always_kills_its_worker_is_lost(data, tmp_path, pool_at_once):
    def task(study, simulator, item):
        simulator.close = (tmp_path / f"closed-{os.getpid()}").touch
        if item == "always" or (item == "once" and not (tmp_path / "once").exists()):
            (tmp_path / item).touch()
            os._exit(1)
        if item == "refuse":
            raise StudyError("No licence.")
        return item

    study, items = steadyhand.load(data / "mixer.yaml"), ["always", 1, 2, "once", 4, 5, 6, 7]
    with simulator_of(study) as simulator, closing(LocalExecutor(study, simulator, 2)) as executor:
        assert dict(executor.map(task, items)) == dict(enumerate([Lost(), *items[1:]]))
        with pytest.raises(StudyError, match="No licence"):
            list(executor.map(task, ["refuse"]))
        assert not list(tmp_path.glob("closed-*"))
    assert list(tmp_path.glob("closed-*"))


def test_a_worker_may_grow(data, pool_at_once, monkeypatch):
    def task(study, simulator, item):
        simulator.cache = bytearray(b"x") * 50_000_000
        time.sleep(item)
        return os.getpid()

    monkeypatch.setenv("LOKY_MAX_MEMORY_LEAK_SIZE", "1e6")
    with closing(LocalExecutor(steadyhand.load(data / "mixer.yaml"), None, 2)) as executor:
        executor._start(1)  # the pool is then this one alone
        assert len({pid for _, pid in executor.map(task, [1.1, 0])}) == 1


def test_no_worker_outlives_a_killed_script(data, tmp_path, python, wait_until):
    (tmp_path / "script.py").write_text(SCRIPT)
    parent = python(tmp_path / "script.py", data / "mixer.yaml", tmp_path, stderr=subprocess.PIPE)
    wait_until((tmp_path / "busy").exists)
    parent.kill()
    parent.communicate(timeout=60)  # the pipe stays open while any worker lives
    wait_until((tmp_path / "closed").exists, 10)
    assert (tmp_path / "imports").read_text() == "x"


def test_a_cluster_that_loses_a_worker_gives_the_same_ranking(
    data, tmp_path, unbroken, answer, python, wait_until, monkeypatch
):
    pytest.importorskip("distributed")
    from optim.store.database import Store

    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    quiet, note = {"cwd": tmp_path, "stderr": subprocess.DEVNULL}, tmp_path / "scheduler.json"
    scheduler = python(
        "-m", "distributed.cli.dask_scheduler", *local, "--port", 0, "--scheduler-file", note, **quiet
    )
    wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
    address = json.loads(note.read_text())["address"]

    def start_worker():
        return python(
            "-m", "distributed.cli.dask_worker", address, *local, "--nthreads", 2, "--no-nanny", **quiet
        )

    # The first worker is the only one until it is killed, so it takes work and the study with it.
    victims, put = [start_worker()], Store.put

    def put_and_kill(store, *arguments):
        if store.count() == 10 and victims:
            victims.pop().kill()
            start_worker()
            time.sleep(0.3)  # so that Dask notices a lost scheduler first, and cancels what is pending
        return put(store, *arguments)

    monkeypatch.setattr(Store, "put", put_and_kill)
    result = steadyhand.run(data / "mixer.yaml", tmp_path / "run", scheduler=address)
    assert answer(result.to_json()) == answer(unbroken[1]) and not victims

    def overlaps(study, simulator, item):
        was_busy, simulator.is_busy = getattr(simulator, "is_busy", False), True
        time.sleep(0.05)
        simulator.is_busy = False
        return was_busy

    with closing(ClusterExecutor(steadyhand.load(data / "mixer.yaml"), address)) as executor:
        assert dict(executor.map(overlaps, range(6))) == dict.fromkeys(range(6), False)

    victims.append(scheduler)
    with pytest.raises(StudyError, match=r"was lost, or refused the work\. Start .*'steadyhand resume'\.$"):
        steadyhand.run(data / "mixer.yaml", tmp_path / "orphan", scheduler=address)
    monkeypatch.setattr("optim.workers.cluster._SECONDS_TO_CONNECT", 0.2)
    started = time.monotonic()
    with pytest.raises(StudyError, match="No Dask scheduler answers"):
        steadyhand.resume(tmp_path / "orphan", scheduler=address)
    assert time.monotonic() - started < 30
    assert answer(steadyhand.resume(tmp_path / "orphan", workers=1).to_json()) == answer(unbroken[1])
