import os
from pathlib import Path

import pytest
from hypothesis import settings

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
