import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import steadyhand
from steadyhand.cli import make_app

STORED = Path(__file__).parents[1] / "data" / "study-format-1.yaml"
CANDIDATE = {"feasible", "objective", "hold", "design"}


@pytest.fixture
def call(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(make_app(), list(map(str, arguments)))


def edited(old, new):
    text = STORED.read_text()
    assert text.count(old) == 1
    Path("study.yaml").write_text(text.replace(old, new))
    return text[: text.index(old)].count("\n") + 1


def test_the_public_names_exist():
    assert all(getattr(steadyhand, name) for name in steadyhand.__all__)


def test_help_loads_nothing_heavy():
    code = "import sys; from steadyhand.cli import make_app; make_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numpy", "numba", "pandas", "pint", "casadi"} & set(loaded)


def test_cases_lists_each_with_a_description(call):
    cases = json.loads(call("cases", "--json").stdout)["cases"]
    assert "pygas-train" in [case["name"] for case in cases]
    assert all(case["description"] for case in cases)


def test_init_writes_a_study_that_runs_and_never_overwrites(call):
    assert call("init", "pygas-train", "--out", "mine.yaml").exit_code == 0
    written = Path("mine.yaml").read_bytes()
    assert call("solve", "mine.yaml", "--json").stdout == call("solve", "pygas-train", "--json").stdout
    assert call("init", STORED, "--out", "mine.yaml").exit_code == 2
    assert Path("mine.yaml").read_bytes() == written


def test_init_takes_the_feed_table_along(call):
    Path("feed.csv").write_text("component,flow (kmol/h)\nmethane,1\nn-pentane,30\nhexane,40\nn-heptane,29\n")
    text = re.sub(r"flow: 8 t/h\n.*\n", "flows: feed.csv\n", STORED.read_text())
    Path("study.yaml").write_text(text)
    assert call("init", "study.yaml", "--out", "elsewhere/copy.yaml").exit_code == 0
    Path("feed.csv").unlink()
    assert steadyhand.solve("elsewhere/copy.yaml").value("naphtha.molar_flow") == pytest.approx(100 / 3.6)


def test_solve_writes_the_interfaces_json(call):
    solved = json.loads(
        call("solve", STORED, "--json", "--set", "flowsheet.units.stabilizer.specs.T1=45 degC").stdout
    )
    column = solved["columns"]["stabilizer"]
    assert (solved["converged"], solved["engine"], column["status"]) == (True, "embedded", "ok")
    assert column.keys() >= {
        "components",
        "cas",
        "T",
        "P",
        "L",
        "V",
        "x",
        "y",
        "condenser_duty",
        "reboiler_duty",
    }
    assert column["T"][0] == pytest.approx(318.15)
    assert column["P"][-1] == pytest.approx(5.15e5)
    assert sum(solved["streams"]["pentanes"]["flows"].values()) == pytest.approx(25 / 3.6)


def test_evaluate_holds_what_it_is_told(call):
    base = steadyhand.solve(STORED)
    result = json.loads(call("evaluate", STORED, "--hold", "stabilizer=T1,T11,reflux/feed", "--json").stdout)
    assert result["feasible"] and result["objectives"].keys() == {"quality", "money", "heat"}
    for scenario in result["scenarios"]:
        assert scenario["columns"]["stabilizer"]["T"][10] == pytest.approx(
            base.value("stabilizer.T11"), abs=1e-6
        )
    assert len({scenario["columns"]["stabilizer"]["T"][13] for scenario in result["scenarios"]}) == 4


def test_a_broken_limit_keeps_its_numbers_but_is_infeasible(call):
    done = call("evaluate", STORED, "--set", "limits=[stabilizer.reboiler_duty <= 1 kW]", "--json")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["feasible"], result["objective"]) == (1, False, None)
    assert {(s["status"], len(s["columns"]["stabilizer"]["T"])) for s in result["scenarios"]} == {
        ("limit", 16)
    }


