"""What a study can see and move in a user's file."""

from dataclasses import replace
from typing import Any

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.inside.column import links
from bridge.dwsim.inside.compounds import read_compound
from bridge.dwsim.inside.defects import refuse_defective_packages
from bridge.dwsim.inside.loading import load
from bridge.dwsim.inside.packages import DwsimPackage
from bridge.dwsim.inside.properties import list_properties
from bridge.dwsim.inside.sheet import Sheet
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.columns import has_reboiler, is_column, read_column
from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.specifications import read_specifications
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.errors import Location, StudyError

_BEHAVIORS = {"vent": "OverheadVapor", "distillate": "Distillate", "bottoms": "BottomsLiquid"}


def describe(automation: Any, file: DwsimFile) -> FileFlowsheet:
    sheet = load(automation, file)
    packages = list(sheet.flowsheet.PropertyPackages.Values)
    streams = {
        tag: sheet.read_feed(tag)
        for tag, stream in sheet.of_kind("MaterialStream").items()
        if stream.GraphicObject.Active
    }
    if not (packages and streams and sheet.flowsheet.SelectedCompounds.Count):
        problem = "The file has no property package, compound or stream. Finish the flowsheet in DWSIM."
        raise StudyError(problem, Location(file.source))
    refuse_defective_packages(sheet, file.source)
    package = DwsimPackage(sheet.flowsheet, packages[0])
    compounds = tuple(read_compound(c, package.ready()) for c in sheet.flowsheet.SelectedCompounds.Values)
    empty, columns = Plant(package.nearest_model, compounds, {}, {}), {}
    notices: list[str] = []
    for unit in file.objects.values():
        if unit.is_active and is_column(unit):
            try:
                columns[unit.tag] = _modelled(sheet, file, unit, empty, notices)
            except UnsupportedError as reason:
                notices.append(
                    f"'{unit.tag}' keeps its own solver, and only the outer loop can hold it. {reason}"
                )
    products = {product.stream for column in columns.values() for product in column.products}
    return FileFlowsheet(
        thermo=empty.thermo,
        compounds=compounds,
        feeds={
            tag: feed
            for tag, feed in streams.items()
            if sum(feed.flows) > 0 and not sheet.neighbours(sheet.objects[tag], is_upstream=True)
        },
        columns=columns,
        source=file.source,
        data=file.data,
        streams={tag: feed for tag, feed in streams.items() if tag not in products},
        outlets=tuple(
            tag
            for tag, feed in streams.items()
            if sum(feed.flows) > 0 and not sheet.neighbours(sheet.objects[tag], is_upstream=False)
        ),
        offered=list_properties(sheet, columns),
        notices=tuple(notices),
    )


def _modelled(sheet: Sheet, file: DwsimFile, unit: FileObject, empty: Plant, notices: list[str]) -> Column:
    column = read_column(file, unit)
    if unit.kind != "DistillationColumn" or not has_reboiler(unit):
        raise UnsupportedError("It is an absorber.")
    if unit.id in _written_by_blocks(sheet):
        raise UnsupportedError("An Adjust or Spec block writes to it.")
    roles = {tag: str(link.StreamBehavior) for tag, link in links(sheet, sheet.objects[unit.tag]).items()}
    if {tag for tag, role in roles.items() if role == "Feed"} != {tag for tag, _ in column.feeds}:
        raise UnsupportedError("One of its feeds has no stored flow.")
    if any(roles.get(draw.stream) != _BEHAVIORS.get(draw.port, "Sidedraw") for draw in column.products):
        raise UnsupportedError("Its products are not connected as its condenser needs.")
    variables = empty.with_column(column).variables()
    return replace(column, specifications=read_specifications(file, unit, column, variables, notices))


def _written_by_blocks(sheet: Sheet) -> set[str]:
    """An Adjust block takes part in a solve only if it and the flowsheet both say 'simultaneous'."""
    adjusts = (
        sheet.of_kind("Adjust") if sheet.flowsheet.FlowsheetOptions.SimultaneousAdjustSolverEnabled else {}
    )
    targets = [block.ManipulatedObjectData for block in adjusts.values() if block.SimultaneousAdjust]
    return {target.ID for target in (*targets, *(b.TargetObjectData for b in sheet.of_kind("Spec").values()))}
