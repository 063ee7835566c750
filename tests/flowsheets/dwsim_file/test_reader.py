"""Reading DWSIM files: a small one written for the purpose, and changed in one way at a time."""

import copy
import io
import time
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import chemicals
import numpy as np
import pytest

import steadyhand
from flowsheets.chemistry.compounds import GRID
from flowsheets.dwsim_file.document import open_file
from flowsheets.dwsim_file.plant import FileColumns
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.errors import StudyError
from steadyhand.starter.writing import write_starter

SAMPLE = Path(__file__).with_name("two-columns.dwxml")
TEXT = SAMPLE.read_text(encoding="utf-8")
FIRST, SECOND = (f"SimulationObjects/*[Name='{name}']" for name in ("C1", "C2"))
PACKAGE, BENZENE = "PropertyPackages/PropertyPackage", "Compounds/Compound"


def edited(*changes):
    """Each change is a path, and the text of its children by name."""
    root = ElementTree.fromstring(TEXT)
    for path, values in changes:
        parent = root.find(path)
        for key, value in values.items():
            child = parent.find(key)
            child = ElementTree.SubElement(parent, key) if child is None else child
            if str(value).startswith("<"):
                child.extend(ElementTree.fromstring(f"<new>{value}</new>"))
            else:
                child.text = str(value)
    return ElementTree.tostring(root)


def columns_of(data):
    return FileColumns(open_file(data if isinstance(data, bytes) else data.encode(), "plant.dwxml"))


def zipped(name="a1b2.xml", data=TEXT, **header):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("attachments.db", b"\0" * 10)
        archive.writestr(name, data)
        for key, value in header.items():
            setattr(archive.filelist[1], key, value)
    return packed.getvalue()


@pytest.fixture
def solve(tmp_path):
    def solve(data):
        (tmp_path / "plant.dwxml").write_bytes(data)
        return steadyhand.solve(tmp_path / "plant.dwxml")

    return solve


