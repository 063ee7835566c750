import json

import numpy as np
import pytest

import steadyhand
from benchmarks.independent_check import cubic_phases, worst_error
from benchmarks.least_reflux import runs_dry
from benchmarks.random_columns import trial
from bridge.engines import open_simulator
from bridge.simulator import Failure
from flowsheets.naming.variables import Role, Specification
from flowsheets.scenarios import BASE

SHAPES = {
    "total": {},
    "partial": {
        "condenser": "partial",
        "products": {"vent": "top", "bottoms": "bottom"},
        "specs": {"reflux_ratio": 2, "vent": "30 kmol/h"},
    },
    "mixed": {
        "condenser": "partial",
        "products": {"vent": "gas", "distillate": "top", "bottoms": "bottom"},
        "specs": {"reflux_ratio": 3, "vent": "5 kmol/h", "distillate": "25 kmol/h"},
    },
    "stripper": {
        "condenser": "none",
        "feeds": {"feed": 1},
        "products": {"vent": "top", "bottoms": "bottom"},
        "specs": {"boilup_ratio": 0.8},
    },
    "draws": {
        "efficiency": {"default": 0.7, "5": 0.4},
        "pressure": {"top": "1.1 bar", "6": "1.3 bar", "bottom": "1.35 bar"},
        "products": {
            "distillate": "top",
            "side": {"stream": "upper", "stage": 4},
            "side2": {"stream": "lower", "stage": 11, "phase": "vapor"},
            "bottoms": "bottom",
        },
        "specs": {"reflux_ratio": 5, "distillate": "22 kmol/h", "side": "10 kmol/h", "side2": "1500 kg/h"},
    },
}


def shaped(splitter, shape):
    splitter["flowsheet"]["units"]["tower"] |= SHAPES[shape]
    del splitter["control"]
    return steadyhand.load(splitter)


def reference_study(reference):
    """DWSIM's column, on DWSIM's constants. Its stages count from 0."""
    compounds, feed, specs = reference["compounds"], reference["streams"]["FEED"], reference["specs"]
    pairs = zip(*np.nonzero(np.triu(reference["kij"])), strict=True)
    kij = [[compounds[i]["name"], compounds[k]["name"], reference["kij"][i][k]] for i, k in pairs]
    column = {
        "type": "column",
        "stages": reference["n_stages"],
        "pressure": {
            "top": f"{reference['profiles']['P'][0]} Pa",
            "bottom": f"{reference['profiles']['P'][-1]} Pa",
        },
        "feeds": {"feed": reference["feed_stage"] + 1},
        "products": {"distillate": "top", "bottoms": "bottom"},
        "specs": {"reflux_ratio": specs["C"]["value"], "bottoms": f"{specs['R']['value']} mol/s"},
    }
    if reference["vapor_product_flow"]:
        (draw,) = reference["side_draws"]
        column["condenser"] = "partial"
        column["products"] |= {"vent": "gas", "side": {"stream": "cut", "stage": draw["stage"] + 1}}
        column["specs"] |= {"vent": f"{reference['vapor_product_flow']} mol/s", "side": f"{draw['F']} mol/s"}
    components = [
        {
            "name": c["name"],
            "cas": c["CAS"],
            "molar_mass": f"{c['MW']} kg/kmol",
            "critical_temperature": f"{c['Tc']} K",
            "critical_pressure": f"{c['Pc']} Pa",
            "acentric_factor": c["omega"],
            "heat_capacity": {"equation": c["cp_ig"]["chemsep_eq"], "coefficients": c["cp_ig"]["coeffs"]},
        }
        for c in compounds
    ]
    flows = {c["name"]: f"{z * feed['F']} mol/s" for c, z in zip(compounds, feed["z"], strict=True)}
    feeds = {"feed": {"flows": flows, "temperature": f"{feed['T']} K", "pressure": f"{feed['P']} Pa"}}
    return {
        "flowsheet": {
            "thermo": "peng-robinson",
            "components": components,
            "kij": kij,
            "feeds": feeds,
            "units": {"tower": column},
        }
    }


