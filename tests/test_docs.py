"""Runs the blocks of each page in order, in a folder that has the examples, and on token budgets.

sh                       each command is run, unless `NOT_RUN` says why not
python                   is run
python or yaml file=F    is added to the end of F, for a later command
yaml study=S             replaces those keys of the study S, which must then load
yaml, csv                a fragment, which must parse
text                     a formula or the shape of some JSON
"""

import csv
import re
import runpy
import shlex
import shutil
import socket
import sys
from contextlib import suppress
from pathlib import Path

import pytest
import typer
from ruamel.yaml import YAML
from typer.testing import CliRunner

import steadyhand
from bridge import studies
from bridge.dwsim.installation import SetupError, find_dwsim
from flowsheets.reading.document import parse_document
from flowsheets.reading.study import read_study
from steadyhand.cli import make_app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)

FENCE = re.compile(r"^```([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NOT_RUN = {
    "python -m pip install": "it needs the network; .ci/run installs in this way",
    "python -m pytest": "it is what runs this test",
    "#SBATCH": "it needs SLURM",
    "benchmarks.published > ": "it takes minutes; the page's next command runs one of its cases",
}
NEEDS_DWSIM = re.compile(r"steadyhand (doctor|crosscheck|.*--engine dwsim)")  # run where there is one
# By the key that a study has, or else by its name.
BUDGETS = {
    "objectives": ["search={population: 4, generations: 1, max_evaluations: 3}"],
    "retrofit": ["retrofit.max_changes=1", "retrofit.samples=1", "retrofit.throughput={up_to: 101 %}"],
    "self_optimizing": ["self_optimizing.shortlist=1", "self_optimizing.relaxed=false"],
    "dynamic_design": [
        *("control.plant.candidates=[T1, Qc]", "design.parameters.coolant=[co-current]", "closed_loop=on"),
        *("dynamic_design.strategy=sequential", "dynamic_design.starts=1", "dynamic_design.pareto=[]"),
    ],
    "plant": ["search.max_evaluations=20"],
    "pygas-train": [
        "scenarios={usual: {}}",
        "control={depentanizer: {installed: [T5, T46, reflux], candidates: [T1, T5, T46, reflux]}}",
    ],
    "etbe-column": [
        "scenarios={usual: {}}",
        "design={column.specs.reflux_ratio: [6.0, 7.0]}",
        "control.column.candidates=[reflux_ratio, feed_ratio.ethanol/isobutene, ether.mole_fraction.butenes]",
        "control.column.also=null",
    ],
    "evaporator": ["scenarios.sample=3", "closed_loop.duration=10 min"],
    "hda": [
        "scenarios={D1: {toluene: -1 lbmol/h}}",
        "self_optimizing.candidates=[mixed.mole_fraction.methane, quenched.mole_fraction.toluene]",
        "self_optimizing.errors=null",
        "self_optimizing.also=null",
    ],
}


def text_of(page):
    return page.read_text(encoding="utf-8")


def has_dwsim():
    with suppress(SetupError):
        return bool(find_dwsim())
    return False


def read_cheaply(document, files, overrides=(), *arguments, **named):
    keys = [key for key in BUDGETS if document[key] or document["name"].text("") == key]
    cheaper = [assignment for key in keys for assignment in BUDGETS[key]]
    return read_study(document, files, [*cheaper, *overrides], *arguments, **named)


@pytest.fixture
def shell(python, wait_until, monkeypatch):
    """Runs one command. Dask's get a free port, and stay running as in a terminal of their own."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = server.getsockname()[1]

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    def run(line):
        words = shlex.split(line.replace("8786", str(port)), comments=True)
        program, *arguments = words[2:] if words[:2] == ["python", "-m"] else words
        if program == "steadyhand":
            done = CliRunner().invoke(make_app(), arguments)
            assert done.exit_code == 0, f"{line}\n{done.output}"
        elif program == "dask":
            pytest.importorskip("distributed")
            python("-m", *words, *(["--nworkers", "1", "--no-nanny"] if "worker" in words else []))
            wait_until(is_listening)
        else:
            assert program.startswith("benchmarks."), f"Run '{line}' here, or say in NOT_RUN why not."
            monkeypatch.setattr(sys, "argv", [program, *arguments])
            runpy.run_module(program, run_name="__main__")

    return run


def commands(text):
    for line in re.split(r"\n| && ", text.replace("\\\n", " ").strip()):
        if not any(mark in line for mark in NOT_RUN) and (not NEEDS_DWSIM.match(line) or has_dwsim()):
            yield line


@each_page
def test_every_block_runs(page, tmp_path, monkeypatch, shell):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "docs" / "examples")
    shutil.copy(ROOT / "docs" / "examples" / "plant.dwxmz", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    for label, text in FENCE.findall(text_of(page)):
        is_whole = "study=" in label or "benchmarks" in text
        monkeypatch.setattr(studies, "read_study", read_study if is_whole else read_cheaply)
        match label.replace("=", " ").split():
            case ["sh"]:
                for line in commands(text):
                    shell(line)
            case ["python"]:
                Path("snippet.py").write_text(text, encoding="utf-8")
                runpy.run_path("snippet.py")
            case [_, "file", name]:
                with Path(name).open("a", encoding="utf-8") as file:
                    file.write(text)
            case ["yaml", "study", name]:
                assert steadyhand.load(name, YAML(typ="base").load(text)).scenarios
            case ["yaml"]:
                assert parse_document(text, page.name).mapping()
            case ["csv"]:
                rows = csv.reader(text.splitlines(), csv.Sniffer().sniff(text, ",;"))
                assert len({len(row) for row in rows}) == 1
            case ["text"]:
                assert not re.search(r"^(steadyhand|python|dask) ", text, re.MULTILINE), "Mark it as sh."
            case _:
                assert any(mark in text for mark in NOT_RUN), f"Nothing runs a block marked '{label}'."


@each_page
def test_no_block_is_indented(page):
    assert not re.findall(r"\n\n {4}.*|\n +```.*", FENCE.sub("", text_of(page))), (
        "Fence it, so that it is run."
    )


@each_page
def test_commands_in_the_prose_exist(page):
    app = typer.main.get_command(make_app())
    for name, rest in re.findall(r"`steadyhand ([a-z]+)([^`]*)`", FENCE.sub("", text_of(page))):
        options = {option for parameter in app.commands[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= options
    for module, script in re.findall(
        r"`python (?:-m (benchmarks[\w.]+)|(benchmarks/\S+?\.py))", text_of(page)
    ):
        path = ROOT / (script or module.replace(".", "/"))
        assert path.exists() or path.with_suffix(".py").exists()


def test_the_references_are_whole():
    listed, python = text_of(ROOT / "docs" / "commands.md"), text_of(ROOT / "docs" / "python.md")
    for name, command in typer.main.get_command(make_app()).commands.items():
        options = [option for parameter in command.params for option in parameter.opts if option[0] == "-"]
        assert [word for word in (f"`{name}", *options) if word not in listed] == []
    assert [name for name in steadyhand.__all__ if f"`{name}" not in python] == []
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(ROOT / "README.md")] == []


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]
