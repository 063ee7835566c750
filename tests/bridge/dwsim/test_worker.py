import os
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from bridge.dwsim import worker as worker_module
from bridge.dwsim.worker import Worker, WorkerError
from bridge.simulator import Cause
from flowsheets.errors import StudyError

HERE = Path(__file__).parent
LONG = 60


@pytest.fixture
def worker(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    with closing(Worker("stand_in:StandIn")) as worker:
        yield worker


def wait_for(condition):
    end = time.monotonic() + LONG
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_answers_pass_whatever_the_worker_prints_and_bad_input_costs_no_restart(worker, capfd):
    large = os.urandom(3_000_000)
    assert worker.call("echo", large, deadline=LONG) == large
    with pytest.raises(StudyError, match="bad input"):
        worker.call("refuse", deadline=LONG)
    assert worker.call("echo", 1, deadline=LONG) == 1
    assert worker.starts == 1
    assert capfd.readouterr() == ("", "")


def test_a_hung_worker_is_killed_and_replaced(worker):
    worker.call("echo", 1, deadline=LONG)
    hung = worker.pid
    with pytest.raises(WorkerError) as caught:
        worker.call("hang", deadline=0.2)
    assert caught.value.cause is Cause.TIMEOUT
    assert not is_running(hung)
    assert worker.call("echo", 2, deadline=LONG) == 2
    assert worker.starts == 2


def test_a_worker_that_dies_once_costs_nothing(worker, tmp_path):
    assert worker.call("die_once", str(tmp_path / "died"), deadline=LONG) == "answered"


@pytest.mark.parametrize(
    ("method", "words"),
    [("die", "status 7: last words"), ("fail", "ZeroDivisionError"), ("lack_ipopt", "Install coinor")],
)
def test_a_call_that_always_kills_is_a_crash_with_its_reason(worker, method, words):
    with pytest.raises(WorkerError, match=words) as caught:
        worker.call(method, deadline=LONG)
    assert caught.value.cause is Cause.CRASHED
    assert worker.starts == 2


def test_a_slowing_worker_and_an_old_one_are_replaced(worker, monkeypatch):
    def call(count):
        for _ in range(count):
            worker.call("echo", 1, deadline=LONG)
        return worker.starts

    assert call(150) == 1
    worker.call("slow_down", deadline=LONG)
    assert call(100) == 2
    monkeypatch.setattr(worker_module, "_MOST_CALLS", 10)
    assert call(1) == 3


def test_a_refusal_to_start_is_raised_each_time(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    with closing(Worker("stand_in:StandIn", True)) as worker:
        for _ in range(2):
            with pytest.raises(StudyError, match="will not start"):
                worker.call("echo", 1, deadline=LONG)
        assert worker.pid is None


def test_closing_from_another_thread_ends_the_call_and_starts_nothing(worker, tmp_path):
    marker = tmp_path / "hanging"
    threading.Thread(target=lambda: (wait_for(marker.exists), worker.close())).start()
    with pytest.raises(WorkerError):
        worker.call("hang", str(marker), deadline=LONG)
    assert (worker.starts, worker.pid) == (1, None)


@pytest.mark.parametrize("method", ["hang", "freeze"])
def test_a_busy_worker_does_not_outlive_a_killed_parent(tmp_path, method):
    marker = tmp_path / "hanging"
    call = f"Worker('stand_in:StandIn').call({method!r}, {str(marker)!r}, deadline=600)"
    code = f"from bridge.dwsim.worker import Worker; {call}"
    paths = os.pathsep.join(map(str, (HERE, HERE.parents[2])))
    with subprocess.Popen([sys.executable, "-c", code], env={**os.environ, "PYTHONPATH": paths}) as parent:
        try:
            wait_for(lambda: marker.exists() and marker.read_text())
            child = int(marker.read_text())
            assert is_running(child)
        finally:
            parent.kill()
    wait_for(lambda: not is_running(child))
