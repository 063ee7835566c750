"""Recycles and plant-wide specifications."""

import pickle
from collections import Counter

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from bridge.engines import open_simulator
from bridge.process.audit import audit
from bridge.simulator import Cause
from flowsheets.chemistry.reactions import elements
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE
from tests.plants import Solved, feed, oracle, outcome_of, solved, study_of

SHIFT = {"shift": {"equation": "butane -> isobutane"}}


def loop(purge=0.01, inert=0.01, changes=None, beside=None, **more):
    """A fifth of the butane reacts on each pass. Isobutane leaves, and the rest returns but for a purge."""
    units = {
        "split": {
            "type": "splitter",
            "feeds": "rest",
            "products": ["purge", "back"],
            "fractions": {"purge": purge},
        },
        "reactor": {
            "type": "conversion_reactor",
            "feeds": ["fresh", "back"],
            "products": "reacted",
            "conversions": {"shift": {"butane": 0.2}},
            "temperature": "400 K",
        },
        "still": {
            "type": "separator",
            "feeds": "reacted",
            "products": ["product", "rest"],
            "fractions": {"isobutane": 1},
        },
    }
    for name, block in (changes or {}).items():
        units[name] |= block
    feeds = {"fresh": feed(400, 2, butane=1, isobutane=0, methane=inert)}
    return study_of(feeds, units, beside, reactions=SHIFT, **more)


@pytest.mark.parametrize("purge", [0.5, 1e-2, 1e-4])
def test_a_recycle_sums_its_geometric_series(purge):
    plant = Solved(loop(purge))
    assert plant["product.molar_flow"] == approx(0.2 / (1 - 0.8 * (1 - purge)), rel=1e-8)
    assert plant["rest.molar_flow.methane"] == approx(0.01 / purge, rel=1e-5)


def test_an_absent_compound_needs_no_way_out():
    assert Solved(loop(purge=0, inert=0))["product.molar_flow"] == approx(1.0, rel=1e-9)


def test_a_trapped_compound_is_named():
    failure = outcome_of(loop(purge=0))
    assert "fills with methane" in failure.reason


def test_a_loop_must_regain_its_pressure():
    failure = outcome_of(loop(changes={"reactor": {"pressure_drop": "0.01 bar"}}))
    assert failure.cause is Cause.INFEASIBLE
    assert "add a pump or a compressor" in failure.reason


def test_a_closed_circuit_behind_an_exchanger_is_named():
    units = {
        "boiler": {
            "type": "exchanger",
            "feeds": {"hot": "back", "cold": "fresh"},
            "products": {"hot": "out", "cold": "warm"},
            "cold_temperature": "330 K",
        },
        "furnace": {"type": "heater", "feeds": "out", "products": "back", "temperature": "400 K"},
    }
    failure = outcome_of(study_of({"fresh": feed(300, 1, benzene=1, toluene=1)}, units))
    assert failure.cause is Cause.SINGULAR
    assert "no feed enters the loop" in failure.reason


def held_loop(**specs):
    beside = {"disturbances": {"inert": {"scale": "fresh.methane", "by": "0.01 %"}}}
    return loop(free=["split.fractions.purge", "fresh.molar_flow"], specs=specs, beside=beside)


def test_variables_are_held_by_freeing_settings_elsewhere():
    plant = Solved(held_loop(**{"back.mole_fraction.methane": 0.3, "product.molar_flow": "5 mol/s"}))
    # The purge takes all the methane, and with it 7/3 as much butane.
    assert plant["fresh.molar_flow.butane"] == approx(5 / (1 - 0.01 * 7 / 3), rel=1e-8)


def test_derivatives_match_the_closed_form():
    study = held_loop(**{"back.mole_fraction.methane": 0.3, "product.molar_flow": "5 mol/s"})
    simulator, butane = (
        open_simulator("embedded", study.flowsheet),
        study.variables["fresh.molar_flow.butane"],
    )
    slopes = simulator.sensitivities(simulator.solve({}, study.flowsheet.specifications, BASE))
    fraction, flow = (variable for variable, _ in study.flowsheet.specifications)
    kept = 1 - 0.01 * 7 / 3
    assert slopes.to_specification(flow)(butane) == approx(1 / kept, rel=1e-6)
    assert slopes.to_specification(fraction)(butane) == approx(-5 * 0.01 / 0.3**2 / kept**2, rel=1e-6)
    assert slopes.to_scenario(study.scenarios[1])(butane) == approx(5 * 1e-6 * 7 / 3 / kept**2, rel=1e-3)


