"""The bundled HDA cases against de Araujo, Govatsmark and Skogestad (2007), tables 3 and 10 to 13."""

from itertools import combinations

import pytest
from pytest import approx

from bridge.engines import open_simulator
from bridge.studies import load_study
from flowsheets.measures.quantities import to_si
from flowsheets.scenarios import BASE
from optim.self_optimizing.analysis import trial_on
from optim.self_optimizing.operation import Operation
from optim.self_optimizing.optimum import active_at, nominal_optimum
from optim.self_optimizing.shortlist import Screen
from optim.self_optimizing.structures import singles
from tests.plants import Solved

Y = {
    4: "furnace.temperature",
    26: "purge.molar_flow",
    29: "mixed.mole_fraction.methane",
    30: "mixed.mole_fraction.benzene",
    35: "quenched.mole_fraction.benzene",
    36: "quenched.mole_fraction.toluene",
    37: "quenched.mole_fraction.diphenyl",
    40: "gas.mole_fraction.benzene",
    45: "liquid.mole_fraction.benzene",
    46: "liquid.mole_fraction.toluene",
    47: "liquid.mole_fraction.diphenyl",
    49: "gas_recycle.mole_fraction.methane",
    68: "compressor.power",
    69: "reactor.conversion.toluene",
}


@pytest.fixture(scope="module")
def hda():
    return Solved(load_study("hda"))


@pytest.fixture(scope="module")
def trial(hda):
    operation = Operation(hda.study, open_simulator("embedded", hda.study.flowsheet))
    return trial_on(nominal_optimum(operation), hda.study.scenarios)


@pytest.fixture(scope="module")
def screen(trial):
    return Screen(trial)


def rows(screen, *numbers):
    return [[measurement.name for measurement in screen.measurements].index(Y[n]) for n in numbers]


@pytest.mark.parametrize(
    "name, published, share",
    [
        ("product.molar_flow", "276.41 lbmol/h", 0.005),
        ("fresh_gas.molar_flow", "446.77 lbmol/h", 0.01),
        ("purge.molar_flow", "445.42 lbmol/h", 0.01),
        ("reactor_out.temperature", "1277.2 degF", 4 / (1277.2 + 459.67)),
        (Y[69], "0.9464", 0.01 / 0.9464),
        (Y[49], "0.6708", 0.004 / 0.6708),
        ("quench_liquid.molar_flow", "198.3 lbmol/h", 0.05),
        ("furnace.duty", "15.74 MMBtu/h", 0.05),
        ("cooler.duty", "21.71 MMBtu/h", 0.05),
        (Y[68], "454.4 hp", 0.05),
        ("reactor_in.pressure", "500 psia", 1e-12),
        ("profit", "4693.4", 0.01),
    ],
)
def test_the_published_operating_point(hda, name, published, share):
    assert hda[name] == approx(to_si(published), rel=share)


def test_the_optimum_and_its_active_constraints_are_found(hda, trial):
    optimum = Solved(hda.study, trial.optimum.point.solution)
    assert optimum["profit"] == approx(4693.4, rel=0.01)
    assert optimum[Y[4]] == approx(to_si("1201.15 degF"), abs=5 / 1.8)
    assert optimum[Y[29]] == approx(0.5729, abs=0.01)
    limits = [trial.operation.settings.constraints[at].limit for at in trial.optimum.active]
    assert {(limit.subject.text, limit.is_upper) for limit in limits} == {
        ("fresh_toluene.molar_flow", True),
        ("hydrogen_ratio", False),
        ("quenched.temperature", True),
        ("product.mole_fraction.benzene", False),
        ("cooler.temperature", False),
    }
    assert [active_at(minimum) for _, minimum in trial.minima] == [trial.optimum.active] * 7


def test_the_published_changes_of_profit(trial):
    changes = {
        scenario.name: trial.optimum.point.cost - minimum.point.cost for scenario, minimum in trial.minima
    }
    published = {"D2": (209.8, 0.2), "D3": (-44.4, 0.2), "D4": (-107.8, 0.25)}
    published |= {"D5": (-28.7, 0.2), "D6": (29.1, 0.2), "D7": (12.1, 0.35)}
    for name, (change, share) in published.items():
        assert changes[name] == approx(change, rel=share), name


def test_the_published_spans(screen):
    published = [65.6 / 1.8, to_si("52 lbmol/h"), 0.0126, 0.0176, to_si("114 hp")]
    assert screen.spans[rows(screen, 4, 26, 29, 49, 68)] == approx(published, rel=0.25)
    assert len(screen.measurements) == 59


