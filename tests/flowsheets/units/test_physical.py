"""Units without reactions, against the `thermo` library and closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

from bridge.simulator import Cause
from tests.plants import feed, oracle, outcome_of, solved, study_of

NAMES = ("methane", "propane", "hexane")
WET, GAS, LIQUID = (3.0, 3.0, 4.0), (9.0, 1.0, 0.0), (0.0, 1.0, 9.0)  # 10 mol/s each


@pytest.fixture(scope="module")
def flash():
    flasher = oracle(NAMES)
    return lambda flows, **state: flasher.flash(zs=[flow / sum(flows) for flow in flows], **state)


def stream(flows, temperature, pressure):
    return feed(temperature, pressure, **dict(zip(NAMES, flows, strict=True)))


def alone(flows, temperature, pressure, /, **block):
    return {"a": stream(flows, temperature, pressure)}, {"unit": {"feeds": "a", "products": "b", **block}}


def test_a_mixer_joins_enthalpies_at_the_lowest_pressure(flash):
    feeds = {"a": stream(GAS, 420, 12), "b": stream(LIQUID, 300, 10)}
    plant = solved(feeds, {"unit": {"type": "mixer", "feeds": ["a", "b"], "products": "c"}})
    enthalpy = (flash(GAS, T=420, P=12e5).H() + flash(LIQUID, T=300, P=10e5).H()) / 2
    expected = flash(np.add(GAS, LIQUID), H=enthalpy, P=10e5)
    assert plant["c.pressure"] == approx(10e5)
    assert plant["c.temperature"] == approx(expected.T, abs=1e-3)
    assert plant["c.vapor_fraction"] == approx(expected.VF, abs=1e-5)


@pytest.mark.parametrize("kind, start, end", [("heater", 300, 380), ("cooler", 450, 320)])
@pytest.mark.parametrize("key", ["temperature", "duty", "vapor_fraction", "temperature_change"])
def test_each_way_to_specify_a_heater_gives_the_same_state(flash, kind, start, end, key):
    after = flash(WET, T=end, P=9e5)
    duty = 10 * abs(after.H() - flash(WET, T=start, P=10e5).H())
    given = {
        "temperature": f"{end} K",
        "duty": f"{duty} W",
        "vapor_fraction": after.VF,
        "temperature_change": f"{abs(end - start)} K",
    }
    plant = solved(*alone(WET, start, 10, type=kind, pressure_drop="1 bar", **{key: given[key]}))
    assert plant["b.temperature"] == approx(end, abs=2e-3)
    assert plant["unit.duty"] == approx(duty, rel=3e-5)


def test_a_pure_compound_boils_at_one_temperature():
    def heated(**wanted):
        return solved(
            {"a": feed(300, 1, water=1)}, {"u": {"type": "heater", "feeds": "a", "products": "b", **wanted}}
        )

    bubble, dew = heated(vapor_fraction=0), heated(vapor_fraction=1)
    part = heated(duty=f"{0.7 * bubble['u.duty'] + 0.3 * dew['u.duty']} W")
    assert part["b.vapor_fraction"] == approx(0.3, abs=1e-8)
    assert part["b.temperature"] == approx(bubble["b.temperature"], abs=1e-7)


def test_a_valve_keeps_the_enthalpy(flash):
    plant = solved(*alone(WET, 330, 60, type="valve", pressure="3 bar"))
    assert plant["b.temperature"] == approx(flash(WET, H=flash(WET, T=330, P=60e5).H(), P=3e5).T, abs=1e-3)


def test_a_flash_parts_the_phases(flash):
    ports = {"vapor": "v", "liquid": "l"}
    plant = solved(*alone(WET, 350, 30, type="flash", products=ports, pressure="8 bar"))
    expected = flash(WET, H=flash(WET, T=350, P=30e5).H(), P=8e5)
    assert plant.flows("v") == approx(10 * expected.VF * np.array(expected.gas.zs), rel=1e-4)
    assert plant.flows("l") == approx(10 * (1 - expected.VF) * np.array(expected.liquid0.zs), rel=1e-4)
    biased = solved(
        *alone(WET, 350, 30, type="flash", products=ports, pressure="8 bar", volatility_factors={"hexane": 2})
    )
    assert biased.flows("v") / biased.flows("l") == approx(plant.flows("v") / plant.flows("l") * [1, 1, 2])


def test_a_flash_of_one_phase_leaves_the_other_product_empty():
    plant = solved(*alone(GAS, 350, 5, type="flash", products={"vapor": "v", "liquid": "l"}))
    assert (plant["v.molar_flow"], plant["l.molar_flow"]) == (10, 0)


@pytest.mark.parametrize(
    "kind, flows, start, end, factor",
    [("compressor", GAS, 5, 20, 1 / 0.8), ("expander", (8, 1.5, 0.5), 30, 6, 0.8)],
)
def test_machines_follow_the_isentrope(flash, kind, flows, start, end, factor):
    plant = solved(*alone(flows, 340, start, type=kind, pressure=f"{end} bar", efficiency=0.8))
    before = flash(flows, T=340, P=start * 1e5)
    work = factor * (flash(flows, S=before.S(), P=end * 1e5).H() - before.H())
    assert plant["unit.power"] == approx(10 * abs(work), rel=1e-5)
    assert plant["b.temperature"] == approx(flash(flows, H=before.H() + work, P=end * 1e5).T, abs=2e-3)


def test_a_pump_does_volume_work():
    pump = {"type": "pump", "feeds": "a", "products": "b", "pressure_rise": "10 bar", "efficiency": 0.5}
    plant = solved({"a": feed(353.15, 2, water=100)}, {"unit": pump})
    assert plant["unit.power"] == approx(
        100 * 0.0180153 / 971.8 * 10e5 / 0.5, rel=1e-3
    )  # 971.8 kg/m3 at 80 degC


def test_a_splitter_takes_fractions_and_flows():
    block = {"products": ["b", "c", "d"], "fractions": {"b": "25 %"}, "flows": {"d": "0.1 kg/s"}}
    plant = solved(*alone(WET, 330, 10, type="splitter", **block))
    assert plant.flows("b") == approx(np.array(WET) / 4)
    assert plant["d.mass_flow"] == approx(0.1)
    assert plant.flows("b") + plant.flows("c") + plant.flows("d") == approx(WET)


def test_a_separator_reports_the_duty_of_its_split(flash):
    block = {
        "fractions": {"methane": 1, "propane": 0.5},
        "states": {"c": {"pressure": "2 bar", "vapor_fraction": 0}},
    }
    plant = solved(*alone(WET, 330, 10, type="separator", products=["b", "c"], **block))
    top, bottom = (3, 1.5, 0), (0, 1.5, 4)
    assert plant.flows("b") == approx(top)
    leaving = 4.5 * flash(top, T=330, P=10e5).H() + 5.5 * flash(bottom, VF=0, P=2e5).H()
    assert plant["unit.duty"] == approx(leaving - 10 * flash(WET, T=330, P=10e5).H(), rel=1e-5)


def exchanger(**block):
    """Argon and helium under Raoult's law are ideal gases with a heat capacity of 5 R / 2."""
    feeds = {"h": feed(500, 1, argon=10), "c": feed(300, 1, helium=25)}
    ports = {"feeds": {"hot": "h", "cold": "c"}, "products": {"hot": "h2", "cold": "c2"}}
    return study_of(feeds, {"unit": {"type": "exchanger", **ports, **block}}, thermo="raoult")