@pytest.mark.parametrize("name", ["btx", "naphtha"])
def test_matches_dwsim(shared, name):
    reference = json.loads((shared / "dwsim" / "reference" / f"{name}.json").read_text())
    column = steadyhand.solve(reference_study(reference)).to_json()["columns"]["tower"]
    assert column["T"] == pytest.approx(reference["profiles"]["T"], abs=0.02)
    assert column["condenser_duty"] == pytest.approx(1e3 * reference["condenser_duty"], rel=1e-3)
    assert column["reboiler_duty"] == pytest.approx(-1e3 * reference["reboiler_duty"], rel=1e-3)
    for flows in "LV":
        assert column[flows] == pytest.approx(reference["profiles"][flows], rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_keeps_the_balances_and_thermos_equilibrium(splitter, shape):
    study = shaped(splitter, shape)
    assert worst_error(study.flowsheet, steadyhand.solve(study).to_json()) < 1e-6


@pytest.mark.parametrize(
    "state", [{"temperature": "30 degC"}, {"vapor_fraction": 0.5}, {"temperature": "200 degC"}]
)
def test_the_duties_close_the_energy_balance_with_a_second_feed(splitter, state):
    feeds = splitter["flowsheet"]["feeds"]
    feeds["more"] = {"flows": {"toluene": "10 kmol/h"}, "pressure": "1.5 bar", **state}
    splitter["flowsheet"]["units"]["tower"]["feeds"]["more"] = 10
    study = steadyhand.load(splitter)
    solved, phases = steadyhand.solve(study).to_json(), cubic_phases(study.flowsheet)

    def heat(name, vapor_fraction=0.0):
        stream = solved["streams"][name]
        total = sum(stream["flows"].values())
        liquid, gas = (
            p.to(T=stream["T"], P=stream["P"], zs=[f / total for f in stream["flows"].values()])
            for p in phases
        )
        return total * (liquid.H() * (1 - vapor_fraction) + gas.H() * vapor_fraction)

    more = heat("more", state.get("vapor_fraction", float(state.get("temperature") == "200 degC")))
    tower = solved["columns"]["tower"]
    gained = heat("top") + heat("bottom") - heat("feed") - more
    assert tower["reboiler_duty"] - tower["condenser_duty"] == pytest.approx(gained, abs=5.0)


def test_every_variable_can_replace_a_specification_from_a_cold_start(splitter):
    study = steadyhand.load(splitter)
    simulator, given = open_simulator("embedded", study.flowsheet), study.flowsheet.specifications
    base = simulator.solve({}, given, BASE)
    holdable = [
        v
        for v in study.variables.values()
        if v.owner == "tower"
        and v.role in (Role.TEMPERATURE, Role.DUTY, Role.AMOUNT)
        and set(v.ports) != {"feed"}
    ]
    assert len(holdable) > 100
    for variable in holdable:
        # With the reflux ratio, reflux/distillate would say nothing new.
        kept = given[set(variable.ports) == {"reflux", "distillate"}]
        specifications = [kept, Specification(variable, base.read(variable))]
        again = simulator.solve({}, specifications, BASE)
        assert not isinstance(again, Failure), variable.name
        for name, value in specifications:
            assert again.read(name) == pytest.approx(value, rel=1e-7)


@pytest.mark.parametrize("shape", SHAPES)
def test_sensitivities_equal_differences(splitter, shape):
    study = shaped(splitter, shape)
    simulator, given = open_simulator("embedded", study.flowsheet), study.flowsheet.specifications
    base = simulator.solve({}, given, BASE)
    sensitivities, step = simulator.sensitivities(base), 1e-4
    raised = [Specification(given[0].variable, given[0].value + step), *given[1:]]
    for slope, moved in (
        (sensitivities.to_specification(given[0].variable), simulator.solve({}, raised, BASE, base)),
        (
            sensitivities.to_scenario(study.scenarios[1]),
            simulator.solve({}, given, BASE.toward(study.scenarios[1], step), base),
        ),
    ):
        for name in (
            "tower.temperatures",
            "tower.reboiler_duty",
            "top.mass_fraction.toluene",
            "feed.temperature",
        ):
            variable = study.variables[name]
            assert slope(variable) == pytest.approx(
                (moved.read(variable) - base.read(variable)) / step, rel=5e-3, abs=2e-4
            )


@pytest.mark.parametrize("seed", [*range(15), 36, 117, 221, 367, 391, 627, 771, 998])
def test_a_random_column_converges_under_random_specifications(seed):
    result = trial(seed)
    assert not isinstance(result.forward, Failure)
    assert not isinstance(result.again, Failure)
    assert worst_error(result.study.flowsheet, result.again.to_json()) < 1e-5


@pytest.mark.parametrize("seed", [2021, 2272, 2521])
def test_a_random_column_with_too_little_reflux_is_infeasible(seed):
    result = trial(seed)
    assert result.forward.cause == "infeasible"
    assert runs_dry(result.study)
    assert not runs_dry(trial(1).study)
