import pytest

import steadyhand
from benchmarks.independent_check import worst_error
from flowsheets.design import with_design


def absorber(thermo, bar, stages, gas, solvent, celsius):
    def feed(flows, temperature):
        return {
            "flows": {name: f"{flow} kmol/h" for name, flow in flows.items()},
            "pressure": f"{bar} bar",
            "temperature": f"{temperature} degC",
        }

    tower = {
        "type": "column",
        "stages": stages,
        "condenser": "none",
        "pressure": f"{bar} bar",
        "feeds": {"solvent": 1, "gas": stages},
        "products": {"vent": "top", "bottoms": "bottom"},
        "specs": {"reboiler_duty": "0 kW"},
    }
    feeds = {"gas": feed(gas, 30), "solvent": feed(solvent, celsius)}
    return steadyhand.load({"flowsheet": {"thermo": thermo, "feeds": feeds, "units": {"tower": tower}}})


@pytest.mark.parametrize(
    "case",
    [
        ("peng-robinson", 60, 12, {"methane": 95, "ethane": 5, "water": 0.1}, {"triethylene glycol": 10}, 45),
        ("srk", 70, 30, {"methane": 90, "carbon dioxide": 25, "nitrogen": 2}, {"methanol": 500}, -40),
        ("peng-robinson", 65, 20, {"methane": 80, "ethane": 15, "propane": 8}, {"n-dodecane": 20}, 20),
    ],
    ids=["glycol", "cold methanol", "lean oil"],
)
def test_an_absorber_at_high_pressure_starts_cold(case):
    study = absorber(*case)
    result = steadyhand.solve(study)
    assert result.status == "ok"
    assert worst_error(study.flowsheet, result.to_json()) < 1e-5


def test_a_dilute_absorber_follows_the_kremser_equation():
    stages, gas = 6, {"nitrogen": 100, "n-pentane": 0.001}
    column = steadyhand.solve(absorber("raoult", 2, stages, gas, {"n-dodecane": 45}, 30))
    k_value = 0.820 / 2  # n-pentane boils under 0.820 bar at 30 degC
    factor = 45 / (100 * k_value)
    escapes = (factor - 1) / (factor ** (stages + 1) - 1)
    assert column.value("top.recovery.n-pentane") == pytest.approx(escapes, rel=0.03)


def test_the_gas_stays_on_the_last_stage_when_a_design_changes_the_count():
    plant = absorber("raoult", 2, 6, {"nitrogen": 100, "n-pentane": 1}, {"n-dodecane": 45}, 30).flowsheet
    for design, expected in (
        ({"tower.stages": 4}, 4),
        ({"tower.stages": 9}, 9),
        ({"tower.feeds.gas": 6, "tower.stages": 9}, 6),
    ):
        assert dict(with_design(plant, design).columns["tower"].feeds) == {"solvent": 1, "gas": expected}
