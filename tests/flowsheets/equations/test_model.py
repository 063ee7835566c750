import pickle
import textwrap

import pytest

import steadyhand
from bridge.studies import restore_study
from flowsheets.errors import StudyError

# A model file of format 1. It must keep working as it stands.
TANK = """\
from casadi import sqrt

FORMAT = 1


def build(model):
    model.time_unit("min")
    is_wide = model.choice("outlet", ["narrow", "wide"]) == "wide"
    k = model.parameter("k", 2.0, "m2.5/min")
    feed = model.disturbance("feed", 1.0, "m3/min")
    z = model.input("z", 0.5, bounds=(0, 1))
    h = model.state("h", 1.5, "m", within=(0, None))
    out = model.algebraic("out", 1.0, "m3/min")
    model.equation(out, (2 if is_wide else 1) * k * z * sqrt(h))
    model.derivative(h, feed - out)
    model.measurement("h/z", h / z)
    model.cost(h + z, "$/h")
    model.constraint(h <= 3)
"""


@pytest.fixture
def load(tmp_path):
    def write(source=TANK, study="", encoding="utf-8"):
        (tmp_path / "tank.py").write_text(source, encoding=encoding)
        (tmp_path / "study.yaml").write_text(f"flowsheet: tank.py\n{study}")
        return steadyhand.load(tmp_path / "study.yaml")

    return write


@pytest.mark.parametrize(
    ("study", "height"),
    [("", 1.0), ("parameters: {feed: 1.5 m3/min}", 2.25), ("parameters: {k: 4, outlet: Wide}", 1 / 16)],
)
def test_parameters_and_choices_reach_the_equations(load, study, height):
    assert steadyhand.solve(load(study=study)).value("plant.h") == pytest.approx(height, rel=1e-12)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_is_read(load, encoding):
    assert steadyhand.solve(load("# 25 °C\n" + TANK.replace("\n", "\r\n"), encoding=encoding)).converged


def test_a_choice_may_be_called_stages(load):
    study = load(TANK.replace('"outlet"', '"stages"'), "design: {parameters.stages: [narrow, wide]}")
    assert study.design[0].choices == ("narrow", "wide")


def test_constraints_and_bounds_are_limits(load):
    result = steadyhand.solve(load(study="parameters: {feed: 2}"))
    assert (result.status, result.value("plant.h")) == ("limit", pytest.approx(4))
    assert [limit.text for limit in load().limits] == ["plant.z >= 0", "plant.z <= 1", "plant.h <= 3"]


def test_a_study_survives_without_its_folder(load, tmp_path):
    study = load(study="parameters: {feed: 1.5}")
    (tmp_path / "tank.py").unlink()
    for again in (pickle.loads(pickle.dumps(study)), restore_study(study.text, study.files, "stored")):
        assert steadyhand.solve(again).value("plant.h") == pytest.approx(2.25)


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("model.measurement('x', h +)", "not valid Python"),
        ("model.measurement('x', height)", "NameError"),
        ("model.mesurement('x', h)", "AttributeError"),
        ("import math; model.measurement('x', math.exp(h))", "not from math"),
        ("model.measurement('x', max(h, 1))", "fmax"),
        ("model.constraint(0 <= h <= 3)", "two constraints"),
        ("model.constraint(h + z <= 3)", "Name it with model.measurement"),
        ("model.constraint(k <= 3)", "limits nothing"),
        ("model.constraint(h)", "<= or >="),
        ("model.parameter('k', 3)", "declared twice"),
        ("model.parameter('2k', 3)", "cannot be a name"),
        ("model.parameter('c', '3 m')", "plain number"),
        ("model.input('u', 1, bounds=(2, 1))", "lower end first"),
        ("model.state('x', 1)", "no derivative"),
        ("model.algebraic('x', 1)", "Add 1 more equation"),
        ("model.equation(h, 1)", "Add 1 more algebraic"),
        ("model.equation(h == 1)", "comma"),
        ("model.derivative(z, 1)", "is no state"),
        ("model.derivative(h, 1)", "derivative already"),
        ("model.level(h, z, moved_by=z)", "moves with the plant"),
        ("model.hold(h, 1, instead_of=k)", "is no input"),
        ("model.measurement('x', [h, z])", "one number or formula"),
        ("import casadi; model.measurement('x', casadi.SX.sym('w'))", "'w' is not declared"),
        ("model.time_unit('day')", "s, min, h"),
        ("raise SystemExit", "SystemExit"),
    ],
)
def test_a_fault_names_its_line_and_a_remedy(load, line, complaint):
    with pytest.raises(StudyError, match=complaint) as caught:
        load(TANK + textwrap.indent(line, "    "))
    assert str(caught.value.location) == f"tank.py, line {TANK.count(chr(10)) + 1}"


@pytest.mark.parametrize(
    ("source", "study", "complaint"),
    [
        ("x = 1", "", "def build"),
        ("def build(model): pass", "", "nothing to solve"),
        (TANK.replace("FORMAT = 1", "FORMAT = 2"), "", "Upgrade"),
        (TANK, "parameters: {fed: 1}", "Did you mean 'feed'"),
        (TANK, "parameters: {feed: 1 kg/s}", "plain number in m3/min"),
        (TANK, "parameters: {outlet: huge}", "narrow, wide"),
        (TANK, "control: {plant: {installed: [feed]}}", "dependent"),
    ],
)
def test_a_wrong_file_or_study_is_refused(load, source, study, complaint):
    with pytest.raises(StudyError, match=complaint):
        load(source, study)


def test_the_genetic_search_chooses_a_structure_and_a_design(load, tmp_path):
    study = load(
        study="""
disturbances: {feed: {scale: parameters.feed, by: 10 %}}
control: {plant: {candidates: [z, h, out]}}
design: {parameters.outlet: [narrow, wide], parameters.k: [1.5, 2.5]}
objectives: {level: {steady: [plant.h]}, low: {minimize: plant.h}}
search: {population: 8, generations: 6, enumerate: false}
"""
    )
    best = steadyhand.run(study, tmp_path / "run", workers=1).best
    assert best["hold"] == {"plant": ["h"]}
    assert best["design"] == {"parameters.outlet": "wide", "parameters.k": pytest.approx(2.5, abs=0.1)}
