import json

import pytest
from typer.testing import CliRunner

from steadyhand.cli import make_app

MODEL = """
def build(model):
    d, u = model.disturbance("d", 0), model.input("u", 5)
    near, far = model.state("near", 5), model.state("far", 5)
    model.derivative(near, (u + d - near) / 60)
    model.derivative(far, (near - far) / 600)
"""
STUDY = """
flowsheet: model.py
disturbances: {d: {shift: parameters.d, by: 1}}
control: {plant: {installed: [u], candidates: [u, near]}}
objectives: {quality: {steady: [plant.far]}}
"""


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "study.yaml").write_text(STUDY)

    def invoke(line):
        result = CliRunner().invoke(make_app(), [*line.split(), "--json"])
        return result.exit_code, json.loads(result.stdout)

    return invoke


def test_a_finished_run_gains_the_test_of_its_winner(command, tmp_path):
    _, plain = command("run study.yaml --out plain --workers 1")
    assert "closed_loop" not in plain
    status, afterwards = command("simulate plain")
    assert status == 0 and "Under real controllers" in (tmp_path / "plain/report.html").read_text(
        encoding="utf-8"
    )
    _, at_once = command("run study.yaml --out tested --workers 1 --set closed_loop=on")
    assert at_once["closed_loop"]["subjects"] == afterwards["subjects"]
    recommended, installed = (
        subject["tests"][0]["watched"]["plant.far"] for subject in afterwards["subjects"]
    )
    assert [recommended["end"], abs(installed["end"] - 5)] == pytest.approx([5, 1], abs=1e-6)
    assert command("simulate plain --set parameters.d=2")[0] == 2


def test_the_report_says_so_if_the_winner_does_not_settle(command, tmp_path):
    (tmp_path / "study.yaml").write_text(
        STUDY + "closed_loop: {loops: [{hold: near, gain: 1e-3, integral_time: 1 min}]}"
    )
    status, data = command("run study.yaml --out slow --workers 1")
    assert status == 0 and not data["closed_loop"]["subjects"][0]["passed"]
    assert "does not settle in the test" in (tmp_path / "slow/report.html").read_text(encoding="utf-8")
    assert command("simulate study.yaml --hold plant=near")[0] == 1


def test_a_folder_in_use_is_left_alone(command, tmp_path):
    assert command("simulate study.yaml --out page")[0] == 0
    before = (tmp_path / "page/report.html").read_bytes()
    assert command("simulate study.yaml --hold plant=near --out page")[0] == 2
    assert (tmp_path / "page/report.html").read_bytes() == before
