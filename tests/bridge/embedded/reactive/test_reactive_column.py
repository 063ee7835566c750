"""The reactive solver against conservation laws, limiting cases, closed forms and finite differences."""

from collections import Counter
from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import steadyhand
from bridge.audit import audit
from bridge.embedded.engine import EmbeddedEngine
from bridge.embedded.properties import phase_properties
from bridge.engines import open_simulator
from bridge.simulator import Cause, Failure
from flowsheets.chemistry.reactions import elements
from flowsheets.errors import StudyError
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE, Change, Scenario

# Metathesis of pentene, with an isomerisation beside it. The constants are made up.
PLANT = {
    "thermo": "peng-robinson",
    "components": ["1-butene", "1-pentene", "1-hexene", "cyclohexane"],
    "reactions": {
        "metathesis": {
            "equation": "2 1-pentene <=> 1-butene + 1-hexene",
            "equilibrium": "0.25 * exp(300 / T - 1)",
            "rate": "900 * exp(-2000 / T) * (a.1-pentene^2 - a.1-butene * a.1-hexene / K)",
            "units": {"rate": "mol/(kg s)"},
        },
        "ring": {
            "equation": "1-hexene => cyclohexane",
            "rate": "0.004 * c.1-hexene",
            "units": {"rate": "kmol/(m3 s)", "concentration": "kmol/m3"},
        },
    },
    "feeds": {"olefin": {"flows": {"1-pentene": "30 mol/s"}, "pressure": "5 bar", "temperature": "330 K"}},
    "units": {
        "tower": {
            "type": "column",
            "stages": 14,
            "reactive": {"stages": "4..10", "reactions": ["metathesis"], "catalyst": "10 kg"},
            "pressure": {"top": "4 bar", "bottom": "4.2 bar"},
            "feeds": {"olefin": 7},
            "products": {"distillate": "light", "bottoms": "heavy"},
            "specs": {"reflux_ratio": 4, "distillate": "14 mol/s"},
        }
    },
}
RING = {"stages": "9..14", "reactions": ["ring"], "holdup": "0.05 m3"}
SHAPES = {
    "plain": {},
    "two zones": {"reactive2": RING},
    "equilibrium": {"reactive": {"stages": "4..10", "reactions": "metathesis", "model": "equilibrium"}},
    "trays": {"efficiency": 0.6, "reactive2": RING},
    "vent": {
        "condenser": "partial",
        "products": {"vent": "gas", "distillate": "light", "bottoms": "heavy"},
        "specs": {"reflux": "50 mol/s", "distillate": "9 mol/s", "vent": "4 mol/s"},
    },
    "draws": {
        "products": {
            "distillate": "light",
            "side": {"stream": "upper", "stage": 3},
            "side2": {"stream": "lower", "stage": 11, "phase": "vapor"},
            "bottoms": "heavy",
        },
        "specs": {"reflux_ratio": 5, "distillate": "11 mol/s", "side": "2 mol/s", "side2": "3 mol/s"},
    },
    "stripper": {
        "condenser": "none",
        "feeds": {"olefin": 1},
        "products": {"vent": "light", "bottoms": "heavy"},
        "specs": {"boilup_ratio": 1.5},
    },
    "manipulated": {
        "manipulated_feeds": ["olefin"],
        "specs": {"reflux_ratio": 4, "distillate/feed": 0.37, "reboiler_duty": "1.2 MW"},
    },
}


def study_of(shape="plain", plant=(), **column):
    flowsheet = deepcopy(PLANT) | dict(plant)
    flowsheet["units"]["tower"] |= SHAPES[shape] | column
    return steadyhand.load({"flowsheet": flowsheet})


def solved(study, design=None):
    simulator = open_simulator("embedded", study.flowsheet)
    solution = simulator.solve(design or {}, study.flowsheet.specifications, BASE)
    assert not isinstance(solution, Failure), solution
    return simulator, solution


def formation_enthalpy_flow(plant, stream, is_vapor):
    """W, from the stream's reported state and the elements up."""
    flows, ln_phi, h = np.array(list(stream["flows"].values())), np.empty((1, 4)), np.empty(1)
    state = np.array([stream["T"]]), np.array([stream["P"]]), flows[None] / flows.sum()
    phase_properties(EmbeddedEngine(plant).mixture, is_vapor, *state, ln_phi, h)
    return flows.sum() * h[0] + flows @ [compound.formation_enthalpy for compound in plant.compounds]


@cache
def study_with(shape, thermo):
    return study_of(shape, {"thermo": thermo})


