"""A run is cross-checked, and the file that this saves is then studied as a black box."""

import io
import json
import zipfile
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import steadyhand
from bridge.dwsim.engine import simulator_for
from bridge.dwsim.inputs_check import check_inputs
from bridge.dwsim.scripts import ALLOW_SCRIPTS, refuse_scripts
from bridge.dwsim.task import PLUG_IN, WANG_HENKE, Task
from flowsheets.dwsim_file.document import open_file
from flowsheets.errors import StudyError
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Change, Scenario
from steadyhand.cli import make_app

PLANT = {
    "flowsheet": {
        "thermo": "peng-robinson",
        "components": ["n-pentane", "n-hexane"],
        "feeds": {
            "feed": {
                "flows": {"n-pentane": "5 mol/s", "n-hexane": "5 mol/s"},
                "pressure": "2 bar",
                "temperature": "300 K",
            }
        },
        "units": {
            "mixer": {"type": "mixer", "feeds": ["feed", "back"], "products": "mixed"},
            "heater": {"type": "heater", "feeds": "mixed", "products": "warm", "duty": "60 kW"},
            "split": {
                "type": "splitter",
                "feeds": "warm",
                "products": ["back", "on"],
                "fractions": {"back": 0.02},
            },
            "still": {
                "type": "column",
                "stages": 6,
                "condenser": "total",
                "pressure": {"top": "1.5 bar"},
                "feeds": {"on": 3},
                "products": {"distillate": "top", "bottoms": "bottom"},
                "specs": {"reflux_ratio": 2, "bottoms": "5 mol/s"},
            },
        },
    },
    "design": {"still.feeds.on": [3, 4]},
    "objectives": {"purity": {"maximize": "top.mole_fraction.n-pentane"}},
}
PACKAGES = {
    "NISTMFAC": "Modified UNIFAC (NIST)",
    "LKP": "Lee-Kesler-Plöcker",
    "ChaoSeader": "Chao-Seader",
    "GraysonStreed": "Grayson-Streed",
    "PRSV2": "Peng-Robinson-Stryjek-Vera 2 (PRSV2-M)",
    "PRSV2VL": "Peng-Robinson-Stryjek-Vera 2 (PRSV2-VL)",
}
SCRIPTED = b"""<DWSIM_Simulation_Data><ScriptItems><ScriptItem><Title>Start</Title><Linked>true</Linked>
<LinkedEventType>SimulationOpened</LinkedEventType><ScriptText>print(1)</ScriptText></ScriptItem></ScriptItems>
</DWSIM_Simulation_Data>"""


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crosscheck") / "run"
    steadyhand.run(PLANT, folder, workers=1)
    (folder / "winner.dwxmz").write_bytes(b"the user's own")
    result = CliRunner().invoke(make_app(), ["crosscheck", str(folder), "--top", "1", "--json", "--debug"])
    assert result.exit_code == 0, result.exception
    return json.loads(result.stdout)


def on_package(checked, kind):
    with zipfile.ZipFile(io.BytesIO(Path(checked["file"]).read_bytes())) as archive:
        root = ElementTree.fromstring(archive.read(next(n for n in archive.namelist() if n.endswith(".xml"))))
    package = root.find("PropertyPackages/PropertyPackage")
    package.find("Type").text = package.findtext("Type").replace("PengRobinson", kind)
    package.find("ComponentName").text = PACKAGES[kind]
    package.find("InteractionParameters").clear()
    path = Path(checked["file"]).with_name(f"{kind}.dwxml")
    path.write_bytes(ElementTree.tostring(root))
    return {"engine": "dwsim", "flowsheet": {"file": str(path), "free": ["heater.heat_added"]}}


@pytest.fixture(scope="module")
def black_box(checked):
    """On a package that the embedded engine lacks."""
    return on_package(checked, "NISTMFAC")


@pytest.fixture(scope="module")
def study(black_box):
    return steadyhand.load(black_box)


@pytest.fixture(scope="module")
def dwsim(study):
    with closing(simulator_for(study.flowsheet)) as simulator:
        yield simulator


@pytest.mark.dwsim
def test_crosscheck_confirms_the_winner_and_saves_it_beside_the_users_file(checked):
    (candidate,) = checked["candidates"]
    assert candidate["scenarios"][0]["solvers"] == {"still": WANG_HENKE}
    assert 0 < candidate["largest"]["temperature"] < 0.5
    assert candidate["largest"]["duty"] < 0.02
    saved = Path(checked["file"])
    assert (saved.name, saved.with_name("winner.dwxmz").read_bytes()) == ("winner-2.dwxmz", b"the user's own")
    (column,) = open_file(saved.read_bytes(), saved.name).of_kind("DistillationColumn")
    assert column.element.findtext("SolvingMethodName") == WANG_HENKE
    assert "Cross-check in DWSIM" in Path(checked["report"]).read_text(encoding="utf-8")


