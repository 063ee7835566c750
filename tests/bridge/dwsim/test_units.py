"""Each unit of a whole plant, built in real DWSIM, against the embedded engine."""

from contextlib import closing

import pytest
from pytest import approx

from bridge.dwsim.engine import simulator_for
from bridge.dwsim.second_opinion import SecondOpinion
from bridge.simulator import Failure
from bridge.studies import load_study
from flowsheets.units import unit_types
from tests.plants import feed, outcome_of, study_of

# With a constant of their own they are created in DWSIM from our data, so that only the units can differ.
COMPOUNDS = [
    {"name": name, "acentric_factor": omega}
    for name, omega in (("butane", 0.2), ("isobutane", 0.184), ("hexane", 0.3))
]
GAS = feed(400, 5, butane=6, isobutane=1, hexane=1)
LIQUID = feed(300, 10, butane=4, isobutane=1, hexane=5)
SHIFT = {"equation": "butane -> isobutane", "rate": "2 * x.butane", "units": {"rate": "mol/(m3 s)"}}
ONE = {"feeds": "liquid", "products": "out"}
ONE_GAS = {"feeds": "gas", "products": "out"}
BOTH = {"feeds": ["gas", "liquid"], "products": "out"}
SIDES = {"feeds": {"hot": "gas", "cold": "liquid"}, "products": {"hot": "cooled", "cold": "warmed"}}
PHASES = {"products": {"vapor": "top", "liquid": "bottom"}}
PARTED = {"feeds": "liquid", "products": ["a", "b"], "fractions": {"butane": 0.9, "isobutane": 1}}
CONVERTED = {"conversions": {"shift": {"butane": 0.6}}}
CASES = [
    ("mixer", BOTH),
    ("mixer", BOTH | {"pressure": "2 bar"}),
    ("splitter", ONE | {"products": ["a", "b", "c"], "fractions": {"a": 0.2}, "flows": {"c": "3 mol/s"}}),
    ("splitter", ONE | {"products": ["a", "b"], "flows": {"b": "0.2 kg/s"}}),
    ("heater", ONE | {"temperature": "350 K", "pressure_drop": "1 bar"}),
    ("heater", ONE | {"vapor_fraction": 0.4}),
    ("cooler", ONE_GAS | {"duty": "30 kW"}),
    ("cooler", ONE_GAS | {"temperature_change": "25 K"}),
    ("exchanger", SIDES | {"ua": "0.4 kW/K", "hot_pressure_drop": "0.5 bar"}),
    ("exchanger", SIDES | {"ua": "0.4 kW/K", "flow": "cocurrent"}),
    ("exchanger", SIDES | {"duty": "30 kW", "cold_pressure_drop": "1 bar"}),
    ("exchanger", SIDES | {"hot_temperature": "370 K", "flow": "cocurrent"}),
    ("exchanger", SIDES | {"cold_temperature": "320 K"}),
    ("flash", BOTH | PHASES | {"pressure": "2 bar"}),
    ("flash", ONE | PHASES | {"temperature": "340 K", "pressure": "3 bar"}),
    ("valve", ONE | {"pressure": "0.7 bar"}),
    ("pump", ONE | {"pressure_rise": "80 bar", "efficiency": 0.5}),
    ("compressor", ONE_GAS | {"pressure": "12 bar", "efficiency": 0.6}),
    ("expander", ONE_GAS | {"pressure": "1 bar", "efficiency": 0.6}),
    ("separator", PARTED),
    ("separator", PARTED | {"states": {"a": {"pressure": "1 bar"}}}),
    ("separator", PARTED | {"states": {"a": {"vapor_fraction": 1}, "b": {"temperature": "330 K"}}}),
    ("conversion_reactor", ONE_GAS | CONVERTED),
    ("conversion_reactor", ONE_GAS | CONVERTED | {"duty": "20 kW", "pressure_drop": "1 bar"}),
    ("conversion_reactor", BOTH | CONVERTED),
    ("conversion_reactor", BOTH | CONVERTED | {"temperature": "345 K"}),
    ("stirred_reactor", ONE | {"volume": "2 m3", "temperature_change": "10 K"}),
    ("plug_flow_reactor", ONE | {"volume": "2 m3"}),
]


def study_with(kind, block):
    feeds = {name: given for name, given in (("gas", GAS), ("liquid", LIQUID)) if name in str(block["feeds"])}
    return study_of(
        feeds, {"unit": {"type": kind, **block}}, reactions={"shift": SHIFT}, components=COMPOUNDS
    )


@pytest.fixture(scope="module")
def dwsim():
    with closing(simulator_for(study_with(*CASES[0]).flowsheet.plant)) as simulator:
        yield simulator


def test_every_type_of_unit_has_a_case():
    assert {kind for kind, _ in CASES} == set(unit_types())


@pytest.mark.dwsim
@pytest.mark.parametrize(("kind", "block"), CASES)
def test_its_products_agree(dwsim, kind, block):
    ours = outcome_of(study_with(kind, block))
    theirs = SecondOpinion(dwsim).solve(ours, is_base=True)
    assert not isinstance(theirs, Failure), theirs
    for name, stream in ours.to_json()["streams"].items():
        twin = theirs.to_json()["streams"][name]
        print(
            name,
            round(twin["T"] - stream["T"], 3),
            max(abs(twin["flows"][k] - v) for k, v in stream["flows"].items()),
            stream["T"],
        )
        assert twin["P"] == approx(stream["P"], rel=1e-9)
        assert twin["T"] == approx(stream["T"], abs=0.15)
        assert twin["flows"] == approx(stream["flows"], abs=1e-3 * sum(stream["flows"].values()))


@pytest.mark.dwsim
def test_the_hda_plant_agrees_round_its_recycles(dwsim):
    """DWSIM has its own databank here, and a drum without the study's volatility factors."""
    ours = outcome_of(load_study("hda"))
    theirs = SecondOpinion(dwsim).solve(ours, is_base=True)
    assert not isinstance(theirs, Failure), theirs
    for name, stream in ours.to_json()["streams"].items():
        flows = theirs.to_json()["streams"][name]["flows"]
        assert sum(flows.values()) == approx(sum(stream["flows"].values()), rel=0.02), name
