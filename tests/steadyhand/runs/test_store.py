import json
import os
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing

import pytest

import steadyhand
from optim.store.database import Store
from optim.workers import tasks
from steadyhand import StudyError
from steadyhand.report.blocks import Section
from steadyhand.runs.running import report
from steadyhand.runs.stored import open_run

# The command line, which goes no further than this many results, however slow the test that waits to stop it.
STALLING = """
import time, optim.store.database, optim.workers.pool, steadyhand.cli
usual = optim.store.database.Store.put
optim.workers.pool._WORTH_A_POOL = -1
def put(store, *arguments):
    time.sleep(600 if store.count() >= {most} else 0.05)
    return usual(store, *arguments)
optim.store.database.Store.put = put
steadyhand.cli.main()
"""


@pytest.fixture
def evaluations(monkeypatch):
    """Lists what is evaluated, and presses Ctrl-C once `stop_after` are done."""

    class Evaluations(list):
        stop_after = None

    done, real = Evaluations(), tasks.evaluate

    def evaluate(study, simulator, candidate, **named):
        if len(done) == done.stop_after:
            done.stop_after = None
            raise KeyboardInterrupt
        done.append(candidate)
        return real(study, simulator, candidate, **named)

    monkeypatch.setattr(tasks, "evaluate", evaluate)
    return done


@pytest.fixture
def stopped(data, tmp_path, evaluations):
    evaluations.stop_after = 21
    with pytest.raises(KeyboardInterrupt) as stop:
        steadyhand.run(data / "mixer.yaml", tmp_path / "run", workers=1)
    assert "steadyhand resume" in stop.value.__notes__[0]
    return tmp_path / "run"


def test_killed_runs_end_as_the_unbroken_one(
    data, tmp_path, unbroken, answer, python, wait_until, stored_count
):
    folder, command = tmp_path / "run", ["run", data / "mixer.yaml", "--out"]
    for count in (2, 13, 25):
        process = python("-c", STALLING.format(most=count + 10), *command, folder, "--workers", 1)
        wait_until(lambda: stored_count(folder) >= count)  # noqa: B023
        with pytest.raises(StudyError, match="Another process is working"):
            steadyhand.resume(folder)
        assert report(folder).to_json()["evaluations"] >= count
        process.kill()
        process.wait()
        command = ["resume"]
    assert report(folder).to_json()["finished"] is False
    assert answer(steadyhand.resume(folder, workers=1).to_json()) == answer(unbroken[1])


def test_resuming_repeats_no_evaluation(stopped, evaluations, unbroken, answer):
    assert answer(steadyhand.resume(stopped, workers=1).to_json()) == answer(unbroken[1])
    assert len(evaluations) == len(set(evaluations)) == unbroken[1]["evaluations"]
    assert (stopped / "ranking.csv").read_bytes() == (unbroken[0] / "ranking.csv").read_bytes()


def test_an_unfinished_run_reports_its_best_so_far(stopped, cli):
    status, out, _ = cli("report", stopped, "--json")
    result = json.loads(out)
    assert (status, result["evaluations"], result["finished"]) == (0, 21, False)
    assert "has not finished" in (stopped / "report.html").read_text(encoding="utf-8")
    with open_run(stopped) as run:
        assert run.best(1)[0].to_json()["hold"] == result["best"]["hold"]


def test_added_generations_end_as_a_longer_run_does(data, tmp_path, unbroken, answer, cli):
    for name in ("mixer.yaml", "mixer.py"):
        shutil.copy(data / name, tmp_path)
    short = steadyhand.run(tmp_path / "mixer.yaml", tmp_path / "run", generations=2, workers=1)
    assert short.to_json()["evaluations"] < unbroken[1]["evaluations"]
    (tmp_path / "mixer.py").unlink()  # the run has its own copy
    status, _, error = cli("resume", tmp_path / "run", "--generations", 1)
    assert (status, "To add 1, give 3" in error) == (2, True)
    status, out, _ = cli("resume", tmp_path / "run", "--generations", 6, "--workers", 1, "--json")
    assert (status, answer(json.loads(out))) == (0, answer(unbroken[1]))


def test_a_better_winner_from_before_generations_were_added_is_not_lost(tmp_path, unbroken):
    shutil.copy(unbroken[0] / "run.sqlite", tmp_path)
    assert "Before generations" not in steadyhand.resume(tmp_path, generations=7).report.read_text("utf-8")
    with open_run(tmp_path) as run:
        findings = run.findings
        findings.data["best"]["objective"] = 0.00123
        run.finish(findings)
    assert "a better score, 0.00123" in steadyhand.resume(tmp_path, generations=8).report.read_text("utf-8")


def test_a_full_disk_loses_nothing(data, tmp_path, unbroken, answer, monkeypatch, stored_count):
    usual = Store.start_logging

    def with_no_room(store):
        usual(store)
        store._rows("PRAGMA max_page_count = 1")  # SQLite takes that for the present size

    with monkeypatch.context() as patch, pytest.raises(StudyError, match=r"disk is full.*steadyhand resume"):
        patch.setattr(Store, "start_logging", with_no_room)
        steadyhand.run(data / "mixer.yaml", tmp_path, workers=1)
    assert 0 < stored_count(tmp_path) < unbroken[1]["evaluations"]
    assert answer(steadyhand.resume(tmp_path, workers=1).to_json()) == answer(unbroken[1])


