"""Following a branch by its length, against short steps in the feed and against the material balance."""

import itertools
import re

import numpy as np
import pytest

import steadyhand
from bridge.column_route import straight_route
from bridge.embedded.arc import Arc
from bridge.engines import open_simulator
from bridge.recovery import follow
from bridge.simulator import Cause, Failure
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import BASE


@pytest.fixture
def tower(splitter):
    study = steadyhand.load(splitter)
    simulator = open_simulator("embedded", study.flowsheet)
    base = simulator.solve({}, study.flowsheet.specifications, BASE)

    def holding(*names):
        variables = [study.variables[f"tower.{name}"] for name in names]
        return tuple(Specification(variable, base.read(variable)) for variable in variables)

    return simulator.sensitivities(base).solvers["tower"], base.columns["tower"], holding


def end_of(failure):
    assert failure.cause is Cause.INFEASIBLE
    return int(re.search(r"(\d+)%", failure.reason)[1]) / 100


def in_short_steps(solver, held, inlets, start):
    """The last solution on the way, and its share of it."""
    point, reached = start, 0.0
    for share in np.linspace(0, 1, 101)[1:]:
        moved = start.inlets + share * (inlets - start.inlets)
        found = follow(straight_route(solver, held, moved, point))
        if isinstance(found, Failure):
            break
        point, reached = found, share
    return point, reached


def test_it_ends_where_short_steps_in_the_feed_end(tower):
    solver, start, holding = tower
    inlets, ends = start.inlets * [0.7, 1.3, 1, 1], []
    for names in itertools.combinations(["T2", "T5", "T9", "T13", "distillate", "reboiler_duty"], 2):
        held = holding(*names)
        found = Arc(solver, solver.equations(held), inlets, start).follow()
        last, reached = in_short_steps(solver, held, inlets, start)
        if reached == 1:
            assert found.outputs == pytest.approx(last.outputs, rel=1e-5), names
        else:
            assert end_of(found) == pytest.approx(reached, abs=0.03), names
        ends.append(reached < 1)
    assert any(ends)
    assert not all(ends)


@pytest.mark.parametrize(("left", "end"), [(0.1, 7 / 9), (0.25, 14 / 15), (0.31, None)])
def test_a_fixed_distillate_ends_where_the_feed_no_longer_covers_it(tower, left, end):
    solver, start, holding = tower
    held = holding("reflux_ratio", "distillate")
    held = (held[0], Specification(held[1].variable.on_basis("molar"), 30 / 3.6))  # of 100 kmol/h
    found = Arc(solver, solver.equations(held), left * start.inlets, start).follow()
    if end is None:
        assert found.outputs[solver.layout.flows["bottoms"]].sum() == pytest.approx(1 / 3.6)
    else:
        assert end - 0.1 < end_of(found) <= end + 0.005