@given(
    shape=st.sampled_from(list(SHAPES)),
    thermo=st.sampled_from(["peng-robinson", "raoult", "unifac"]),
    catalyst=st.floats(-2, 3),
    pressure=st.floats(3e5, 4.1e5),
    feed=st.floats(300, 345),
)
def test_elements_and_energy_balance(shape, thermo, catalyst, pressure, feed):
    study = study_with(shape, thermo)
    design = {
        "tower.reactive.catalyst": 10**catalyst,
        "tower.pressure.top": pressure,
        "olefin.temperature": feed,
    }
    plant, data = study.flowsheet, solved(study, design)[1].to_json()
    column, atoms = data["columns"]["tower"], Counter()
    heat = column["reboiler_duty"] - column["condenser_duty"]
    for name, stream in data["streams"].items():
        sign, is_vapor = (
            1 if name == "olefin" else -1,
            name in ("gas", "lower") or (shape, name) == ("stripper", "light"),
        )
        heat += sign * formation_enthalpy_flow(plant, stream, is_vapor)
        for compound in plant.compounds:
            for element, count in elements(compound).items():
                atoms[element] += sign * count * stream["flows"][compound.name]
    assert column["conversion"]["1-pentene"] > 1e-3
    assert list(atoms.values()) == pytest.approx([0, 0], abs=1e-6)
    assert abs(heat) < 1e-7 * column["reboiler_duty"]


@pytest.mark.parametrize("shape", ["plain", "vent", "draws", "stripper"])
def test_with_no_catalyst_it_is_the_plain_column(shape):
    flows = {"1-butene": "12 mol/s", "1-pentene": "8 mol/s", "1-hexene": "10 mol/s"}
    feeds = {"feeds": {"olefin": PLANT["feeds"]["olefin"] | {"flows": flows}}}
    idle = study_of(shape, feeds, efficiency=0.8)
    plain = idle.flowsheet.with_column(replace(idle.flowsheet.columns["tower"], zones=()))
    ours = solved(idle, {"tower.reactive.catalyst": 0.0})[1].to_json()["columns"]["tower"]
    theirs = solved(replace(idle, flowsheet=plain))[1].to_json()["columns"]["tower"]
    assert "extents" not in theirs
    for key in ("T", "L", "V", "x", "y", "reboiler_duty", "condenser_duty"):
        np.testing.assert_allclose(ours[key], theirs[key], rtol=1e-6, atol=1e-12)


def test_with_ever_more_catalyst_it_is_the_equilibrium_column():
    study = study_of()
    settled = solved(study, {"tower.reactive.model": "equilibrium"})[1].columns["tower"].x
    gaps = [
        np.abs(solved(study, {"tower.reactive.catalyst": mass})[1].columns["tower"].x - settled).max()
        for mass in (10.0, 1e4, 1e7)
    ]
    assert gaps[0] > 0.01
    assert gaps[2] < 1e-6
    assert gaps[1] / gaps[2] == pytest.approx(1000, rel=0.05)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        ({"rate": "3 * x.1-pentene"}, lambda c, j: 3 * c["x"][j][1]),
        ({"phase": "vapor", "rate": "3 * y.1-pentene"}, lambda c, j: 3 * c["y"][j][1]),
        (
            {"phase": "vapor", "rate": "sqrt(p.1-pentene)"},
            lambda c, j: (c["y"][j][1] * c["P"][j] / 1e5) ** 0.5,
        ),
        (
            {"phase": "vapor", "rate": "20 * c.1-pentene"},
            lambda c, j: 20 * c["y"][j][1] * c["P"][j] / (8314.4626 * c["T"][j]),
        ),
        (
            {"rate": "min(abs(-2), max(x.1-pentene, 0)) * log10(T) / ln(P) + -x.1-butene ^ 1.5"},
            lambda c, j: c["x"][j][1] * np.log10(c["T"][j]) / np.log(c["P"][j] / 1e5) - c["x"][j][0] ** 1.5,
        ),
    ],
)
def test_each_stage_reacts_at_the_rate_that_was_written(law, expected):
    units = {"rate": "mol/(m3 s)", "pressure": "bar", "concentration": "kmol/m3"}
    reactions = {"r": {"equation": "2 1-pentene => 1-butene + 1-hexene", "units": units} | law}
    study = study_of(plant={"reactions": reactions}, reactive={"stages": "5..8", "holdup": "500 L"})
    column = solved(study)[1].to_json()["columns"]["tower"]
    wanted = [0.5 * expected(column, j) * (4 <= j < 8) for j in range(14)]
    assert column["extents"]["r"] == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_sensitivities_match_finite_differences(shape):
    study = study_of(shape)
    simulator, base = solved(study)
    slopes, held = simulator.sensitivities(base), study.flowsheet.specifications
    names = [
        "tower.T6",
        "tower.reboiler_duty",
        "heavy.mass_flow",
        "tower.conversion.1-pentene",
        "olefin.molar_flow",
    ]

    def check(slope, solve_at):
        ahead, behind = solve_at(1e-4), solve_at(-1e-4)
        for variable in map(study.variables.get, names):
            difference = (ahead.read(variable) - behind.read(variable)) / 2e-4
            assert slope(variable) == pytest.approx(difference, rel=2e-3, abs=1e-5 * base.read(variable))

    for variable, value in held:
        slope = slopes.to_specification(variable)
        check(
            lambda v, slope=slope, value=value: value * slope(v),
            lambda step, moved=variable: simulator.solve(
                {}, [Specification(v, x * (1 + step * (v == moved))) for v, x in held], BASE, base
            ),
        )
    drift = Scenario("drift", (("olefin.1-pentene", Change(1.1)), ("olefin.temperature", Change(1.0, 10.0))))
    check(slopes.to_scenario(drift), lambda step: simulator.solve({}, held, BASE.toward(drift, step), base))


