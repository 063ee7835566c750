import json

import pytest

import steadyhand
from steadyhand import StudyError
from steadyhand.batch.options import read_seeds, read_sweeps
from steadyhand.batch.running import run_batch


def test_seeds_and_sweeps_are_read():
    assert read_seeds("7, 1..3") == [7, 1, 2, 3]
    assert read_sweeps(["a.*.by=5 %, 10 %", "b=[T1, T2],{c: 1, d: 2},'1,3-butadiene'"]) == {
        "a.*.by": ["5 %", "10 %"],
        "b": ["[T1, T2]", "{c: 1, d: 2}", "'1,3-butadiene'"],
    }
    for text in ("", "3..1", "1,,2", "x", "0..99999999"):
        with pytest.raises(StudyError, match="--seeds"):
            read_seeds(text)
    for options in (["a"], ["=1"], ["a=1,"], ["a=1", "a=2"]):
        with pytest.raises(StudyError, match="--sweep"):
            read_sweeps(options)


def test_a_failing_study_does_not_stop_the_rest(data, tmp_path, unbroken, cli):
    stuck = tmp_path / "stuck.yaml"  # this one fails only once it runs
    stuck.write_text((data / "mixer.yaml").read_text() + "engine: abacus\n")
    (tmp_path / "mixer.py").write_bytes((data / "mixer.py").read_bytes())
    studies = (tmp_path / "absent.yaml", stuck, data / "mixer.yaml")
    status, out, _ = cli("run", *studies, "--out", tmp_path / "out", "--workers", 1, "--json")
    runs = json.loads(out)["runs"]
    assert (status, [run["status"] for run in runs]) == (2, ["failed", "failed", "ok"])
    assert "absent.yaml" in runs[0]["error"] and "abacus" in runs[1]["error"]
    assert runs[2]["best"] == unbroken[1]["best"]
    assert json.loads(cli("report", tmp_path / "out", "--json")[1])["runs"] == runs


def test_the_summary_follows_the_winner_along_a_sweep(data, tmp_path, cli):
    sweep = ("--sweep", "objectives.effort.weight=0.01,0.02,100")
    status, out, _ = cli(
        "run", data / "mixer.yaml", *sweep, "--seeds", "1,2", "--out", tmp_path, "--workers", 1
    )
    # Holding y is worth any cheap effort; at a high price, nothing should move.
    assert status == 0 and "from 0.02 to 100, the winner turns to plant: u, v" in out
    cases = steadyhand.resume(tmp_path).cases
    assert ["y" in case["best"]["hold"]["plant"] for case in cases] == [True, True, False]
    assert cases[2]["best"]["objective"] == pytest.approx(100 * 2 / 25)
    assert [case["seeds"] for case in cases] == [2, 2, 2]
    assert len((tmp_path / "runs.csv").read_text(encoding="utf-8").splitlines()) == 7


def test_seeds_that_disagree_are_flagged_until_more_generations_settle_it(data, tmp_path):
    hasty = steadyhand.load(data / "mixer.yaml", {"search.screening": False, "search.polish": False})
    result = run_batch(hasty, tmp_path, seeds=[1, 2, 3], population=4, generations=0, workers=1)
    scores = [run["best"]["objective"] for run in result.runs]
    assert result.cases[0]["spread"] == max(scores) - min(scores) > 0
    assert "The seeds disagree" in result.report.read_text(encoding="utf-8")
    result = steadyhand.resume(tmp_path, generations=60, workers=1)
    assert result.cases[0]["agreeing"] == 3
    assert "The seeds agree" in result.report.read_text(encoding="utf-8")


def test_a_batch_with_no_readable_study_makes_no_folder(data, tmp_path):
    with pytest.raises(StudyError, match="Unknown key 'populace'"):
        run_batch(data / "mixer.yaml", tmp_path / "out", sweep={"search.populace": [4, 8]})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("folder", ["../elsewhere", 3])
def test_a_damaged_list_of_runs_is_refused(tmp_path, folder):
    runs = [{"study": "a", "seed": 0, "sweep": {}, "folder": folder}]
    (tmp_path / "batch.json").write_text(json.dumps({"format": 1, "runs": runs}))
    with pytest.raises(StudyError, match="is damaged"):
        steadyhand.resume(tmp_path)