@pytest.mark.parametrize("ntu", [0.0, 0.1, 2.0, 200.0])
@pytest.mark.parametrize("flow", ["countercurrent", "cocurrent"])
def test_an_exchanger_has_the_textbook_effectiveness(ntu, flow):
    capacity, ratio = 10 * 2.5 * 8.314463, 0.4
    decay = math.exp(-ntu * (1 - ratio))
    counter, co = (1 - decay) / (1 - ratio * decay), (1 - math.exp(-ntu * (1 + ratio))) / (1 + ratio)
    study = exchanger(ua=f"{ntu * capacity} W/K", flow=flow)
    duty = outcome_of(study).read(study.variables["unit.duty"])
    assert duty == approx(200 * capacity * (co if flow == "cocurrent" else counter), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("key, unit", [("duty", "W"), ("hot_temperature", "K"), ("cold_temperature", "K")])
def test_an_exchanger_finds_the_size_for_a_result(key, unit):
    rated = outcome_of(exchanger(ua="300 W/K")).to_json()["units"]["unit"]
    assert outcome_of(exchanger(**{key: f"{rated[key]} {unit}"})).to_json()["units"]["unit"]["ua"] == approx(
        300
    )


@pytest.mark.parametrize(
    "flows, block, reason",
    [
        (WET, {"type": "cooler", "temperature": "400 K"}, "would have to heat"),
        (WET, {"type": "heater", "duty": "1 GW"}, "temperature would be outside"),
        (WET, {"type": "valve", "pressure": "20 bar"}, "pressure would rise"),
        (WET, {"type": "valve", "pressure_drop": "20 bar"}, "more than its feed's pressure"),
        (GAS, {"type": "pump", "pressure": "20 bar"}, "takes liquid"),
        (LIQUID, {"type": "pump", "pressure": "5 bar"}, "takes a valve"),
        (LIQUID, {"type": "compressor", "pressure": "20 bar"}, "takes gas"),
        (WET, {"type": "splitter", "products": ["b", "c"], "flows": {"b": "11 mol/s"}}, "more than its feed"),
    ],
)
def test_what_no_unit_can_do_is_infeasible(flows, block, reason):
    failure = outcome_of(study_of(*alone(flows, 330, 10, **block)))
    assert (failure.cause, failure.unit) == (Cause.INFEASIBLE, "unit")
    assert reason in failure.reason


def test_crossed_temperatures_are_infeasible():
    assert "cross" in outcome_of(exchanger(cold_temperature="400 K")).reason