def test_a_folder_in_use_is_left_alone(data, tmp_path, unbroken):
    before = (unbroken[0] / "run.sqlite").read_bytes()
    with pytest.raises(StudyError, match="already holds a run"):
        steadyhand.run(data / "mixer.yaml", unbroken[0])
    assert (unbroken[0] / "run.sqlite").read_bytes() == before
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(StudyError, match="is in use"):
        steadyhand.run(data / "mixer.yaml", tmp_path)
    with pytest.raises(StudyError, match="There is no run"):
        steadyhand.resume(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_run_that_is_refused_leaves_no_folder(data, tmp_path):
    with pytest.raises(StudyError, match="Unknown engine"):
        steadyhand.run(steadyhand.load(data / "mixer.yaml", {"engine": "abacus"}), tmp_path / "run")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "not the database of a run"),
        (lambda content: b"some notes " * 50, "damaged"),
        (lambda content: content[:5000], "damaged"),
        (lambda content: content[:60] + (2).to_bytes(4) + content[64:], "Upgrade steadyhand"),
    ],
)
def test_a_database_that_cannot_be_read_is_explained(tmp_path, unbroken, cli, damage, message):
    (tmp_path / "run.sqlite").write_bytes(content := damage((unbroken[0] / "run.sqlite").read_bytes()))
    for command in ("resume", "report"):
        status, _, error = cli(command, tmp_path)
        assert (status, message in error) == (2, True)
    assert (tmp_path / "run.sqlite").read_bytes() == content


def test_the_database_is_plain_json_and_names_its_versions(unbroken, data):
    with closing(sqlite3.connect(unbroken[0] / "run.sqlite")) as connection:
        facts = {name: json.loads(value) for name, value in connection.execute("SELECT * FROM facts")}
        scores = [json.loads(result) for (result,) in connection.execute("SELECT result FROM work")]
        files = dict(connection.execute("SELECT * FROM files"))
    assert min(s["objective"] for s in scores if not s["cause"]) == unbroken[1]["best"]["objective"]
    assert files == {"mixer.py": (data / "mixer.py").read_bytes()}
    assert facts["study"]["seed"] == 1
    assert {"steadyhand", "equations engine"} <= facts["sittings"][0]["versions"].keys()


def test_a_change_of_version_is_flagged(stopped):
    with open_run(stopped) as run:
        sittings = run.store.fact("sittings")
        sittings[0]["versions"]["steadyhand"] = "0.0.1"
        run.store.set_facts({"sittings": sittings})
    result = steadyhand.resume(stopped, workers=1)
    assert "change of version (steadyhand 0.0.1 to" in result.report.read_text(encoding="utf-8")


def test_a_report_is_written_again_with_its_additions_and_no_solve(unbroken, tmp_path, answer, monkeypatch):
    shutil.copy(unbroken[0] / "run.sqlite", tmp_path)
    monkeypatch.setattr("steadyhand.runs.stored.restore_study", None)
    assert answer(report(tmp_path).to_json()) == answer(unbroken[1]) | {"finished": True}
    assert (tmp_path / "report.html").read_bytes() == (unbroken[0] / "report.html").read_bytes()
    with open_run(tmp_path) as run:
        run.add_section("opinion", Section("Second opinion", ["the first try"]))
        run.add_section("opinion", Section("Second opinion", ["the second try"]))
    page = report(tmp_path).report.read_text(encoding="utf-8")
    assert "the second try" in page and "the first try" not in page


def test_format_1_is_still_read(data, tmp_path, evaluations):
    shutil.copytree(data / "format-1", tmp_path, dirs_exist_ok=True)
    assert [run["status"] for run in report(tmp_path).runs] == ["ok", "unfinished"]
    finished = report(tmp_path / "1-mixer-seed-1")
    assert "Make 2 changes" in finished.report.read_text(encoding="utf-8")
    resumed = steadyhand.resume(tmp_path, workers=1).runs[1]
    assert resumed["best"]["objective"] == pytest.approx(finished.best["objective"])
    assert len(evaluations) < resumed["evaluations"]


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="Ctrl-C needs a console on Windows")
def test_ctrl_c_leaves_advice_and_no_traceback(data, tmp_path, python, wait_until, stored_count):
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)" + STALLING.format(
        most=25
    )
    arguments = ("run", data / "mixer.yaml", "--out", tmp_path, "--workers", 2)
    process = python("-c", script, *arguments, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_until(lambda: stored_count(tmp_path) > 21)
    os.killpg(process.pid, signal.SIGINT)
    error = process.communicate(timeout=60)[1]  # this ends only when the workers have closed the pipe too
    assert process.returncode == 130
    assert "steadyhand resume" in error and "Traceback" not in error and "Warning" not in error
