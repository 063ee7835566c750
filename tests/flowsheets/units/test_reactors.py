"""Reactors against closed forms, and against scipy's integrator on the `thermo` library's enthalpies."""

import math

import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

from tests.plants import feed, oracle, outcome_of, solved, study_of

R = 8.31446261815324
NAMES = ("butane", "isobutane")


def reactor(kind, rate, *, phase="vapor", state=(400, 1), units=None, thermo="raoult", **block):
    """1 mol/s of butane turns into isobutane, in 1 m3."""
    law = {"equation": "butane -> isobutane", "phase": phase, "rate": rate}
    law["units"] = {"rate": "mol/(m3 s)", "concentration": "mol/m3", "pressure": "bar"} | (units or {})
    size = {} if "catalyst" in block else {"volume": "1 m3"}
    unit = {"type": kind, "feeds": "a", "products": "b", **size, **block}
    feeds = {"a": feed(*state, butane=1, isobutane=0)}
    return study_of(feeds, {"unit": unit}, reactions={"shift": law}, thermo=thermo)


def result(study, name="unit.conversion.butane"):
    return outcome_of(study).read(study.variables[name])


@pytest.mark.parametrize("damkohler", [0.01, 3.0, 1e7])
def test_first_order_conversions(damkohler):
    rate, held = f"{damkohler * R * 400 / 1e5} * c.butane", {"temperature_change": "0 K"}
    assert result(reactor("stirred_reactor", rate, **held)) == approx(damkohler / (1 + damkohler), rel=1e-9)
    assert result(reactor("plug_flow_reactor", rate, **held)) == approx(-math.expm1(-damkohler), rel=1e-8)


def test_a_half_order_reaction_runs_to_its_end():
    def conversion(k):
        return result(reactor("plug_flow_reactor", f"{k} * sqrt(y.butane)", temperature="400 K"))

    assert conversion(1.0) == approx(0.75, rel=1e-8)
    assert conversion(5.0) == approx(1.0, abs=1e-8)


def test_a_fast_reversible_reaction_reaches_equilibrium():
    study = reactor("plug_flow_reactor", "1e6 * (y.butane - y.isobutane / 3)", temperature="400 K")
    assert result(study) == approx(0.75, rel=1e-9)


def test_pressure_falls_evenly_along_a_bed_of_catalyst():
    bed = {"catalyst": "2 kg", "units": {"rate": "mol/(kg s)"}, "pressure": "1 bar", "temperature": "400 K"}
    study = reactor("plug_flow_reactor", "0.25 * p.butane", state=(400, 3), **bed)
    assert result(study) == approx(1 - math.exp(-0.25 * 2 * 2), rel=1e-9)


def test_a_liquid_reacts_by_activity_or_by_concentration():
    liquid = {"phase": "liquid", "state": (298.15, 10), "temperature": "298.15 K"}
    assert result(reactor("stirred_reactor", "3 * a.butane", **liquid)) == approx(0.75, rel=1e-9)
    # Butane holds 573 kg/m3 at 25 degC, and so little reacts that it stays pure.
    assert result(reactor("stirred_reactor", "1e-8 * c.butane", **liquid)) == approx(
        1e-8 * 573 / 0.058122, rel=3e-3
    )


def test_adiabatic_reactors_follow_the_energy_balance():
    gas = oracle(NAMES).gas

    def enthalpy(conversion, temperature):
        state = gas.to(T=temperature, P=5e5, zs=[1 - conversion, conversion])
        return state.H() + conversion * heat

    def temperature(conversion):
        return brentq(lambda t: enthalpy(conversion, t) - enthalpy(0.0, 400.0), 350, 600, xtol=1e-10)

    def rate(conversion):
        return 0.6 * math.exp(5000 / 400 - 5000 / temperature(conversion)) * (1 - conversion)

    law, given = "0.6 * exp(5000 / 400 - 5000 / T) * y.butane", {"state": (400, 5), "thermo": "peng-robinson"}
    tube, tank = reactor("plug_flow_reactor", law, **given), reactor("stirred_reactor", law, **given)
    heat = tube.flowsheet.units["unit"].reactions[0].heat
    assert heat == approx(-9.2e3, rel=0.1)
    assert quad(lambda x: 1 / rate(x), 0, result(tube), epsrel=1e-6)[0] == approx(1.0, rel=1e-4)
    assert result(tube, "unit.T11") == approx(temperature(result(tube)), abs=1e-3)
    assert result(tube, "b.temperature") == approx(result(tube, "unit.T11"), abs=1e-7)
    assert rate(result(tank)) == approx(result(tank), rel=1e-4)


def burner(oxygen=3, **block):
    reactions = {
        "partial": {"equation": "methane + 1.5 oxygen -> carbon monoxide + 2 water"},
        "full": {"equation": "methane + 2 oxygen -> carbon dioxide + 2 water"},
    }
    unit = {"type": "conversion_reactor", "feeds": "a", "products": "b", "temperature": "298.15 K", **block}
    names = ["methane", "oxygen", "water", "carbon monoxide", "carbon dioxide"]
    feeds = {"a": feed(298.15, 0.01, methane=1, oxygen=oxygen)}
    return (feeds, {"unit": unit}), {"reactions": reactions, "components": names}


def test_burning_methane_gives_its_lower_heating_value():
    parts, more = burner(conversions={"full": {"methane": 1}})
    assert solved(*parts, **more)["unit.duty"] == approx(-802.5e3, rel=1e-3)


@pytest.mark.parametrize("order, second", [("parallel", 0.5), ("series", 0.4)])
def test_conversions_refer_to_the_feed_or_to_what_is_left(order, second):
    parts, more = burner(conversions={"partial": {"methane": 0.2}, "full": {"methane": 0.5}}, order=order)
    assert solved(*parts, **more).flows("b")[3:] == approx([0.2, second])


def test_impossible_reactors_are_infeasible():
    parts, more = burner(oxygen=1, conversions={"full": {"methane": 0.9}})
    assert "needs more oxygen" in outcome_of(study_of(*parts, **more)).reason
    assert (
        "runs out" in outcome_of(reactor("stirred_reactor", "2 + 0 * y.butane", temperature="400 K")).reason
    )
    assert (
        "100% vapour"
        in outcome_of(reactor("stirred_reactor", "x.butane", phase="liquid", temperature="400 K")).reason
    )
