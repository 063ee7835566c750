"""Why the absorber of a public file is 54 K from its stored profile. docs/dwsim-files.md has the causes."""

from dataclasses import replace

import numpy as np
from pytest import approx

from bridge.column_recovery import solve_column
from bridge.embedded.engine import EmbeddedEngine
from flowsheets.chemistry.activity_parameters import activity_parameters
from flowsheets.dwsim_file.markup import number
from flowsheets.dwsim_file.stored import profile
from flowsheets.reading.dwsim_file import file_columns


def test_liquid_goes_missing_from_a_stage_and_leaves_its_enthalpy_behind(shared, monkeypatch):
    columns = file_columns((shared / "dwsim" / "files" / "acetone-uniquac.dwxmz").read_bytes(), "acetone")
    plant, objects = columns.plant(["Absorber"]), columns.file.by_tag
    liquid, vapor, stored = (profile(objects["Absorber"], key) for key in ("Lf", "Vf", "Tf"))
    missing = sum(plant.feeds["Gas"].flows) + liquid[7] + vapor[9] - liquid[8] - vapor[8]
    assert missing == approx(0.56, abs=0.01)  # mol/s, on stage 9
    assert liquid[9] + vapor[9] - liquid[8] == approx(missing, abs=0.001)  # which come back on stage 10

    found = activity_parameters("uniquac", plant.compounds, plant.properties)
    transposed = found._replace(
        interactions=np.array([found.interactions[0], found.interactions[0].swapaxes(0, 1)])
    )
    monkeypatch.setattr("bridge.embedded.mixture.activity_parameters", lambda *_: transposed)
    engine, column = EmbeddedEngine(plant), replace(plant.columns["Absorber"], stages=9)
    inlets = np.array([[*plant.feeds[name].flows, 0.0] for name, _ in column.feeds])
    for row, (name, _) in zip(inlets, column.feeds, strict=True):
        row[-1] = row.sum() * number(objects[name].element, "Phases/Phase/Properties/molar_enthalpy")
    x = np.array([plant.stored["Absorber"].x[name][8] for name in plant.compound_names])
    as_liquid = replace(plant.feeds["Water"], flows=tuple(missing * x), temperature=stored[8], pressure=1e6)
    inlets[1, -1] += engine.inlet(as_liquid).flows[-1]
    solved = solve_column(engine.solver(column), column.specifications, inlets, None)
    assert solved.outputs[:9] == approx(stored[:9], abs=0.15)
