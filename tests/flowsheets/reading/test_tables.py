"""Feed and scenario tables as people save them."""

import io
import zipfile

import openpyxl
import pytest

from bridge.studies import load_study
from flowsheets.errors import StudyError

STUDY = """\
flowsheet:
  thermo: raoult
  components: [benzene, toluene]
  feeds:
    feed: {AMOUNTS, pressure: 1 bar, temperature: 300 K}
  units:
    still:
      type: column
      stages: 5
      pressure: 1 bar
      feeds: {feed: 3}
      products: {distillate: top, bottoms: bottom}
      specs: {reflux_ratio: 2, boilup_ratio: 2}
disturbances:
  light: {scale: feed.benzene, by: 5 %}
  warmth: {shift: feed.temperature, by: 5 K}
"""
FEED = "component,flow (kg/h)\nbenzene,1234.5\ntoluene,2000\n"
SCENARIOS = "name,light (%),warmth (°F),likelihood\ncold,-2.5,-9,3\nwarm,10,,1\n"


@pytest.fixture
def load(tmp_path):
    def load(table, amounts="flows: t.csv", more=""):
        (tmp_path / "t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        (tmp_path / "s.yaml").write_text(STUDY.replace("AMOUNTS", amounts) + more)
        return load_study(tmp_path / "s.yaml")

    return load


def kilograms_per_hour(study):
    plant = study.flowsheet
    return [
        3600 * c.molar_mass * flow for c, flow in zip(plant.compounds, plant.feeds["feed"].flows, strict=True)
    ]


def workbook(formats=(), **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in formats:
            sheet[cell].number_format = "0.0%"
    book.save(data)
    return data.getvalue()


FEED_ROWS = [
    ["Feed assay"],
    [],
    [None, "Component", "kg/h"],
    [None, "benzene", 1234.5],
    [None, "toluene", "2000"],
]


@pytest.mark.parametrize(
    "table",
    [
        *(FEED.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        f"Données à 20 °C\n{FEED}".encode("cp1252"),
        f"Состав сырья\n{FEED}".encode("cp1251"),
        FEED.replace("\n", "\r\n") + "\x1a",
        FEED.replace("\n", "\r"),
        f"```csv\n{FEED}```\n".replace("2000", "\uff12\uff10\uff10\uff10").replace("(", "\uff08"),
        FEED.replace("\nbenzene", "\n,kg/h\nbenzene"),
        FEED.replace(",", "\t"),
        FEED.replace(",", " , ").upper(),
        FEED.replace("\n", ",,\n,,,\n"),
        "sep=;\n" + FEED.replace(",", ";").replace(".", ","),
        "Feed, case A\n\n# from the lab\n" + FEED + "Total,3234.5\n\nSource: lab\n",
        "Compound;Mass flow [kg/hr]\nbenzene;1.234,5\ntoluene;2.000\n",
        'Name,Flow rate in kg/h\nbenzene,"1,234.5"\ntoluene,"2,000"\n',
        'component,"flow\n(t/h)"\nbenzene,"1,2345"\ntoluene,"2,000"\n',
        "component,flow\n,kg/h\nbenzene,1 234.5\ntoluene,2e3\n",
        "flow,component\n2 t/h,methylbenzene\n1234.5 kg/h,71-43-2\n",
        'CAS No.,flow_kg_per_h,notes\n="71-43-2",1234.5,a\n108-88-3,2000\n',
        "component,kg/h,kmol/h,wt%\nbenzene,1234.5,15.8,38\ntoluene,2000,21.7,62\n",
        workbook(data=FEED_ROWS),
    ],
)
def test_a_feed_table_reads_the_same_however_it_is_saved(load, table):
    assert kilograms_per_hour(load(table)) == pytest.approx([1234.5, 2000])


@pytest.mark.parametrize(
    "table",
    [
        "component;wt%\nbenzene;12,5\ntoluene;87,5\n",
        "component,Mass Fraction\nbenzene,0.125\ntoluene,87.5 %\n",
        workbook(["B2", "B3"], data=[["component", "wt%"], ["benzene", 0.125], ["toluene", 0.875]]),
    ],
    ids=["csv", "mixed", "cells formatted as percentages"],
)
def test_a_table_of_fractions(load, table):
    assert kilograms_per_hour(load(table, "mass_fractions: t.csv, flow: 1 t/h")) == pytest.approx([125, 875])


def test_a_group_is_one_however_it_is_typed(load):
    study = load("component,kg/h,cut\nbenzene,1,L\u00e9ger\ntoluene,2,LE\u0301GER.\n")
    assert study.flowsheet.feeds["feed"].groups == (("L\u00e9ger", (0, 1)),)


def test_a_sheet_and_a_column_can_be_chosen(load):
    rows = [["component", "Summer (kg/h)", "Winter (kg/h)"], ["benzene", 1, 1.234], ["toluene", 2, "-"]]
    book = workbook(old=FEED_ROWS, new=rows)
    assert kilograms_per_hour(
        load(book, "flows: {file: t.csv, sheet: NEW, column: winter}")
    ) == pytest.approx([1.234, 0])
    with pytest.raises(StudyError, match=r"sheets old, new .* Choose one"):
        load(book)
    with pytest.raises(StudyError, match="could each be the feed"):
        load(book, "flows: {file: t.csv, sheet: new}")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (
            "component;kg/h\nbenzene;1.234\ntoluene;2\n",
            "line 2: '1.234' is ambiguous: it may be 1.234 or 1234",
        ),
        ('component,kg/h\nbenzene,2\ntoluene,"1,234"\n', "line 3: '1,234' is ambiguous"),
        ("component,kg/h\nbenzene,1234,5\n", "line 2: .* decimal comma"),
        (FEED + "BENZENE,3\n", "line 4: 'benzene' is given twice"),
        (FEED.replace("2000", ""), "line 3: 'toluene' has nothing"),
        (FEED.replace("2000", "#REF!"), "line 3: '#REF!' .* is not a number"),
        (FEED.replace("kg/h", "kg/hh"), "line 1: Unknown unit"),
        (FEED.replace(" (kg/h)", ""), "line 2: .* has no unit"),
        (FEED.replace("flow (kg/h)", "wt%"), "Name it under 'mass_fractions'"),
        ("component,cas,kg/h\nbenzene,108-88-3,1\n", "CAS number of 'toluene'"),
        ("component,Component,kg/h\nbenzene,toluene,1\n", "given twice"),
        ("benzene,1\ntoluene,2\n", "No header"),
        ("component,kg/h\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "has a password"),
        (workbook(data=FEED_ROWS)[:-200], "cut short"),
    ],
)
def test_a_feed_table_that_cannot_be_read_for_sure_is_refused_with_the_cause(load, table, message):
    with pytest.raises(StudyError, match=rf"t\.csv.*{message}"):
        load(table)


def scenarios(load, table):
    return load(table, "flows: {benzene: 1 kg/s, toluene: 1 kg/s}", "scenarios: t.csv").scenarios


@pytest.mark.parametrize(
    "table",
    [
        SCENARIOS,
        SCENARIOS.encode("cp1252"),
        SCENARIOS.encode("cp850"),
        SCENARIOS.replace("-2.5", "(2.5)").replace("-9", "9-"),
        b"caf\xe9\n" + SCENARIOS.encode(),
        ("Cases\n\n" + SCENARIOS.replace(",", ";").replace(".", ",")).encode("utf-16"),
        "Scenario,LIGHT,Warmth,Probability,Notes\nunits,%,K,%,\ncold,-2.5,-5,75,winter\nwarm,+10,0,25,\n",
        workbook(
            ["B2", "B3"],
            s=[["case", "light", "warmth", "weight"], ["cold", -0.025, "-5 K", 3], ["warm", 0.1, None, 1]],
        ),
    ],
)
def test_a_scenario_table_reads_the_same_however_it_is_saved(load, table):
    cold, warm = scenarios(load, table)
    assert (cold.name, cold.likelihood, warm.name, warm.likelihood) == ("cold", 0.75, "warm", 0.25)
    assert dict(cold.changes) == {"feed.benzene": (0.975, 0), "feed.temperature": (1, pytest.approx(-5))}
    assert dict(warm.changes) == {"feed.benzene": (1.1, 0)}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("light\n10\n", r"line 2: .* would be \+1000 %"),
        ("light,warmt\n0.1,1 K\n", "line 1: .* Did you mean 'warmth'"),
        ("light,Light (%)\n0.1,1\n", "given twice"),
        ("name,light\na,0.1\na,0.2\n", "line 3: Two scenarios"),
    ],
)
def test_a_doubtful_scenario_table_is_refused(load, table, message):
    with pytest.raises(StudyError, match=message):
        scenarios(load, table)


def test_tables_over_a_limit_are_refused(load):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.filelist[0].file_size = 10**9
    for table, limit in (("light\n" + "0.1\n" * 100_002, "100,000 scenarios"), (bomb.getvalue(), "200 MB")):
        with pytest.raises(StudyError, match=limit):
            scenarios(load, table)