@pytest.mark.parametrize(
    "data",
    [
        TEXT,
        zipped(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("utf-8", "macintosh").encode("mac-roman"),
        "\n\n" + TEXT.replace("\n", "\r\n"),
        TEXT.replace("360.5", " 360,5 ").replace("<Tag>PR", "<Tag>PR&#x1F;"),
    ],
)
def test_columns_that_feed_each_other_become_a_train(data):
    plant = columns_of(data).study_plant()
    assert list(plant.columns) == ["T-1", "T-2 (1 atm)"]
    assert plant.columns["T-2 (1 atm)"].feeds == (("heavies", 5),)
    assert plant.columns["T-1"].pressures() == pytest.approx(np.linspace(110000, 120000, 8))
    ((name, feed),) = plant.feeds.items()
    assert (name, feed.temperature, feed.flows) == ("feed", 360.5, pytest.approx((3, 3, 4)))
    assert [value for _, value in plant.specifications] == pytest.approx([3, 7, 3, 4])
    assert plant.kij == ((0, 1, 0.002),)
    assert "Left out of the model: Préchauffeur (Heater). So 'feed' stays as stored" in plant.notices[0]


@pytest.mark.parametrize(
    ("end", "kind", "value", "unit", "variable", "expected"),
    [
        ("R", "Heat_Duty", -300, "kW", "T-1.reboiler_duty", 3e5),
        ("C", "Heat_Duty", 400, "", "T-1.condenser_duty", 4e5),
        ("R", "Temperature", 120, "C", "T-1.T8", 393.15),
        ("R", "Stream_Ratio", 2, "K", "T-1.boilup_ratio", 2),
        ("R", "Product_Mass_Flow_Rate", 2520, "kg/h", "heavies.mass_flow", 0.7),
        ("R", "Product_Molar_Flow_Rate", 7 * 23.69 * 86.4, "m3/d @ SC", "heavies.molar_flow", 7),
        ("R", "Product_Molar_Flow_Rate", 7, "K", "heavies.molar_flow", 7),
        ("R", "Feed_Recovery", 72, "%", "heavies.molar_flow", 7.2),
        ("R", "Component_Fraction", 0.05, "Molar", "heavies.mole_fraction.Benzene", 0.05),
        ("R", "Component_Fraction", 0.05, "W", "heavies.mass_fraction.Benzene", 0.05),
        ("C", "Component_Recovery", 90, "%", "benzene cut.recovery.Benzene", 0.9),
        ("R", "Component_Molar_Flow_Rate", 1.8, "kmol/h", "heavies.molar_flow.Benzene", 0.5),
        ("R", "Component_Mass_Flow_Rate", 0.03, "kg/s", "heavies.mass_flow.Benzene", 0.03),
    ],
)
def test_each_kind_of_specification_is_met(solve, end, kind, value, unit, variable, expected):
    spec = {"SType": kind, "SpecValue": value, "SpecUnit": unit, "ComponentID": "Benzene"}
    assert solve(edited((f"{FIRST}/Specs/Spec[@ID='{end}']", spec))).value(variable) == pytest.approx(
        expected
    )


def test_two_product_flows_take_the_stored_reflux_ratio(solve):
    result = solve(edited((f"{FIRST}/Specs/Spec", {"SType": "Product_Molar_Flow_Rate"})))
    assert result.value("T-1.reflux_ratio") == pytest.approx(2.5)
    assert any("stored reflux ratio, 2.5" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("settings", "vent"),
    [
        ({"CondenserType": "Full_Reflux"}, "benzene cut"),
        ({"CondenserType": "Partial_Condenser", "VaporFlowRate": 3}, None),
    ],
)
def test_condensers_with_a_vapor_product(settings, vent):
    settings |= {"VaporFlowRateUnit": "kmol/h"}
    column = columns_of(edited((FIRST, settings))).plant().columns["T-1"]
    assert (column.condenser, column.products[0]) == ("partial", ("vent", vent or "T-1 vent", True, None))
    assert [value for _, value in column.specifications] == pytest.approx([3, 7] if vent else [3, 7, 3 / 3.6])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ((FIRST, {"Type": "DWSIM.CapeOpenUO", "CAPEOPEN_Object_Info": "<Name>ChemSep</Name>"}), "ChemSep"),
        ((FIRST, {"PropertyPackage": "PP-2"}), "lacks its property package, Wilson"),
        ((FIRST, {"TotalCondenserSubcoolingDeltaT": 5}), "subcools"),
        ((f"{FIRST}/MaterialStreams/*", {"AssociatedStage": "gone"}), "on no stage"),
        (
            ("SimulationObjects/*[Name='S1']/Phases/Phase/Properties", {"temperature": "NaN"}),
            "no stored state",
        ),
    ],
)
def test_an_unsupported_column_leaves_the_others_solved(solve, change, reason):
    wilson = "<PropertyPackage><ID>PP-2</ID><Type>WilsonPropertyPackage</Type>"
    data = solve(edited(change, (".", {"PropertyPackages": wilson + "</PropertyPackage>"}))).to_json()
    first, second = data["columns"]["T-1"], data["columns"]["T-2 (1 atm)"]
    assert (first["status"], second["status"], data["converged"]) == ("unsupported", "ok", True)
    assert reason in first["reason"] and "--engine dwsim" in first["reason"] and "T" not in first
    assert data["streams"]["heavies"]["flows"]["Benzene"] == pytest.approx(0.35)


def test_a_column_that_fails_has_no_numbers_and_the_next_takes_its_stored_feed(solve):
    data = solve(edited((f"{FIRST}/Specs/Spec[@ID='R']", {"SpecValue": 50}))).to_json()
    assert not data["converged"]
    assert data["columns"]["T-1"].keys() == {"status", "reason"}
    assert data["columns"]["T-2 (1 atm)"]["status"] == "ok"


@pytest.mark.parametrize(("benzene_critical", "state"), [(562.05, (None, 0.0)), (300, (396, None))])
def test_a_product_taken_as_a_feed_is_saturated_unless_it_holds_a_gas(benzene_critical, state):
    feed = (
        columns_of(edited((BENZENE, {"Critical_Temperature": benzene_critical}))).plant(["T-2 (1 atm)"]).feeds
    )
    assert (feed["heavies"].temperature, feed["heavies"].vapor_fraction) == state


def test_columns_with_different_packages_are_all_solved_but_studied_apart(solve):
    raoult = "<PropertyPackage><ID>PP-2</ID><Type>RaoultPropertyPackage</Type></PropertyPackage>"
    data = edited((SECOND, {"PropertyPackage": "PP-2"}), (".", {"PropertyPackages": raoult}))
    assert [column["status"] for column in solve(data).to_json()["columns"].values()] == ["ok", "ok"]
    assert columns_of(data).plant(["T-2 (1 atm)"]).thermo == "raoult"
    assert "To study 'T-2 (1 atm)' instead" in columns_of(data).study_plant().notices[-1]