def test_run_writes_json_tables_and_a_report_that_needs_no_network(call):
    result = json.loads(call("run", STORED, "--json", "--workers", 1).stdout)
    assert result["best"] == result["ranking"][0]
    assert result["best"].keys() >= CANDIDATE <= result["baseline"].keys()
    assert result["best"]["objective"] <= result["baseline"]["objective"]
    assert all("T1" in candidate["hold"]["stabilizer"] for candidate in result["ranking"])
    report = Path(result["report"])
    with report.with_name("ranking.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.DictReader(file))) == result["evaluations"] <= 30
    page = re.sub(r"<script>.*?</script>", "", report.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert "<svg" in page and not re.search(r"(src|href)=\"(?!#|data:)", page)
    assert json.loads(call("run", STORED, "--json", "--workers", 1).stdout)["report"] != result["report"]


def test_run_exits_1_when_nothing_is_feasible(call):
    done = call("run", STORED, "--set", "limits=[stabilizer.reboiler_duty <= 1 kW]", "--workers", 1)
    assert done.exit_code == 1
    assert "Nothing feasible" in done.stdout


@pytest.mark.parametrize(
    ("old", "new", "remedy"),
    [
        ("n-heptane]\n  kij", "n-heptanne]\n  kij", "heptane'"),
        ("{methane: 0.01", "{methanne: 0.01", "'methane'"),
        ("condenser:", "condensor:", "'condenser'"),
        ("thermo: srk", "thermo: peng-robinsen", "'peng-robinson'"),
        ("pressure: 10 bar", "pressure: 10 kg/h", "a pressure is needed"),
        ("temperature: 110 degC", "temperature: 110", "no unit"),
        ("{naphtha: 9}", "{naphtha: 19}", "nearest is 16"),
        ("{naphtha: 9}", "{naphta: 9}", "'naphtha'"),
        ("reflux: 110 kmol/h}", "reflux: 110 kmol/h, T9: 99 degC}", "Remove 1"),
        (", reflux: 110 kmol/h}", "}", "Add 1"),
        ("reflux: 110 kmol/h}", "side/feed: 0.3}", "dependent"),
        ("[T1, T12, reflux]", "[T1, T17, reflux]", "'T16'"),
        ("[T1, T12, reflux]", "[T1, T12, reflx]", "'reflux'"),
        ("[naphtha.heavy]", "[naphtha.hevy]", "'naphtha.heavy'"),
        ("[pentanes.molar_mass]", "[pentanes.molarmass]", "'pentanes.molar_mass'"),
        ("loss: sales", "loss: \"__import__('os').getcwd()\"", "Unknown name"),
        ("<= 3 MW", "<= 3 bar", "a duty is needed"),
        ("stabilizer.feeds.naphtha:", "stabilizer.feed.naphtha:", "'stabilizer.feeds.naphtha'"),
        ("format: 1\n", "format: 2\n", "Upgrade"),
        ("engine: embedded", "engine: embeded", "'embedded'"),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_remedy(call, old, new, remedy):
    line = edited(old, new)
    done = call("solve", "study.yaml")
    assert done.exit_code == 2
    assert f"study.yaml, line {line}:" in done.stderr
    assert remedy in done.stderr


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["solve", "pygas-trian"], "'pygas-train'"),
        (["evaluate", STORED, "--hold", "stabiliser=T1,T2,T3"], "'stabilizer'"),
        (["evaluate", STORED, "--hold", "stabilizer=T1,T2"], "Add 1"),
        (["evaluate", STORED, "--hold", "stabilizer=T1,side,side/feed"], "dependent"),
        (["solve", STORED, "--set", "flowsheet.units.stabilizer.stagse=20"], "'stages'"),
        (["run", STORED, "--set", "objectives=null"], "Add 'objectives'"),
    ],
)
def test_a_bad_option_exits_2_with_one_json_object(call, arguments, remedy):
    done = call(*arguments, "--json")
    assert done.exit_code == 2
    assert remedy in json.loads(done.stdout)["error"]
    assert not Path("runs").exists()


@pytest.mark.parametrize("name", ["btx-control", "debutanizer-design", "naphtha-train"])
def test_the_examples_run(shared, call, name):
    path = shared / "examples" / f"{name}.yaml"
    assert call("solve", path).exit_code == call("evaluate", path).exit_code == 0
    done = call(
        "run",
        path,
        "--population",
        4,
        "--generations",
        1,
        "--set",
        "search.polish=no",
        "--workers",
        1,
        "--json",
    )
    result = json.loads(done.stdout)
    assert result["best"]["objective"] <= result["baseline"]["objective"] * 1.0001


def test_python_gives_frames(splitter):
    solved = steadyhand.solve(splitter)
    profile = solved.profile("tower")
    assert profile.loc[14, "T"] == solved.value("bottom.temperature") == solved.streams.loc["bottom", "T"]
    assert profile.loc[1, "x.benzene"] == pytest.approx(solved.value("top.mole_fraction.benzene"))
    assert len(steadyhand.evaluate(splitter).values("tower.reflux")) == 4
