"""Plants built in real DWSIM."""

import os
import signal
from contextlib import closing

import numpy as np
import pytest

import steadyhand
from bridge.dwsim.engine import simulator_for
from bridge.dwsim.native import solvers_for
from bridge.dwsim.second_opinion import SecondOpinion
from bridge.dwsim.task import NAPHTALI_SANDHOLM, PLUG_IN, WANG_HENKE, Task
from bridge.engines import open_simulator
from bridge.simulator import Cause, Failure
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE

pytestmark = pytest.mark.dwsim

# DWSIM has benzene and toluene. It lacks methylcyclopentene, which is created from our databank.
STUDY = {
    "flowsheet": {
        "thermo": "peng-robinson",
        "components": [{"name": "lights", "cas": "693-89-0"}, "benzene", "toluene"],
        "kij": [["lights", "toluene", 0.03]],
        "feeds": {
            "feed": {
                "flows": {"lights": "1 mol/s", "benzene": "4 mol/s", "toluene": "4 mol/s"},
                "pressure": "1.5 bar",
                "vapor_fraction": 0.2,
            },
            "extra": {"flows": {"toluene": "1 mol/s"}, "pressure": "1.5 bar", "temperature": "340 K"},
        },
        "units": {
            "still": {
                "type": "column",
                "stages": 10,
                "condenser": "total",
                "pressure": {"top": "1.1 bar", "bottom": "1.2 bar"},
                "feeds": {"feed": 5, "extra": 5},
                "products": {"distillate": "top", "bottoms": "bottom"},
                "specs": {"reflux_ratio": 2, "bottoms": "5 mol/s"},
            }
        },
    },
    "disturbances": {"light": {"scale": ["feed.benzene"], "by": "5 %"}},
}


@pytest.fixture(scope="module")
def study():
    return steadyhand.load(STUDY)


@pytest.fixture(scope="module")
def dwsim(study):
    with closing(simulator_for(study.flowsheet)) as simulator:
        yield simulator


@pytest.fixture(scope="module")
def base(study, dwsim):
    return dwsim.solve({}, study.flowsheet.specifications, BASE)


def holding(study, solution, *names):
    variables = (study.variables.get(name) or study.variables[f"still.{name}"] for name in names)
    return tuple(Specification(variable, solution.read(variable)) for variable in variables)


def column_of(solution):
    return solution.to_json()["columns"]["still"]


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"still.stages": 13, "still.feeds.feed": 8, "still.pressure.top": 0.9e5},
        {"still.stages": 7, "still.feeds.feed": 3},
        {"still.efficiency": 0.8},
        {"thermo": "raoult"},
        {"thermo": "srk"},
    ],
)
def test_both_routes_agree_with_each_other_and_with_the_embedded_engine(study, dwsim, design):
    given = study.flowsheet.specifications
    found = open_simulator("embedded", study.flowsheet).solve(design, given, BASE)
    native, embedded = column_of(SecondOpinion(dwsim).solve(found, is_base=True)), column_of(found)
    plugged = column_of(dwsim.calculate(Task(design, given, BASE, {"still": PLUG_IN})))
    assert (native["route"], plugged["route"]) == ("native", "plug-in")
    assert plugged["T"] == pytest.approx(native["T"], abs=0.01)
    assert plugged["T"] == pytest.approx(embedded["T"], abs=0.5)
    for duty in ("condenser_duty", "reboiler_duty"):
        assert plugged[duty] == pytest.approx(embedded[duty], rel=0.02)


def test_a_column_that_dwsims_solver_fails_on_goes_to_the_plug_in(study, dwsim, base):
    """From its own estimates, Wang-Henke settles on nearly pure toluene here."""
    arguments = ({"still.feeds.feed": 3}, study.flowsheet.specifications, BASE)
    found, expected = (
        column_of(s.solve(*arguments)) for s in (dwsim, open_simulator("embedded", study.flowsheet))
    )
    assert column_of(base)["route"] == "native"
    assert found["T"] == pytest.approx(expected["T"], abs=0.5)


@pytest.mark.parametrize(
    "names",
    [
        ("T7", "reflux/feed"),
        ("T3", "T8"),
        ("reboiler_duty", "distillate"),
        ("condenser_duty", "boilup_ratio"),
        ("top.mass_fraction.toluene", "bottom.recovery.benzene"),
    ],
)
def test_what_is_held_stays_put_and_dwsims_own_solver_confirms_the_state(study, dwsim, base, names):
    held, scenario = holding(study, base, *names), study.scenarios[0]
    found = dwsim.solve({}, held, scenario, base)
    valves = holding(study, found, "reflux_ratio", "bottoms.molar")
    again = dwsim.calculate(Task({}, valves, scenario, {"still": WANG_HENKE}, found.snapshot))
    assert column_of(found)["T"] != pytest.approx(column_of(base)["T"], abs=1e-3)
    for variable, value in held:
        assert found.read(variable) == pytest.approx(value, rel=1e-8)
        assert again.read(variable) == pytest.approx(value, rel=2e-5)