@pytest.mark.dwsim
def test_the_plug_in_equals_wang_henke_on_a_package_that_we_lack(black_box, study, dwsim):
    with pytest.raises(StudyError, match="lacks its property package"):
        steadyhand.load({"flowsheet": black_box["flowsheet"]["file"]})
    given = tuple(spec for spec in study.flowsheet.specifications if spec.variable.owner == "still")
    native, plugged = (
        dwsim.calculate(Task({}, given, BASE, {"still": solver})).to_json()
        for solver in (WANG_HENKE, PLUG_IN)
    )
    assert plugged["columns"]["still"]["T"] == pytest.approx(native["columns"]["still"]["T"], abs=0.01)


@pytest.mark.dwsim
@pytest.mark.parametrize("kind", ["LKP", "ChaoSeader", "GraysonStreed", "PRSV2", "PRSV2VL"])
def test_a_package_whose_streams_lack_their_sensible_heat_is_refused(checked, dwsim, kind):
    """DWSIM 10 has mended them. There, 60 kW warms 10 mol/s at about 190 J/(mol K) by about 32 K."""
    black_box = on_package(checked, kind)
    if int(dwsim.version.partition(".")[0]) < 10:
        with pytest.raises(StudyError, match=r"sensible heat.*DWSIM 10"):
            steadyhand.load(black_box)
    elif kind == "PRSV2VL":  # its K-values jump by 4 % with composition, so no solver converges on the column
        assert steadyhand.load(black_box).engine == "dwsim"
    else:
        streams = steadyhand.solve(steadyhand.load(black_box)).to_json()["streams"]
        assert streams["on"]["T"] == pytest.approx(332, abs=3)


@pytest.mark.dwsim
def test_a_nearly_pure_product_keeps_its_stages_temperature_in_a_file_that_names_no_version(shared):
    study = steadyhand.load(
        {"engine": "dwsim", "flowsheet": str(shared / "dwsim/files/benzene-toluene.dwxmz")}
    )
    solved = steadyhand.solve(study).to_json()
    assert solved["converged"], solved
    condenser = solved["columns"]["T-101"]["T"][0]
    assert solved["streams"]["benzene product"]["T"] == pytest.approx(condenser, abs=1e-6)


@pytest.mark.dwsim
def test_the_outer_loop_holds_a_stream_temperature_across_a_recycle(black_box, study, dwsim):
    path = Path(black_box["flowsheet"]["file"])
    contents, base = path.read_bytes(), dwsim.solve({}, study.flowsheet.specifications, BASE)
    (warm,) = (v for v in study.flowsheet.default_control("plant").candidates if v.name == "warm.temperature")
    held = (*base.specifications[:2], Specification(warm, base.read(warm)))
    more = Scenario(
        "more", tuple((target, Change(1.1)) for target in study.flowsheet.inputs()["feed"].targets)
    )
    found = dwsim.solve({}, held, more, base)
    assert found.read(warm) == pytest.approx(base.read(warm), abs=0.01)
    # A tenth more of the same feed, to the same temperature, takes a tenth more heat.
    assert found.read(study.variables["heater.heat_added"]) == pytest.approx(66e3, rel=1e-3)
    assert path.read_bytes() == contents


@pytest.mark.dwsim
def test_inputs_are_tried_before_a_search(black_box, study, dwsim):
    check_inputs(study, study.flowsheet, dwsim.solve)
    computed = steadyhand.load(black_box | {"design": {"heater.outlet_temperature": ["330 K", "340 K"]}})
    with pytest.raises(StudyError, match=r"'heater\.outlet_temperature' (cannot be written|moves nothing)"):
        check_inputs(computed, study.flowsheet, dwsim.solve)


def test_a_file_whose_script_would_run_is_refused_before_dwsim_is_looked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("DWSIM_PATH", str(tmp_path))
    monkeypatch.setenv(ALLOW_SCRIPTS, "")
    (tmp_path / "plant.dwxml").write_bytes(SCRIPTED)
    command = ["solve", str(tmp_path / "plant.dwxml"), "--engine", "dwsim", "--json"]
    refused = CliRunner().invoke(make_app(), command)
    assert refused.exit_code == 2
    assert "the script 'Start'" in json.loads(refused.stdout)["error"]
    refuse_scripts(open_file(SCRIPTED.replace(b"true", b"false"), "plant.dwxml"))
    allowed = CliRunner().invoke(make_app(), [*command, "--allow-scripts"])
    assert "set DWSIM_PATH" in json.loads(allowed.stdout)["error"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"File": "plant.dwxml"}, "the script 'Start'"),
        ({"file": "plant.dwxml", "fre": []}, "Did you mean 'free'"),
    ],
)
def test_only_a_key_that_asks_for_it_leaves_out_the_files_other_units(keys, message, tmp_path, monkeypatch):
    """Scripts are refused only on the way to the whole file, so that shows which way a study takes."""
    monkeypatch.setenv(ALLOW_SCRIPTS, "")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plant.dwxml").write_bytes(SCRIPTED)
    with pytest.raises(StudyError, match=message):
        steadyhand.load({"engine": "dwsim", "flowsheet": keys})
