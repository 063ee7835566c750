from itertools import pairwise

import numpy as np
import pytest

from bridge.studies import load_study
from flowsheets.errors import StudyError

LOOP = "closed_loop.configurations.P2"


@pytest.mark.parametrize(
    ("case", "override", "words"),
    [
        ("series-reactors", "dynamic_design.horizon=1000", "is a time. Give it in s, min, h or d"),
        ("series-reactors", "dynamic_design.horizon=-1 h", "Give a time above zero"),
        ("series-reactors", "dynamic_design.steps=[{from: lean, to: rch}]", "Did you mean 'rich'"),
        ("series-reactors", "dynamic_design.steps=[{from: lean, to: lean}]", "from one scenario to another"),
        ("series-reactors", "dynamic_design.setpoints.T1=[500, 400]", r"\[lowest, highest\]"),
        ("series-reactors", "dynamic_design.process_weight=parameters.V1", "A weight cannot move"),
        ("series-reactors", "parameters.process_weight=-1", "Give zero or more"),
        ("series-reactors", "dynamic_design.control_objectives.effort.target=0", "relative to a target of 0"),
        ("series-reactors", "dynamic_design.strategy=both ways", "Unknown strategy"),
        (
            "series-reactors",
            "closed_loop.loops=[{hold: T1, by: T2}]",
            "'T2' cannot be moved. Choose from: Tf, Qc",
        ),
        ("series-reactors", "closed_loop.loops=[{hold: T1, integral_time: 1 s}]", "but no 'gain'"),
        ("series-reactors", "closed_loop.holdups={tray: 5 s}", "for columns only"),
        ("pygas-train", "dynamic_design={horizon: 1 h}", "needs a model file"),
        ("pygas-train", "closed_loop={steps: [{C5: -200 %}]}", "Make it smaller"),
        ("pygas-train", "closed_loop={steps: [{at: 11 h, C5: 5 %}]}", "before the end"),
        ("pygas-train", "closed_loop={loops: [{hold: T13}]}", "Unknown variable 'T13'"),
        ("hda", "closed_loop=on", "Only trains of columns and model files"),
        ("evaporator", "closed_loop.random.F1.every=0.1 s", "over 20000 steps"),
        ("evaporator", f"{LOOP}=[{{hold: P2, by: F200}}, {{hold: T201, by: F200}}]", "Two loops move 'F200'"),
        ("evaporator", f"{LOOP}=[{{hold: P2, by: T201}}, {{hold: T201, by: P2}}]", "in a ring"),
        ("evaporator", f"{LOOP}=[{{hold: P2, by: F200, range: [5, 1]}}]", r"\[lowest, highest\]"),
        ("evaporator", f"{LOOP}=[{{hold: P2, by: F200, setpoint: plant.T2}}]", "use a cascade"),
        ("reactor-separator", "closed_loop.random={feed: {every: 1 h}}", "no range to draw from"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(case, override, words):
    with pytest.raises(StudyError, match=words) as refusal:
        load_study(case, [override])
    assert refusal.value.location is not None


@pytest.mark.parametrize("typed", ["2 h", "2 HR", "2 hours", "120 minutes", "7200 sec"])
def test_a_time_is_spelt_as_freely_as_any_other_quantity(typed):
    study = load_study("series-reactors", [f"dynamic_design.horizon={typed}"])
    assert study.sections["dynamic_design"].horizon == 7200


def test_the_test_can_be_switched_off():
    assert load_study("evaporator", ["closed_loop=off"]).sections["closed_loop"] is None


def test_a_step_leaves_earlier_steps_in_place():
    study = load_study("reactor-separator")
    (test,) = study.sections["closed_loop"].tests
    givens = [
        dict(zip(study.flowsheet.system.givens, study.flowsheet.givens(spell.scenario), strict=True))
        for spell in test.spells(360_000)
    ]
    assert np.array([(g["F0"], g["xB_min"]) for g in givens]) == pytest.approx(
        np.array([(100, 0.8711), (90, 0.8711), (90, 0.9147)])
    )


def test_random_trains_step_when_told_fill_their_range_and_never_jump():
    (test,) = load_study("evaporator").sections["closed_loop"].tests
    spells = list(test.spells(72_000))
    targets = np.array([spell.targets for spell in spells])
    assert (1 + np.count_nonzero(np.diff(targets, axis=0), axis=0)).tolist() == [10, 200, 80, 80]
    assert 0.19 < np.abs(targets).max() <= 0.2
    for spell, following in pairwise(spells):
        assert test.amounts(following, following.start) == pytest.approx(test.amounts(spell, spell.end))
    assert test.amounts(spells[0], 120)[1] == pytest.approx(targets[0, 1] * (1 - np.exp(-1)))


def test_reactions_at_equilibrium_are_refused():
    with pytest.raises(StudyError, match="need rates"):
        load_study("etbe-column", ["flowsheet.units.column.reactive.model=equilibrium", "closed_loop=on"])
