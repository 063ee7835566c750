"""Study files as people save and type them, and those that are too large."""

import re
import time
from pathlib import Path

import pytest

from bridge.studies import load_study
from flowsheets.errors import StudyError

STUDY = """\
# Séparation à 20 °C
flowsheet:
  thermo: nrtl
  components: [ethanol, water]
  feeds:
    beer:
      mass_fractions: {ethanol: 12.5 %, water: 87.5 %}
      flow: 3600 kg/h
      pressure: 1.5 bar
      temperature: 80 °C
  units:
    still:
      type: column
      stages: 12
      pressure: {top: 1.1 bar, bottom: 1.3 bar}
      feeds: {beer: 6}
      products: {distillate: spirit, bottoms: slop}
      specs: {reflux_ratio: 2.5, spirit.mass_fraction.ethanol: 80 %}
disturbances:
  strength: {scale: [beer.ethanol], by: 2.5 %}
limits:
  - spirit.pressure <= 2.01325 bar
  - still.reboiler_duty / 2 <= 1.5 MW
  - slop.mass_fraction.ethanol <= 0.5 %
"""


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides):
        (tmp_path / "s.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_study(tmp_path / "s.yaml", overrides)

    return load


def numbers(study):
    plant = study.flowsheet
    feed = plant.feeds["beer"]
    return [
        *(*feed.flows, feed.pressure, feed.temperature, *plant.columns["still"].pressures()),
        *(value for _, value in plant.specifications),
        *(limit.bound.root for limit in study.limits),
        study.disturbances[0].size,
    ]


@pytest.mark.parametrize(
    "text",
    [
        *(
            STUDY.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac-roman")
        ),
        STUDY.replace("\n", " \t\r\n"),
        STUDY.replace(": ", ":\t"),
        STUDY.replace(" ", "\N{NO-BREAK SPACE}"),
        f"---\n{STUDY}...\n",
        re.sub(r"(\d)\.(\d)", r"\1,\2", STUDY),
        re.sub(
            r"\b(flow\w*|thermo|units|type|top|specs|reflux_ratio|by|limits|feeds|nrtl|column)\b",
            lambda m: m[0].upper(),
            STUDY,
        ),
        STUDY.replace(".ethanol", ".Ethanol").replace("1.5 bar", "\u201c1.5 bar\u201d"),
        STUDY.replace("80 °C", "176 degF")
        .replace("3600 kg/h", "3.6 T/HR")
        .replace("2.01325 bar", "1 bar (g)"),
        re.sub(r"(12.5|87.5|80|0.5) %", r"\1 wt%", STUDY),
    ],
)
def test_a_study_reads_the_same_however_it_is_saved(load, text):
    assert numbers(load(text)) == pytest.approx(numbers(load(STUDY)), rel=1e-12)


def test_numbered_keys_and_the_names_of_settings_are_read_in_any_case(load):
    side = STUDY.replace("slop}", "slop, Side2: {stream: oil, stage: 4}}")
    study = load(
        side.replace("specs: {", "specs: {side2: 9 kg/h, ")
        + "design: {Still.Stages: [10, 14]}\neconomics: {prices: {Spirit.Ethanol: 1 USD/kg}}"
    )
    assert study.flowsheet.columns["still"].draws == ("distillate", "side2")
    assert [variable.name for variable in study.design] == ["still.stages"]
    assert [v.name for v in study.definitions["economics.revenue"].variables] == ["spirit.mass_flow.ethanol"]


def test_a_reactive_block_in_another_case_is_not_passed_over(load):
    text = (Path(__file__).parents[3] / "docs" / "examples" / "methyl-acetate.yaml").read_text("utf-8")
    assert load(text.replace("reactive:", "Reactive:")).flowsheet.columns["column"].catalyst == 23 * 60


def test_a_misplaced_side_draw_is_blamed_on_its_own_line(load):
    lines = ("products:", "distillate: spirit", "bottoms: slop", "side2: {stream: oil, stage: 40}")
    products = "\n        ".join(lines)
    with pytest.raises(StudyError, match="line 20: The side draw 'oil' is on stage 40"):
        load(STUDY.replace("products: {distillate: spirit, bottoms: slop}", products))


def test_an_override_can_add_a_price_whose_name_has_a_dot(load):
    revenue = load(STUDY, "economics.prices.spirit.ethanol=2 USD/kg").definitions["economics.revenue"]
    assert [variable.name for variable in revenue.variables] == ["spirit.mass_flow.ethanol"]


def test_an_override_finds_a_key_in_another_case(load):
    study = load(STUDY.replace("stages", "Stages"), "flowsheet.units.still.stages=14")
    assert study.flowsheet.columns["still"].stages == 14


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("stages: 12", "stages: 12\n      stages: 13", "line 15: 'stages' is given twice, first on line 14"),
        ("stages: 12", "stages: 12\n      Stages: 13", "line 15: 'stages' is given twice"),
        ("3600 kg/h", "3,600 kg/h", "line 8: .* may be 3.6 or 3600"),
        ("1.1 bar", "1,100 mbar", "line 15: .* may be 1.1 or 1100"),
        ("12.5 %", "12.5 mol%", "line 7: .* molar share"),
        ("80 %", "80 mol%", "line 18: .* molar share"),
        ("0.5 %", "0.5 mol%", "line 24: .* molar share"),
        ("      flow", "\tflow", "line 8: .* not tabs"),
        ("[ethanol, water]", "[ethanol, water, decane]", "line 3: No nrtl parameters .* water with decane"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_at_its_line(load, old, new, message):
    with pytest.raises(StudyError, match=message):
        load(STUDY.replace(old, new))


def test_parameters_in_the_study_come_before_the_tables_and_a_missing_pair_can_be_accepted(load):
    properties = (
        "  properties: {missing_pairs: zero, nrtl: [{pair: [water, ethanol], b12: 600, a21: -0.1}]}\n"
    )
    plant = load(STUDY.replace("water]\n", f"water, decane]\n{properties}")).flowsheet
    assert plant.properties.nrtl == ((1, 0, (0, 600, 0, 0), (-0.1, 0, 0, 0), 0.3),)


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}]\n" for n in range(30))


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (ALIASES, "1,000,000 values"),
        ("flowsheet: &loop [*loop]", "40 deep"),
        ("flowsheet: " + "[" * 100_000, "40 deep"),
        (STUDY + "#" * 2_000_000, "2 MB"),
        (STUDY.replace("stages: 12", "stages: 501"), "to 500"),
        (STUDY.replace("[ethanol, water]", str([f"c{n}" for n in range(201)])), "limit is 200"),
        (STUDY + "scenarios: {sample: 100001}", "to 100000"),
        (STUDY + "  - still.T1 <= " + "1+" * 10_001 + "1", "20,000 characters"),
    ],
)
def test_a_study_over_a_limit_is_refused_quickly(load, text, limit):
    load(STUDY)
    started = time.process_time()
    with pytest.raises(StudyError, match=limit):
        load(text)
    assert time.process_time() - started < 3
