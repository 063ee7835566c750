"""The bundled ETBE column against Sharifzadeh (2012, chapter 5), and an independent simulation of it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import steadyhand
from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.mixture import mixture_of
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.columns.economics import YEAR
from flowsheets.design import with_design
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE

KMOL_H = 1 / 3.6
# Table 5.8, integrated design: reflux ratio, ethanol and bottoms (kmol/h), in the order of the scenarios.
PUBLISHED = [
    (6.88, 640.56, 626.81),
    (6.23, 638.89, 627.74),
    (6.35, 628.79, 618.02),
    (6.12, 717.56, 703.20),
    (6.23, 712.14, 697.86),
    (5.75, 706.78, 693.44),
    (6.51, 787.83, 776.78),
    (6.51, 780.91, 765.24),
    (6.56, 771.18, 755.13),
]
# The same, for the design that was chosen for profit alone.
FOR_PROFIT = [
    (5.6905, 630.98, 623.41),
    (4.5109, 628.56, 621.02),
    (5.0095, 628.49, 620.94),
    (4.7982, 700.34, 697.94),
    (4.5517, 709.22, 702.69),
    (4.2993, 698.32, 690.17),
    (5.1610, 781.16, 771.78),
    (4.7358, 780.71, 771.34),
    (4.4798, 771.98, 770.68),
]


@pytest.fixture(scope="module")
def study():
    return steadyhand.load("etbe-column")


@pytest.fixture(scope="module")
def base(study):
    return steadyhand.solve(study)


def specified(study, **specs):
    return steadyhand.load(study, {"flowsheet.units.column.specs": specs, "design": {}})


@pytest.mark.parametrize(
    ("temperature", "constant", "adsorption", "rate"),
    [(323.15, 43.914, 20.567, 355.19), (343.15, 17.160, 16.201, 1316.8), (353.15, 11.102, 14.525, 2398.1)],
)
def test_constants(study, temperature, constant, adsorption, rate):
    (reaction,) = study.flowsheet.columns["column"].reactions
    assert reaction.constant_at(temperature) == pytest.approx(constant, rel=1e-4)
    dilute, pure = (reaction.rate_at({"T": temperature, "a": [a, 1.0, 0.0, 0.0]}) for a in (1e-9, 1.0))
    assert dilute * 1e18 == pytest.approx(rate, rel=1e-4)
    assert (dilute * 1e18 / pure) ** (1 / 3) - 1 == pytest.approx(adsorption, rel=1e-4)


def test_equilibrium_conversion_at_70_degrees(study):
    (reaction,), mixture = study.flowsheet.columns["column"].reactions, mixture_of(study.flowsheet)

    def distance(extent):
        moles, ln_gamma = np.array([[1 - extent, 1 - extent, 1.5, extent]]), np.empty((1, 4))
        ln_activity_coefficients(mixture, np.array([343.15]), moles / moles.sum(), ln_gamma)
        return (np.log(moles / moles.sum()) + ln_gamma)[0] @ reaction.stoichiometry - np.log(
            reaction.constant_at(343.15)
        )

    assert brentq(distance, 0.1, 0.99) == pytest.approx(0.847, abs=0.02)


def test_base_case_is_the_published_one(base):
    assert base.value("column.T2") == pytest.approx(332.8, abs=0.5)
    assert base.value("column.T13") == pytest.approx(335.6, abs=2)
    assert base.value("ether.mass_fraction.ETBE") == pytest.approx(0.9866, abs=0.005)
    assert base.value("column.bottoms.molar") == pytest.approx(697.86 * KMOL_H, rel=0.04)
    assert base.value("column.bottoms/alcohol") == pytest.approx(2.15, rel=0.04)
    assert base.to_json()["columns"]["column"]["conversion"]["isobutene"] == pytest.approx(0.989, abs=0.001)


def test_the_published_scenarios(study):
    simulator = open_simulator("embedded", study.flowsheet)
    reflux, alcohol, butenes = study.flowsheet.specifications
    base = simulator.solve({}, study.flowsheet.specifications, BASE)
    moved = [study.variables[f"column.{name}"] for name in ("reboiler_duty", "condenser_duty", "reflux")]
    changes, costs = [], []
    for scenario, (ratio, ethanol, _) in zip(study.scenarios, PUBLISHED, strict=True):
        wanted = [reflux._replace(value=ratio), alcohol._replace(value=ethanol * KMOL_H), butenes]
        solution = simulator.solve({}, wanted, scenario, base)
        assert solution.read(study.variables["ether.mass_fraction.ETBE"]) >= 0.98
        assert solution.read(study.variables["raffinate.mass_fraction.isobutene"]) < 0.02
        changes += [abs(solution.read(variable) / base.read(variable) - 1) for variable in moved]
        terms = (study.definitions[f"economics.{name}"] for name in ("feed_cost", "annual_cost"))
        costs.append(YEAR * sum(term.evaluate(solution.read) for term in terms))
    assert 100 * np.mean(changes) == pytest.approx(4.37, abs=2)
    # The published profit is that of selling all of the published bottoms as ETBE.
    revenue = np.mean([bottoms for *_, bottoms in PUBLISHED]) * 118.25 * 8760
    assert revenue - np.mean(costs) == pytest.approx(2.864e8, rel=0.01)


def test_what_is_installed_keeps_the_limits_in_all_nine_scenarios(study):
    result = steadyhand.evaluate(study)
    assert list(result.scenarios["status"]) == ["ok"] * 9
    flows = result.values("alcohol.molar_flow", "c4.molar_flow.isobutene").to_numpy()
    assert flows[:, 0] / flows[:, 1] == pytest.approx(712.14 / 706.8)
    streams = result.scenario("isobutene+ butene0").to_json()["streams"]
    assert streams["alcohol"]["flows"]["ethanol"] == pytest.approx(1.1 * 712.14 * KMOL_H)


def test_the_published_structure_is_refused_as_nearly_singular(study):
    result = steadyhand.evaluate(study, {"column": ["T2", "T13", "bottoms/alcohol"]})
    assert set(result.scenarios["status"]) == {"singular"}
    assert "nearly singular: an error of 0.5 K in T2" in result.scenarios["reason"].iloc[0]


def test_equilibrium_is_purer_and_hotter_than_the_kinetics(study):
    column = specified(study, reflux_ratio=7, alcohol="716 kmol/h", bottoms="714 kmol/h")
    design = {
        "column.sections.reactive": 18,
        "column.pressure.top": 7.5 * 101325,
        "column.reactive.catalyst": 1e3,
    }
    found = {}
    for model in ("kinetic", "equilibrium"):
        plant = with_design(column.flowsheet, design | {"column.reactive.model": model})
        result = steadyhand.solve(replace(column, flowsheet=plant))
        found[model] = [result.value(name) for name in ("ether.mass_fraction.ETBE", "ether.temperature")]
    assert found["kinetic"] == [pytest.approx(0.9918, abs=0.002), pytest.approx(428.2, abs=3)]
    assert np.all(np.greater(found["equilibrium"], found["kinetic"]))


def test_the_published_bottoms_flow_lies_beyond_the_productive_branch(study):
    result = steadyhand.solve(
        specified(study, reflux_ratio=6.23, alcohol="712.14 kmol/h", bottoms="697.86 kmol/h")
    )
    column = result.to_json()["columns"]["column"]
    assert column["conversion"]["isobutene"] < 0.01
    assert "their branch ends" in column["warnings"][0]


def test_of_several_steady_states_it_gives_the_productive_one_and_says_so(study):
    result = steadyhand.solve(
        specified(study, reflux_ratio=6.23, alcohol="712.14 kmol/h", bottoms="711 kmol/h")
    )
    column = result.to_json()["columns"]["column"]
    assert column["conversion"]["isobutene"] > 0.98
    assert "more than one steady state" in column["warnings"][0]


def test_no_result_depends_on_what_was_solved_before(study):
    designs = [{"column.sections.reactive": size, "column.feeds.c4": size + 3} for size in (10, 14, 19)]
    outputs = []
    for order in (designs, designs[::-1]):
        simulator, own = open_simulator("embedded", study.flowsheet), {}
        for design in order:
            start = simulator.solve(design, study.flowsheet.specifications, BASE)
            held = [Specification(v, start.read(v)) for v in study.control["column"].installed]
            solution = simulator.solve(design, held, study.scenarios[0], start)
            assert not isinstance(solution, Failure)
            own[design["column.feeds.c4"]] = solution.columns["column"].outputs.tolist()
        outputs.append(own)
    assert outputs[0] == outputs[1]


def test_the_published_profit_only_design(study):
    column = "flowsheet.units.column"
    changes = {
        f"{column}.sections.reactive": 15,
        f"{column}.reactive.catalyst": "1101 kg",
        f"{column}.feeds.c4": 17,
    }
    study = steadyhand.load(study, changes | {f"{column}.pressure.top": "7.75 atm"})
    simulator = open_simulator("embedded", study.flowsheet)
    reflux, alcohol, butenes = study.flowsheet.specifications
    base, costs = simulator.solve({}, study.flowsheet.specifications, BASE), []
    for scenario, (ratio, ethanol, _) in zip(study.scenarios, FOR_PROFIT, strict=True):
        wanted = [reflux._replace(value=ratio), alcohol._replace(value=ethanol * KMOL_H), butenes]
        solution = simulator.solve({}, wanted, scenario, base)
        terms = (study.definitions[f"economics.{name}"] for name in ("feed_cost", "annual_cost"))
        costs.append(YEAR * sum(term.evaluate(solution.read) for term in terms))
    revenue = np.mean([bottoms for *_, bottoms in FOR_PROFIT]) * 118.25 * 8760
    assert revenue - np.mean(costs) == pytest.approx(2.9e8, rel=0.01)


@pytest.mark.parametrize("flows", [PUBLISHED, FOR_PROFIT])
def test_the_published_flows_are_nearly_stoichiometric_in_our_scenarios(study, flows):
    plant = study.flowsheet
    for scenario, (_, ethanol, bottoms) in zip(study.scenarios, flows, strict=True):
        fed = scenario.applied_to(plant.feeds["c4"], plant.compound_names).flows
        isobutene = fed[plant.compound_names.index("isobutene")] / KMOL_H
        assert 0.95 <= ethanol / isobutene <= 1.05
        assert 0.95 <= bottoms / ethanol <= 1.05
