import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of sheets and reference files that may lie beside the checkout."""
    folder = Path(os.environ.get("STEADYHAND_SHARED") or Path(__file__).parents[2] / "shared")
    if not (folder / "interface.md").is_file():
        pytest.skip("needs the shared folder beside the checkout")
    return folder
