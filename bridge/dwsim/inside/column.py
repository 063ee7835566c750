"""Writing to DWSIM's distillation column, and reading its results."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from DWSIM.UnitOperations.UnitOperations.Auxiliary.SepOps import ColumnSpec
from System import Array, Double

from bridge.dwsim.inside.packages import doubles
from bridge.dwsim.inside.sheet import RETURNED, Sheet
from bridge.dwsim.native import EndSpec, NativeForm
from bridge.dwsim.task import Profile
from flowsheets.arrays import Floats
from flowsheets.columns.column import Column
from flowsheets.columns.layout import ColumnLayout
from flowsheets.errors import StudyError

_LOOP_TOLERANCE = 1e-5  # DWSIM's default
_MOST_ITERATIONS = 500  # its default, 100, is too few for a sharp split
_NO_CHECK = 1e30
_ESTIMATES = ("Temperature", "LiquidFlow", "VaporFlow", "Composition")


def links(sheet: Sheet, unit: Any) -> dict[str, Any]:
    """The column's record of each material stream, by the stream's tag."""
    return {
        sheet.tags[link.StreamID].removesuffix(RETURNED): link
        for link in unit.MaterialStreams.Values
        if link.StreamID in sheet.tags
    }


def write_shape(sheet: Sheet, column: Column) -> None:
    """Stage count, pressures, efficiencies and the stage of each stream, each read back."""
    unit, known = sheet.objects[column.name], links(sheet, sheet.objects[column.name])
    if unit.Stages.Count != column.stages:
        unit.NumberOfStages = unit.Stages.Count
        unit.InitialEstimates = unit.RebuildEstimates()
        unit.SetNumberOfStages(column.stages)
    unit.ColumnPressureDrop, unit.CondenserDeltaP = math.nan, 0.0
    stages = list(unit.Stages)
    profiles = list(zip(column.pressures().tolist(), column.efficiencies().tolist(), strict=True))
    for stage, (pressure, efficiency) in zip(stages, profiles, strict=False):
        stage.P, stage.Efficiency = pressure, efficiency
    places = {product.stream: column.tap(product.port)[0] for product in column.products}
    for name, stage in column.feeds:
        while name not in known:  # it reaches the column through a mixer
            name = sheet.neighbours(sheet.objects[name], is_upstream=False)[0]
        places[name] = stage
    for name, stage in places.items():
        known[name].AssociatedStage = stages[stage - 1].ID
    if [(stage.P, stage.Efficiency) for stage in unit.Stages] != profiles or any(
        unit.StageIndex(known[name].AssociatedStage) != stage - 1 for name, stage in places.items()
    ):
        raise StudyError(f"DWSIM did not take the stages of '{column.name}' as written. Try another version.")


def reset_solver(unit: Any, is_balanced: bool = True) -> None:
    """A file's own tolerances may be anything. DWSIM also uses them for a balance that knows no reactions."""
    unit.MaxIterations = _MOST_ITERATIONS
    unit.InternalLoopTolerance = unit.ExternalLoopTolerance = _LOOP_TOLERANCE if is_balanced else _NO_CHECK
    unit.AutoUpdateInitialEstimates = False
    if hasattr(unit, "InitialEstimatesProvider"):
        unit.InitialEstimatesProvider = "Internal (Default)"
    unit.InitialEstimates = unit.RebuildEstimates()
    for what in _ESTIMATES:
        setattr(unit, f"Use{what}Estimates", False)


def write_specifications(sheet: Sheet, column: Column, form: NativeForm, compounds: Sequence[str]) -> None:
    unit, known = sheet.objects[column.name], links(sheet, sheet.objects[column.name])
    their_names = dict(zip(compounds, sheet.flowsheet.SelectedCompounds.Keys, strict=True))
    for key, end in (("C", form.top or EndSpec("Stream_Ratio", 1.0)), ("R", form.bottom)):
        spec = unit.Specs[key]
        spec.SType, spec.SpecValue, spec.SpecUnit = (
            getattr(ColumnSpec.SpecType, end.kind),
            end.value,
            end.unit,
        )
        spec.ComponentID, spec.StageNumber, spec.InitialEstimate = (
            their_names.get(end.compound or "", ""),
            0,
            None,
        )
    if form.bottom.kind == "Component_Fraction" and unit.Specs["C"].SpecUnit == "":
        unit.Specs["C"].SpecUnit = form.bottom.unit  # Naphtali-Sandholm takes the bottom's basis from the top
    unit.VaporFlowRate, unit.VaporFlowRateUnit = form.draws.get("vent", 0.0), "mol/s"
    for product in column.products:
        if product.stage is not None:
            known[product.stream].FlowRate.Value = form.draws[product.port]


def write_estimates(unit: Any, layout: ColumnLayout, start: Profile) -> None:
    vapor = start.outputs[layout.vapor].copy()
    vapor[0] = 1e-10 if layout.column.condenser == "total" else vapor[0]
    unit.SetInitialTemperatureEstimates(doubles(start.outputs[layout.temperatures]))
    unit.SetInitialLiquidMolarFlowEstimates(doubles(start.outputs[layout.liquid]))
    unit.SetInitialVaporMolarFlowEstimates(doubles(vapor))
    unit.InitialEstimates.LiqCompositions.Clear()
    unit.InitialEstimates.VapCompositions.Clear()
    unit.SetInitialMolarCompositionEstimates(
        *(Array[Array[Double]]([doubles(row) for row in z]) for z in (start.x, start.y))
    )


def read_profile(unit: Any, layout: ColumnLayout, inlets: Floats) -> Profile | None:
    """The column's last results, if they have this layout's shape. Enthalpy flows are left at zero."""
    column, outputs = layout.column, np.zeros(layout.size)
    by_stage = [list(values or ()) for values in (unit.Tf, unit.Lf, unit.Vf, unit.LSSf, unit.VSSf)]
    rows = [[list(row) for row in rows] for rows in (unit.xf, unit.yf)]
    if any(len(values) != column.stages for values in (*by_stage, *rows)) or any(
        len(row) != len(layout.compounds) for row in (*rows[0], *rows[1])
    ):
        return None
    (temperature, liquid, vapor, liquid_draw, vapor_draw), (x, y) = np.array(by_stage), np.array(rows)
    outputs[layout.temperatures], outputs[layout.liquid], outputs[layout.vapor] = temperature, liquid, vapor
    outputs[layout.duties["condenser"]] = 0.0 if column.condenser == "none" else unit.CondenserDuty * 1e3
    outputs[layout.duties["reboiler"]] = unit.ReboilerDuty * -1e3
    for port, j, is_vapor in zip(column.ports, layout.port_stages, layout.port_is_vapor, strict=False):
        rate = ((liquid, vapor), (liquid_draw, vapor_draw))[port in column.draws][int(is_vapor)][j]
        outputs[layout.flows[port]] = rate * (y if is_vapor else x)[j]
    outputs[layout.ports["feed"]], outputs[-1] = inlets.sum(axis=0), 1.0
    return Profile(inlets, outputs, x, y)