def test_failures_have_their_causes():
    study = held_loop(**{"back.mole_fraction.methane": 0.3, "product.molar_flow": "5 mol/s"})
    simulator, (fraction, flow) = open_simulator("embedded", study.flowsheet), study.flowsheet.specifications
    start = simulator.solve({}, [fraction, flow], BASE)

    def failure(*specifications):
        return simulator.solve({}, specifications, BASE, start)

    # Even with no recycle, the methane is 1.2 % of what is left.
    assert failure(fraction._replace(value=0.005), flow).cause is Cause.INFEASIBLE
    twin = Specification(study.variables["purge.mole_fraction.methane"], 0.3)
    assert failure(fraction, twin).cause is Cause.SINGULAR
    assert "back.mole_fraction.methane and purge.mole_fraction.methane" in failure(fraction, twin).reason
    assert "2 degrees of freedom" in failure(flow).reason


def test_an_answer_depends_on_the_arguments_alone():
    study = held_loop(**{"back.mole_fraction.methane": 0.3, "product.molar_flow": "5 mol/s"})
    answers = []
    for flowsheet, is_busy in ((study.flowsheet, False), (pickle.loads(pickle.dumps(study.flowsheet)), True)):
        simulator = open_simulator("embedded", flowsheet)
        start = simulator.solve({}, flowsheet.specifications, BASE)
        if is_busy:
            simulator.sensitivities(start)
            simulator.solve({}, flowsheet.specifications, study.scenarios[0], start)
        answers.append(simulator.solve({}, flowsheet.specifications, study.scenarios[1], start).to_json())
    assert answers[0] == answers[1]


def test_a_design_sets_units_and_specifications():
    study = loop(free=["fresh.molar_flow"], specs={"product.molar_flow": "5 mol/s"})
    simulator = open_simulator("embedded", study.flowsheet)
    found = simulator.solve({"reactor.conversions.shift": 1.0}, study.flowsheet.specifications, BASE)
    assert Solved(study, found)["fresh.molar_flow.butane"] == approx(5.0)
    assert (
        simulator.solve({"split.fractions.purge": 1.5}, study.flowsheet.specifications, BASE).cause
        is Cause.INFEASIBLE
    )
    assert "fresh.molar_flow" not in study.flowsheet.settings()


@pytest.mark.parametrize("field, factor", [("flows", 1.001), ("enthalpy", 1.01), ("temperature", 1.001)])
def test_the_audit_finds_a_wrong_stream(field, factor):
    study = loop()
    simulator = open_simulator("embedded", study.flowsheet)
    sweep, fluid = simulator.solve({}, (), BASE).sweep, simulator._sweeper({}).fluid
    assert audit(sweep, (), fluid) is None
    product = sweep.streams["product"]
    sweep.streams["product"] = product._replace(**{field: getattr(product, field) * factor})
    assert "failed its audit" in audit(sweep, (), fluid).reason


COLUMN = {
    "type": "column",
    "stages": 12,
    "pressure": "1.1 bar",
    "feeds": {"warm": 6},
    "products": {"distillate": "top", "bottoms": "bottom"},
    "specs": {"reflux_ratio": 2, "boilup_ratio": 2},
}


def column_loop(**more):
    units = {
        "mixer": {"type": "mixer", "feeds": ["fresh", "back"], "products": "mixed"},
        "heater": {"type": "heater", "feeds": "mixed", "products": "warm", "vapor_fraction": 0.3},
        "column": COLUMN,
        "split": {
            "type": "splitter",
            "feeds": "bottom",
            "products": ["back", "heavy"],
            "fractions": {"back": 0.4},
        },
    }
    return study_of({"fresh": feed(300, 1.1, benzene=5, toluene=5)}, units, **more)


def test_a_column_in_a_loop_is_the_same_column_alone():
    plant = Solved(column_loop())
    benzene, toluene = plant.flows("warm")
    alone = solved(
        {"warm": feed(plant["warm.temperature"], 1.1, benzene=benzene, toluene=toluene)}, {"column": COLUMN}
    )
    assert alone["column.temperatures"] == approx(plant["column.temperatures"], abs=1e-6)
    assert plant.flows("top") + plant.flows("heavy") == approx([5, 5], rel=1e-7)