def test_failures_keep_their_cause_and_leave_nothing_behind(study, dwsim, base):
    held = holding(study, base, "T7", "reflux")
    before = dwsim.solve({}, held, study.scenarios[1], base)
    too_hot = dwsim.solve({}, (held[0]._replace(value=420.0), held[1]), BASE, base)
    assert isinstance(too_hot, Failure)
    assert too_hot.cause is Cause.INFEASIBLE
    dependent = dwsim.solve({}, holding(study, base, "distillate", "bottoms"), study.scenarios[0], base)
    assert dependent.cause is Cause.SINGULAR
    assert dwsim.solve({"still.feeds.feed": 11}, held, BASE).cause is Cause.INFEASIBLE
    assert dwsim.solve({}, held, study.scenarios[1], base).to_json() == before.to_json()


def test_sensitivities_match_the_embedded_engines(study, dwsim, base):
    embedded, profile = open_simulator("embedded", study.flowsheet), study.variables["still.temperatures"]
    ours = embedded.sensitivities(embedded.solve({}, study.flowsheet.specifications, BASE))
    theirs, ratio = dwsim.sensitivities(base), study.variables["still.reflux_ratio"]
    for slope in (lambda s: s.to_specification(ratio), lambda s: s.to_scenario(study.scenarios[0])):
        expected = slope(ours)(profile)
        assert slope(theirs)(profile) == pytest.approx(expected, abs=0.05 * np.abs(expected).max())


def test_a_killed_worker_is_replaced_by_one_that_gives_the_same_answer(study, dwsim, base):
    held = holding(study, base, "T7", "reflux")
    before = dwsim.solve({}, held, study.scenarios[0], base)
    starts = dwsim.worker.starts
    os.kill(dwsim.worker.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    assert dwsim.solve({}, held, study.scenarios[0], base).to_json() == before.to_json()
    assert dwsim.worker.starts == starts + 1


def test_a_hang_inside_a_search_costs_one_evaluation(tmp_path, monkeypatch):
    """No bottoms can be 90 % benzene. The plug-in sees that at once; DWSIM's solver tries for minutes."""
    study = steadyhand.load(
        STUDY,
        {
            "engine": "dwsim",
            "flowsheet.units.still.stages": 80,
            "flowsheet.units.still.specs": {"reflux_ratio": 2, "bottom.mole_fraction.benzene": 0.1},
            "design": {"still.specs.bottom.mole_fraction.benzene": {"choices": [0.1, 0.9, 0.15]}},
            "objectives": {"energy": {"minimize": ["still.reboiler_duty"]}},
        },
    )
    unbroken = steadyhand.run(study, tmp_path / "unbroken", workers=1).to_json()

    def hanging(column, specifications, is_warm):
        is_impossible = any(value == 0.9 for _, value in specifications)
        return (NAPHTALI_SANDHOLM,) if is_impossible else solvers_for(column, specifications, is_warm)

    monkeypatch.setattr("bridge.dwsim.simulator.solvers_for", hanging)
    monkeypatch.setenv("STEADYHAND_DWSIM_TIMEOUT", "10")
    broken = steadyhand.run(study, tmp_path / "broken", workers=1).to_json()
    assert (unbroken["failures"], broken["failures"]) == ({"infeasible": 1}, {"timeout": 1})
    assert [entry["feasible"] for entry in broken["ranking"]] == [True, True, False]
    assert broken["ranking"][:2] == unbroken["ranking"][:2]
    assert "To allow more, set STEADYHAND_DWSIM_TIMEOUT" in str(broken["ranking"][2])


def test_a_reactive_column_solves_on_dwsims_unifac():
    """Its compounds are all created, with groups and densities, and its reboiler is above butene's Tc."""
    theirs, ours = (
        steadyhand.solve(steadyhand.load("etbe-column", {"engine": e})).to_json()
        for e in ("dwsim", "embedded")
    )
    assert theirs["columns"]["column"]["conversion"] == pytest.approx(
        ours["columns"]["column"]["conversion"], abs=0.01
    )
    for stage in (0, 12, 23):
        assert theirs["columns"]["column"]["T"][stage] == pytest.approx(
            ours["columns"]["column"]["T"][stage], abs=2
        )
