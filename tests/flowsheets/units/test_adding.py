"""The unit that docs/plants.md shows how to add."""

import re
from pathlib import Path

from pytest import approx

from flowsheets import units
from tests.plants import feed, solved


def test_a_new_file_is_a_new_unit_whose_settings_can_be_freed(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs" / "plants.md").read_text(encoding="utf-8")
    (tmp_path / "lossy_pipe.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0])
    monkeypatch.setattr(units, "__path__", [*units.__path__, str(tmp_path)])
    plant = solved(
        {"a": feed(388.15, 1, argon=1)},
        {"pipe": {"type": "lossy_pipe", "feeds": "a", "products": "b", "ua": "1 W/K"}},
        thermo="raoult",
        free=["pipe.ua"],
        specs={"b.temperature": "378.15 K"},
    )
    assert plant["pipe.ua"] == approx(2.5 * 8.314463 * 10 / 100, rel=1e-4)