@pytest.mark.parametrize(
    "free, held",
    [
        ("heater.vapor_fraction", "column.T4"),
        ("column.boilup_ratio", "heater.duty"),
        ("split.fractions.back", "column.feed.molar"),
    ],
)
def test_specifications_cross_a_column_s_boundary(free, held):
    given, unit = Solved(column_loop()), {"column.T4": "K", "heater.duty": "W"}.get(held, "mol/s")
    wanted = given[held] * 1.001
    study = column_loop(free=[free], specs={held: f"{wanted} {unit}"})
    simulator = open_simulator("embedded", study.flowsheet)
    plant = Solved(study, simulator.solve({}, study.flowsheet.specifications, BASE))
    assert plant[held] == approx(wanted, rel=1e-8)
    assert plant["column.reflux_ratio"] == approx(2)
    specification, *others = study.flowsheet.specifications
    ends = [
        simulator.solve(
            {}, [specification._replace(value=wanted * (1 + step)), *others], BASE, plant.solution
        )
        for step in (3e-5, -3e-5)
    ]
    setting = study.variables[free]
    slope = simulator.sensitivities(plant.solution).to_specification(specification.variable)(setting)
    assert slope == approx((ends[0].read(setting) - ends[1].read(setting)) / (6e-5 * wanted), rel=2e-3)


NAMES = ("hydrogen", "methane", "benzene", "toluene")
DEALKYLATION = {"equation": "toluene + hydrogen -> benzene + methane"}


@pytest.fixture(scope="module")
def flasher():
    return oracle(NAMES)


@st.composite
def flowsheets(draw):
    """A chain of random units, with up to three recycles from splitters, written in a random order."""
    share = st.floats(0.05, 0.85)
    steps = [
        {"type": "heater", "duty": f"{draw(st.floats(0, 60))} kW"},
        {
            "type": "conversion_reactor",
            "conversions": {"r": {"toluene": draw(share)}},
            "temperature": "450 K",
        },
        {"type": "flash", "temperature": f"{draw(st.floats(310, 380))} K"},
        {"type": "separator", "fractions": {name: draw(share) for name in NAMES[1:]}},
        {"type": "exchanger", "ua": f"{draw(st.floats(10, 900))} W/K"},
    ]
    chain = draw(st.permutations(steps))[: draw(st.integers(2, 5))]
    for number in range(draw(st.integers(1, 3))):
        first, last = sorted(draw(st.lists(st.integers(0, len(chain)), min_size=2, max_size=2)))
        chain.insert(last, {"type": "splitter", "fractions": {f"back{number}": draw(share)}})
        chain.insert(first, {"type": "mixer", "back": f"back{number}"})
    feeds, units = {"s0": feed(320, 20, hydrogen=8, methane=1, benzene=1, toluene=draw(st.floats(1, 3)))}, {}
    for at, block in enumerate(chain):
        here, following = f"s{at}", f"s{at + 1}"
        ports = {"feeds": here, "products": following}
        if block["type"] == "mixer":
            ports["feeds"] = [here, block.pop("back")]
        elif block["type"] in ("splitter", "separator"):
            ports["products"] = [
                next(iter(block["fractions"])) if block["type"] == "splitter" else "cut",
                following,
            ]
        elif block["type"] == "flash":
            ports["products"] = {"vapor": following, "liquid": "drain"}
        elif block["type"] == "exchanger":
            feeds["utility"] = feed(480, 5, methane=6)
            ports = {
                "feeds": {"hot": "utility", "cold": here},
                "products": {"hot": "spent", "cold": following},
            }
        units[f"u{at}"] = block | ports
    return feeds, dict(draw(st.permutations(list(units.items()))))


@settings(max_examples=20, phases=[Phase.generate])
@given(flowsheets())
def test_elements_and_energy_balance_over_random_flowsheets(flasher, flowsheet):
    plant = solved(*flowsheet, components=list(NAMES), reactions={"r": DEALKYLATION})
    process, data = plant.study.flowsheet, plant.solution.to_json()
    assert process.sequencing.tears
    atoms, energy = (
        Counter(),
        sum(u.get("duty", 0) for u in data["units"].values() if u["type"] != "exchanger"),
    )
    for name in set(process.streams) - set(process.links):
        sign, flows, state = 1 if name in flowsheet[0] else -1, plant.flows(name), data["streams"][name]
        for flow, compound in zip(flows, process.plant.compounds, strict=True):
            atoms.update({element: sign * flow * count for element, count in elements(compound).items()})
            energy += sign * flow * compound.formation_enthalpy
        if flows.any():
            energy += (
                sign
                * flows.sum()
                * flasher.flash(T=state["T"], P=state["P"], zs=list(flows / flows.sum())).H()
            )
    assert np.abs(list(atoms.values())).max() < 1e-7
    assert abs(energy) < 0.1  # W, of some 1e5
