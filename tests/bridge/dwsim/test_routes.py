"""The parts of the three routes that need no DWSIM."""

from dataclasses import replace

import numpy as np
import pytest

import steadyhand
from bridge.column_recovery import solve_column
from bridge.dwsim import outer_loop
from bridge.dwsim.corrections import EmbeddedPackage
from bridge.dwsim.native import EndSpec, native_form, solvers_for
from bridge.dwsim.plug_in import PlugInColumn
from bridge.dwsim.task import PLUG_IN, WANG_HENKE
from bridge.embedded.engine import EmbeddedEngine
from bridge.simulator import Cause, Failure
from flowsheets.naming.variables import Specification

STUDY = {
    "flowsheet": {
        "thermo": "nrtl",
        "components": ["ethanol", "water"],
        "feeds": {
            "beer": {
                "flows": {"ethanol": "2 mol/s", "water": "8 mol/s"},
                "pressure": "1 bar",
                "vapor_fraction": 0,
            }
        },
        "units": {
            "still": {
                "type": "column",
                "stages": 14,
                "condenser": "total",
                "pressure": {"top": "1 bar"},
                "feeds": {"beer": 10},
                "products": {"distillate": "spirit", "bottoms": "lees"},
                "specs": {"reflux_ratio": 2, "bottoms": "7.5 mol/s"},
            }
        },
    }
}


@pytest.fixture(scope="module")
def study():
    return steadyhand.load(STUDY)


def specified(study, **values):
    return tuple(
        Specification(study.variables[name.replace("__", ".")], value) for name, value in values.items()
    )


def test_the_plug_in_on_raoults_law_finds_the_answer_of_an_azeotropic_package(study):
    plant = study.flowsheet
    column, exact = plant.columns["still"], EmbeddedEngine(plant)
    inlets = exact.inlet(plant.feeds["beer"]).flows[None]
    plug_in = PlugInColumn(replace(plant, thermo="raoult"), column, EmbeddedPackage(exact.mixture))
    direct = exact.solver(column)
    found, expected = (
        solve_column(solver, column.specifications, inlets, None) for solver in (plug_in, direct)
    )
    assert found.outputs == pytest.approx(expected.outputs, rel=1e-5, abs=1e-8)
    held = specified(study, still__T12=found.outputs[11], still__reboiler_duty=found.outputs[43])
    more = inlets * 1.05
    moved = solve_column(
        plug_in, held, more, plug_in.resume(plug_in.profile_of(found)._replace(unknowns=None))
    )
    assert moved.outputs == pytest.approx(
        solve_column(direct, held, more, expected).outputs, rel=1e-5, abs=1e-8
    )


def test_specifications_are_given_in_dwsims_own_units(study):
    column = study.flowsheet.columns["still"]
    form = native_form(
        column, specified(study, spirit__recovery__ethanol=0.9, lees__mass_fraction__water=0.99)
    )
    assert form.top == EndSpec("Component_Recovery", 90.0, "%", "ethanol")
    assert form.bottom == EndSpec("Component_Fraction", 0.99, "Mass", "water")
    form = native_form(column, specified(study, still__T1=351.0, still__reboiler_duty=3e5))
    assert form[:2] == (EndSpec("Temperature", 351.0, "K"), EndSpec("Heat_Duty", 300.0, "kW"))


@pytest.mark.parametrize(
    ("values", "first"),
    [
        ({"still__reflux_ratio": 2, "lees__mass_flow": 0.1}, WANG_HENKE),
        ({"still__reflux_ratio": 2, "still__T7": 360}, PLUG_IN),
        ({"still__reflux_ratio": 2, "still__reboiler_duty": 3e5}, PLUG_IN),
        ({"still__reflux_ratio": 2, "spirit__molar_flow": 2}, PLUG_IN),
        ({"still__reflux": 0.2, "lees__mass_flow": 0.1}, PLUG_IN),
    ],
)
def test_only_dependable_pairs_go_to_dwsims_solver_first(study, values, first):
    assert (
        solvers_for(study.flowsheet.columns["still"], specified(study, **values), is_warm=False)[0] == first
    )


def looped(misses):
    def solve(inputs, _):
        return outer_loop.Trial(inputs, np.array(misses(*inputs)), inputs)

    first = solve(np.ones(2), None)
    gains = outer_loop.gains_at(solve, first)
    return gains if isinstance(gains, Failure) else outer_loop.converge(solve, first, gains)


def test_the_outer_loop_finds_a_root_and_tells_why_when_there_is_none():
    assert looped(lambda a, b: (a * b - 2, a - b * b)) == pytest.approx(
        [4 ** (1 / 3), 2 ** (1 / 3)], abs=1e-4
    )
    assert looped(lambda a, b: (a + b - 3, 2 * a + 2 * b - 5)).cause is Cause.SINGULAR
    assert looped(lambda a, b: (a * a + 1, b - 2)).cause is Cause.NOT_CONVERGED
