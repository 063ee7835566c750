import numpy as np
import pytest

import steadyhand
from bridge.engines import open_simulator
from flowsheets.scenarios import BASE
from optim.candidates import installed
from optim.evaluation import evaluate
from optim.structures.pairing import pair, relative_gain_array
from optim.structures.rules import broken_rule
from optim.structures.valves import valve_sets


def test_relative_gains_equal_those_of_the_forward_model(splitter):
    study = steadyhand.load(splitter)
    simulator, names = open_simulator("embedded", study.flowsheet), study.variables
    held, valves = (
        [names["tower.T3"], names["tower.T11"]],
        [names["tower.reflux"], names["tower.reboiler_duty"]],
    )
    inverse, forward = (
        evaluate(study, simulator, installed(study, {"tower": each})) for each in (held, valves)
    )
    base = inverse.base.solution
    pairing = pair(held, study.control["tower"], base, simulator.sensitivities(base))
    gains = np.empty((2, 2))
    for at, (valve, value) in enumerate(forward.specifications):
        stepped = [
            spec._replace(value=value * (1 + 1e-6)) if spec.variable == valve else spec
            for spec in forward.specifications
        ]
        moved = simulator.solve({}, stepped, BASE, base)
        gains[:, at] = [moved.read(variable) - base.read(variable) for variable in held]
    assert list(pairing.manipulated) == valves
    assert pairing.relative_gains == pytest.approx(relative_gain_array(gains), rel=0.01)
    assert pairing.relative_gains.sum(axis=0) == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("hold", "valve", "warns"),
    [
        (["T9", "distillate"], "reboiler_duty", False),
        (["T9", "bottoms"], "reflux", False),
        (["T9", "condenser_duty"], "reflux", False),  # the reboiler then holds the pressure
        (["T1", "T2"], None, True),
    ],
)
def test_pairing_leaves_the_levels_a_valve_and_warns_when_nearly_singular(splitter, hold, valve, warns):
    study = steadyhand.load(splitter)
    simulator, held = (
        open_simulator("embedded", study.flowsheet),
        [study.variables[f"tower.{name}"] for name in hold],
    )
    base = evaluate(study, simulator, installed(study, {"tower": held})).base.solution
    pairing = pair(held, study.control["tower"], base, simulator.sensitivities(base))
    assert any("nearly singular" in warning for warning in pairing.warnings) == warns
    assert warns or pairing.manipulated[0].short_name == valve


@pytest.mark.parametrize("reflux", ["reflux", "reflux/feed", "reflux_ratio"])
def test_a_drum_with_no_distillate_keeps_the_reflux_or_the_duty_for_its_level(reflux):
    study = steadyhand.load("pygas-train")
    for unit, is_allowed in (("depentanizer", False), ("rerun", True)):
        held = [study.variables[f"{unit}.{name}"] for name in ("T9", reflux, "condenser_duty")]
        assert (broken_rule(study.control[unit], held) is None) == is_allowed


def test_a_pair_that_the_study_forbids_is_no_level(splitter):
    study = steadyhand.load(splitter, {"control.tower.forbid": [["reflux", "reboiler_duty"]]})
    held = [study.variables["tower.T3"], study.variables["tower.T11"]]
    valves = next(valve_sets(held, study.control["tower"]))
    assert [valve.short_name for valve in valves] == ["reflux", "reboiler_duty"]