def test_a_product_takes_its_enthalpy_to_the_next_column():
    after = {
        "type": "column",
        "stages": 8,
        "pressure": "2 bar",
        "feeds": {"heavy": 4},
        "products": {"distillate": "middle", "bottoms": "tail"},
        "specs": {"reflux_ratio": 3, "distillate": "4 mol/s"},
    }
    study = study_of(plant={"units": deepcopy(PLANT["units"]) | {"after": after}})
    simulator, base = solved(study)
    (reflux, value), duty = study.flowsheet.specifications[0], study.variables["after.reboiler_duty"]
    moved = simulator.solve({}, [Specification(reflux, value + 1e-4), *base.specifications[1:]], BASE, base)
    slope = simulator.sensitivities(base).to_specification(reflux)(duty)
    assert slope == pytest.approx((moved.read(duty) - base.read(duty)) / 1e-4, rel=5e-3)


def test_conversion_can_be_specified():
    study = study_of(specs={"distillate": "14 mol/s", "conversion.1-pentene": "80 %"})
    streams = solved(study)[1].to_json()["streams"]
    assert streams["light"]["flows"]["1-pentene"] + streams["heavy"]["flows"]["1-pentene"] == pytest.approx(6)


def test_more_product_than_feed_is_infeasible_and_not_just_unsolved():
    study = study_of(specs={"reflux_ratio": 4, "distillate": "31 mol/s"})
    assert steadyhand.solve(study).status == Cause.INFEASIBLE


def test_the_audit_sees_a_wrong_extent_and_a_wrong_rate():
    study = study_of()
    solution = solved(study)[1].columns["tower"]
    column = study.flowsheet.columns["tower"]
    properties = EmbeddedEngine(study.flowsheet).solver(column).properties(solution)
    assert audit(solution, properties, (), 1e-6) is None
    assert "balance" in audit(replace(solution, extents=solution.extents * 1.001), properties, (), 1e-6)
    assert "'metathesis' fails" in audit(
        solution, properties._replace(ln_gamma=properties.ln_gamma + 1e-3), (), 1e-6
    )


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ({"reactive": {"stages": "4..20", "reactions": "metathesis", "catalyst": "1 kg"}}, "nearest is 14"),
        ({"reactive": {"stages": "9..4", "catalyst": "1 kg"}}, "first and the last"),
        ({"reactive": {"stages": "4..9", "catalyst": "1 kg"}}, "per holdup"),
        ({"reactive": RING | {"catalyst": "1 kg"}}, "no effect"),
        ({"reactive": RING | {"holdup": "-1 m3"}}, "negative"),
        ({"reactive": RING | {"model": "equilibrium"}}, "no 'equilibrium' constant"),
        ({"reactive": RING | {"reactions": ["rnig"]}}, "Did you mean 'ring'"),
        ({"reactive": RING, "reactive2": RING}, "Two zones"),
        ({"sections": {"rectifying": 1, "reactive": 3, "stripping": 2}}, "exactly one of"),
        ({"manipulated_feeds": ["olefin"]}, "takes 3 specifications"),
        ({"manipulated_feeds": ["light"]}, "does not feed this column"),
        ({"specs": {"distillate": "1 kg/s", "bottoms": "1 kg/s"}}, "dependent"),
    ],
)
def test_faults_are_explained(column, message):
    with pytest.raises(StudyError, match=message):
        study_of(**column)


def test_it_works_inside_a_plant_with_other_units():
    heater = {"type": "heater", "feeds": ["olefin"], "products": ["warm"], "temperature": "345 K"}
    units = deepcopy(PLANT["units"]) | {"heater": heater}
    inside = steadyhand.solve(study_of(plant={"units": units}, feeds={"warm": 7}))
    alone = solved(study_of(), {"olefin.temperature": 345.0})[1].to_json()["columns"]["tower"]
    assert inside.to_json()["columns"]["tower"]["T"] == pytest.approx(alone["T"])
    assert inside.value("tower.conversion.1-pentene") == pytest.approx(alone["conversion"]["1-pentene"])
