import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest

import steadyhand

ROOT = Path(steadyhand.__file__).parents[1]
DATA = Path(__file__).parents[2] / "data" / "runs"


@pytest.fixture(scope="session")
def data():
    return DATA


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of the mixer's run, and its JSON."""
    folder = tmp_path_factory.mktemp("unbroken")
    return folder, steadyhand.run(DATA / "mixer.yaml", folder, workers=1).to_json()


@pytest.fixture(scope="session")
def answer():
    """What of a run's JSON must not depend on how it was run."""
    return lambda data: {key: value for key, value in data.items() if key not in ("seconds", "report")}


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.01)

    return wait


@pytest.fixture(scope="session")
def stored_count():
    """Read without the product's help."""

    def count(folder):
        address = f"{(folder / 'run.sqlite').as_uri()}?mode=rw"
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(address, uri=True)) as connection:
            return connection.execute("SELECT count(*) FROM work").fetchone()[0]
        return 0

    return count


@pytest.fixture
def python():
    """Starts Python processes, and ends those that are left."""
    started = []

    def start(*arguments, **options):
        environment = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], env=environment, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def cli(capsys):
    """Runs a command in this process. Gives its exit status, standard output and standard error."""
    from steadyhand.cli import make_app

    def call(*arguments):
        with pytest.raises(SystemExit) as end:
            make_app()(list(map(str, arguments)))
        return end.value.code, *capsys.readouterr()

    return call
