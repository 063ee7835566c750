import os
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import pytest
from hypothesis import settings

import steadyhand

ROOT = Path(steadyhand.__file__).parents[1]
DATA = Path(__file__).parent / "data" / "runs"

# The matrices are small, and the cores are better spent on other tests.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """A file's content is no name for a test: an archive holds the time, and xdist's workers must agree."""
    if isinstance(val, bytes) or (isinstance(val, str) and (len(val) > 40 or not val.isprintable())):
        return argname
    return None


@pytest.fixture(scope="session")
def shared():
    """The folder of sheets and reference files that may lie beside the checkout."""
    folder = Path(os.environ.get("STEADYHAND_SHARED") or Path(__file__).parents[2] / "shared")
    if not (folder / "interface.md").is_file():
        pytest.skip("needs the shared folder beside the checkout")
    return folder


@pytest.fixture
def splitter():
    """A small study as a dict, to change at will."""
    return {
        "name": "splitter",
        "flowsheet": {
            "thermo": "peng-robinson",
            "feeds": {
                "feed": {
                    "flows": {"benzene": "30 kmol/h", "toluene": "40 kmol/h", "p-xylene": "30 kmol/h"},
                    "pressure": "1.5 bar",
                    "vapor_fraction": 0,
                }
            },
            "units": {
                "tower": {
                    "type": "column",
                    "stages": 14,
                    "pressure": {"top": "1.1 bar", "bottom": "1.2 bar"},
                    "feeds": {"feed": 7},
                    "products": {"distillate": "top", "bottoms": "bottom"},
                    "specs": {"reflux_ratio": 2.5, "distillate": "30 kmol/h"},
                }
            },
        },
        "disturbances": {
            "light": {"scale": ["feed.benzene"], "by": "10 %"},
            "heavy": {"scale": ["feed.toluene"], "by": "10 %"},
        },
        "control": {"tower": {"installed": ["T14", "reflux"]}},
        "objectives": {
            "quality": {"steady": ["top.mole_fraction.benzene", "bottom.molar_mass"], "weight": 10},
            "effort": {"steady": ["tower.reboiler_duty"], "weight": 0.1},
        },
    }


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