def test_the_published_screening(screen):
    def gain(*numbers):
        return screen.local.of(rows(screen, *numbers)).scaled_gain(screen.spans[rows(screen, *numbers)])

    ranked = sorted(combinations(Y, 2), key=lambda pair: -gain(*pair))
    assert all(29 in pair for pair in ranked[:7])
    assert gain(29, 36) > 0.8 * gain(*ranked[0])
    best = [gain(29, other) for other in (36, 69, 45, 46, 40, 35, 47, 30, 37)]
    assert min(best) > max(gain(*pair) for pair in combinations((4, 26, 49, 68), 2))
    assert Y[29] in [measurement.name for measurement in screen.by_maximum_gain()[0]]


def test_the_published_best_set_loses_no_more_than_published(screen, trial):
    held = [screen.measurements[row] for row in rows(screen, 29, 36)]
    losses = trial.losses(singles(held, trial.optimum.point, trial.optimum.active))
    assert not losses.faults
    assert 0 < losses.mean <= 15.39


def test_derivatives_resolve_a_millionth_of_the_profit(hda):
    """Simpson's rule on the gradient gives the change of profit, and the Hessian is symmetric."""
    simulator, base = open_simulator("embedded", hda.study.flowsheet), hda.study.flowsheet.specifications
    profit, steps = hda.study.definitions["profit"], {Y[4]: 0.2, Y[29]: 5e-4}

    def at(*shares):
        moves = {name: share * step for (name, step), share in zip(steps.items(), shares, strict=True)}
        wanted = [spec._replace(value=spec.value + moves.get(spec.variable.name, 0)) for spec in base]
        found = simulator.solve({}, wanted, BASE, hda.solution)
        slopes = simulator.sensitivities(found)
        readers = {name: slopes.to_specification(hda.study.variables[name]) for name in steps}
        return profit.evaluate(found.read), *(profit.change(found.read, readers[n]) * steps[n] for n in steps)

    centre, hot, cold, rich, lean = at(0, 0), at(1, 0), at(-1, 0), at(0, 1), at(0, -1)
    assert hot[0] - cold[0] == approx((hot[1] + 4 * centre[1] + cold[1]) / 3, abs=1e-8 * centre[0])
    assert hot[2] - cold[2] == approx(rich[1] - lean[1], rel=1e-3)


RIGOROUS = {
    "D1": ("fresh_toluene.molar_flow", "285 lbmol/h"),
    "D2": ("fresh_toluene.molar_flow", "315 lbmol/h"),
    "D3": ("hydrogen_ratio", "5"),
    "D4": ("hydrogen_ratio", "5.5"),
    "D5": ("hydrogen_ratio", "5"),
    "D6": ("quenched.temperature", "1170 degF"),
    "D7": ("product.mole_fraction.benzene", "0.996"),
    "D8": ("light_gas.mole_fraction.benzene", "3e-4"),
    "D9": ("stabilized.mole_fraction.methane", "5e-6"),
    "D10": ("heavy.mole_fraction.benzene", "2e-3"),
    "D11": ("recovered.mole_fraction.diphenyl", "1e-3"),
    "D12": ("residue.mole_fraction.toluene", "1e-3"),
}


@pytest.fixture(scope="module")
def rigorous():
    return load_study("hda-rigorous")


@pytest.mark.parametrize("disturbance", RIGOROUS)
def test_the_rigorous_plant_converges_from_a_cold_start(rigorous, disturbance):
    name, value = RIGOROUS[disturbance]
    wanted = [
        s._replace(value=to_si(value)) if s.variable.name == name else s
        for s in rigorous.flowsheet.specifications
    ]
    scenario = next((scenario for scenario in rigorous.scenarios if scenario.name == disturbance), BASE)
    plant = Solved(rigorous, open_simulator("embedded", rigorous.flowsheet).solve({}, wanted, scenario))
    assert plant[name] == approx(to_si(value), rel=1e-7)
    assert plant["fresh_gas.mole_fraction.methane"] == approx(0.08 if disturbance == "D3" else 0.03, rel=1e-4)
    assert plant["reactor_in.pressure"] == approx(to_si("520 psia" if disturbance == "D5" else "500 psia"))
    leaving = sum(plant.flows(stream) for stream in ("purge", "light_gas", "product", "residue"))
    assert leaving @ [0, 0, 1, 1, 2] == approx(plant["fresh_toluene.molar_flow"], rel=1e-7)  # aromatic rings


def test_the_rigorous_columns_have_the_published_net_duties(rigorous):
    plant = Solved(rigorous)
    for column, published in {"stabilizer": 3.15, "benzene_column": -1.69, "toluene_column": 0.14}.items():
        net = plant[f"({column}.reboiler_duty - {column}.condenser_duty) / 1 MMBtu/h"]
        assert net == approx(published, rel=0.1)
