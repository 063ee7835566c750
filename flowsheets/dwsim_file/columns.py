"""A file's column as built, and the results stored with it."""

import math
from dataclasses import replace
from statistics import mode
from xml.etree.ElementTree import Element

import numpy as np

from flowsheets.columns.column import Column, Condenser, Fault, Product
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import flag, number, text
from flowsheets.dwsim_file.streams import stored_stream
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import StudyError
from flowsheets.input_sizes import MOST_STAGES

COLUMN_KINDS = ("DistillationColumn", "AbsorptionColumn", "ReboiledAbsorber", "RefluxedAbsorber")


class ColumnWithFallingPressure(Column):
    """DWSIM accepts a pressure that falls going down a column, so such a file is solved as saved."""

    def fault(self) -> Fault | None:
        level = tuple((stage, self.top_pressure) for stage, _ in self.stage_pressures)
        return Column.fault(replace(self, bottom_pressure=None, stage_pressures=level))


def is_column(unit: FileObject) -> bool:
    info = unit.element.find("CAPEOPEN_Object_Info")
    is_chemsep = (
        unit.kind == "CapeOpenUO"
        and "chemsep" in "".join((unit.element if info is None else info).itertext()).lower()
    )
    return unit.kind in COLUMN_KINDS or is_chemsep


def has_reboiler(unit: FileObject) -> bool:
    return unit.kind not in ("AbsorptionColumn", "RefluxedAbsorber") and not flag(
        unit.element, "RefluxedAbsorber"
    )


def connections(file: DwsimFile, unit: FileObject, *behaviors: str) -> list[tuple[FileObject, Element]]:
    """The streams that play these parts, each with the column's record of it."""
    return [
        (file.objects[text(record, "StreamID")], record)
        for record in unit.element.iterfind("MaterialStreams/*")
        if text(record, "StreamBehavior") in behaviors and text(record, "StreamID") in file.objects
    ]


def read_column(file: DwsimFile, unit: FileObject) -> Column:
    """The column without its specifications. Raises `UnsupportedError` for one that cannot be modelled."""
    _check_supported(file, unit)
    stages = unit.element.findall("Stages/Stage")
    if len(stages) > MOST_STAGES:
        raise StudyError(f"'{unit.tag}' has {len(stages)} stages, and the limit is {MOST_STAGES}. Use fewer.")
    if len(stages) < 2:
        raise UnsupportedError("It has no stages in the file.")

    def stage_of(stream: FileObject, record: Element) -> int:
        wanted = text(record, "AssociatedStage")
        for at, stage in enumerate(stages, start=1):
            if wanted and wanted in (text(stage, "ID"), text(stage, "Name")):
                return at
        raise UnsupportedError(f"Its stream '{stream.tag}' is on no stage. Choose one in DWSIM.")

    feeds = tuple(
        (stream.tag, stage_of(stream, record))
        for stream, record in connections(file, unit, "Feed")
        if sum(stored_stream(file, stream).flows.values()) != 0
    )
    if not feeds:
        raise UnsupportedError("It has no feed with a stored flow. Solve the file in DWSIM and save it.")
    draws = [
        Product(
            f"side{at if at > 1 else ''}",
            stream.tag,
            text(record, "StreamPhase") == "V",
            stage_of(stream, record),
        )
        for at, (stream, record) in enumerate(side_draws(file, unit), start=1)
    ]
    condenser = _condenser(unit)
    pressures = _pressures(unit, stages)
    efficiencies = [number(stage, "Efficiency", 1.0) for stage in stages]
    if not all(0 < efficiency <= 1 for efficiency in efficiencies[1:-1]):
        raise UnsupportedError("A stage's efficiency is not between 0 and 1.")
    usual = mode(efficiencies[1:-1] or [1.0])
    bends = np.flatnonzero(np.abs(np.diff(pressures, 2)) > 1e-3) + 1
    column = (ColumnWithFallingPressure if min(np.diff(pressures)) < 0 else Column)(
        name=unit.tag,
        stages=len(stages),
        condenser=condenser,
        top_pressure=pressures[0],
        bottom_pressure=None if pressures[0] == pressures[-1] else pressures[-1],
        feeds=feeds,
        products=(
            *_overheads(file, unit, condenser),
            *draws,
            _product(file, unit, "bottoms", "BottomsLiquid"),
        ),
        stage_pressures=tuple((int(at) + 1, pressures[at]) for at in bends),
        efficiency=usual,
        stage_efficiencies=tuple(
            (at, efficiency)
            for at, efficiency in enumerate(efficiencies[:-1], start=1)
            if efficiency != usual and 0 < efficiency <= 1 and (at > 1 or condenser == "none")
        ),
    )
    fault = column.fault()
    if fault:
        raise UnsupportedError(fault.problem)
    return column