def test_unifac_groups_get_their_published_numbers():
    toluene = columns_of(edited((PACKAGE, {"Type": "UNIFACPropertyPackage"}))).plant().compounds[1]
    assert toluene.unifac_groups == toluene.dortmund_groups == ((9, 5), (11, 1))  # ACH and ACCH3


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"OriginalDB": "DWSIM", "VaporPressureEquation": ""},
        {"VaporPressureEquation": "0", "VaporizationEnthalpyEquation": "", "HVap_A": 0},
        {"VaporPressureEquation": "ln(P) = A + B/T + C*ln(T) + D*T^E - ln(1000) where P in kPa and T in K."},
    ],
)
def test_benzene_boils_at_its_boiling_point_whatever_the_form_of_its_data(settings):
    benzene = columns_of(edited((BENZENE, settings))).plant().compounds[0]
    assert np.exp(np.interp(353.24, GRID, benzene.ln_vapor_pressure)) == pytest.approx(101325, rel=0.01)
    assert np.interp(353.24, GRID, benzene.heat_of_vaporization) == pytest.approx(30720, rel=0.01)
    assert benzene.standard_density == pytest.approx(chemicals.Vm_to_rho(88.4e-6, 78.11), rel=0.03)


def test_code_in_a_file_is_named_and_never_run(tmp_path, solve):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    script = (
        f"<ScriptItem><Title>Start</Title><Linked>true</Linked><ScriptText>{code}</ScriptText></ScriptItem>"
    )
    data = edited((".", {"ScriptItems": script}), ("SimulationObjects/*", {"ScriptText": code}))
    assert find_scripts(open_file(data, "")) == [
        ("the script 'Start'", True),
        ("the unit 'Préchauffeur'", True),
    ]
    assert any("code, which was not run" in warning for warning in solve(data).warnings)
    assert solve(edited((BENZENE, {"VaporPressureEquation": code}))).status == "unsupported"
    assert not (tmp_path / "ran").exists()


def test_a_first_study_loads_whatever_the_tags(tmp_path):
    text = (
        TEXT.replace("T-1<", 'null: "a", [b] # {c}<')
        .replace(">feed<", ">1<")
        .replace("xylenes", "benzene cut")
    )
    (tmp_path / "my plant.DWXML").write_text(text, encoding="utf-8")
    write_starter(str(tmp_path / "my plant.DWXML"), tmp_path / "new" / "study.yaml", [])
    result = steadyhand.evaluate(tmp_path / "new" / "study.yaml")
    assert result.feasible and len(result.scenarios) == 4
    assert "benzene cut (2)" in result.scenario("light+ heavy+").streams.index


def with_copies(path, count):
    root = ElementTree.fromstring(TEXT)
    root.find(path).extend(copy.deepcopy(root.find(path)[0]) for _ in range(count))
    return ElementTree.tostring(root)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (TEXT[:5000], "line .*cut short"),
        (TEXT.replace("</Tag>", "</Tog>"), "line .*damaged here"),
        (zipped()[:-60], "cut short"),
        (zipped(CRC=1), "damaged"),
        (zipped(flag_bits=1), "password"),
        (zipped("notes.txt"), "not a DWSIM flowsheet"),
        (zipped(data="<html></html>"), "not a DWSIM flowsheet"),
        (bytes(range(256)), "not a DWSIM flowsheet"),
        (TEXT.replace("<!--", '<!DOCTYPE a [<!ENTITY b "c">]><!--'), "entities"),
        (TEXT.replace("360.5", "hot"), "'hot', which is no number"),
        (zipped(file_size=201_000_000), "200 MB"),
        ("<DWSIM_Simulation_Data>" + "<a>" * 100_000, "40 deep"),
        (with_copies("Compounds", 198), "limit is 200"),
        (with_copies(f"{FIRST}/Stages", 493), "limit is 500"),
        ("<DWSIM_Simulation_Data/>", "no rigorous column"),
    ],
)
def test_a_bad_file_gets_a_quick_plain_message(data, message):
    columns_of(TEXT).plant()  # the first reading may have libraries to load
    started = time.process_time()
    with pytest.raises(StudyError, match=rf"^plant\.dwxml.*{message}"):
        columns_of(data).plant()
    assert time.process_time() - started < 2


def test_a_gauge_is_not_a_unit():
    def units(text):
        return {unit.tag for unit in open_file(text.encode(), "plant.dwxml").units}

    as_gauge = TEXT.replace("UnitOperations.Heater", "UnitOperations.DigitalGauge")
    assert units(TEXT) - units(as_gauge) == {"Préchauffeur"}