def side_draws(file: DwsimFile, unit: FileObject) -> list[tuple[FileObject, Element]]:
    return [
        draw for draw in connections(file, unit, "Sidedraw") if number(draw[1], "FlowRate/Value", 0.0) > 0
    ]


def _check_supported(file: DwsimFile, unit: FileObject) -> None:
    element = unit.element
    if unit.kind not in COLUMN_KINDS:
        raise UnsupportedError("It is a ChemSep column, whose data only ChemSep can read.")
    if text(element, "OperationMode") == "Extractor":
        raise UnsupportedError("It is a liquid-liquid extractor.")
    if number(element, "TotalCondenserSubcoolingDeltaT", 0.0) and _condenser(unit) == "total":
        raise UnsupportedError("Its condenser subcools the reflux.")
    for record in (*element.iterfind("MaterialStreams/*"), *element.iterfind("EnergyStreams/*")):
        stream = file.objects.get(text(record, "StreamID"))
        if (
            text(record, "StreamBehavior") == "InterExchanger"
            and stream
            and number(stream.element, "EnergyFlow", 0.0)
        ):
            raise UnsupportedError(f"It exchanges heat on an inner stage, through '{stream.tag}'.")


def _condenser(unit: FileObject) -> Condenser:
    if unit.kind in ("AbsorptionColumn", "ReboiledAbsorber") or flag(unit.element, "ReboiledAbsorber"):
        return "none"
    kind = text(unit.element, "CondenserType")
    has_vent = kind == "Full_Reflux" or (
        kind == "Partial_Condenser" and number(unit.element, "VaporFlowRate", 0.0) > 0
    )
    return "partial" if has_vent else "total"


def _overheads(file: DwsimFile, unit: FileObject, condenser: Condenser) -> list[Product]:
    if condenser == "total":
        return [_product(file, unit, "distillate", "Distillate", "OverheadVapor")]
    if condenser == "none" or text(unit.element, "CondenserType") == "Full_Reflux":
        return [_product(file, unit, "vent", "OverheadVapor", "Distillate")]
    return [_product(file, unit, "vent", "OverheadVapor"), _product(file, unit, "distillate", "Distillate")]


def _product(file: DwsimFile, unit: FileObject, port: str, *behaviors: str) -> Product:
    """The stream of the first behaviour that has one. A product that is not drawn gets a name."""
    tags = (stream.tag for behavior in behaviors for stream, _ in connections(file, unit, behavior))
    return Product(port, next(tags, f"{unit.tag} {port}"), port == "vent")


def _pressures(unit: FileObject, stages: list[Element]) -> list[float]:
    pressures = [number(stage, "P", 0.0) for stage in stages]
    drop = number(unit.element, "ColumnPressureDrop")
    if not math.isnan(drop):
        pressures = np.linspace(pressures[0], pressures[0] + drop, len(stages)).tolist()
    if _condenser(unit) != "none":
        pressures[0] -= number(unit.element, "CondenserDeltaP", 0.0)
    if not all(0 < pressure < 1e10 for pressure in pressures):
        raise UnsupportedError("A stage has no pressure. Set the pressures in DWSIM.")
    # Old files round the pressure of some stages to six digits, and not that of others.
    is_level = max(pressures) - min(pressures) < 1e-5 * pressures[0]
    return [pressures[0]] * len(stages) if is_level else pressures
