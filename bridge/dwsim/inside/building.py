"""Drawing a study's plant in DWSIM."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Any

from DWSIM.UnitOperations.UnitOperations import Column as DwsimColumn
from DWSIM.UnitOperations.UnitOperations.Auxiliary.SepOps import StreamInformation

from bridge.dwsim.inside.compounds import add_compounds
from bridge.dwsim.inside.loading import emptied_file, tighten_recycle
from bridge.dwsim.inside.packages import add_package
from bridge.dwsim.inside.sheet import RETURNED, Sheet
from bridge.dwsim.inside.units import BUILDERS, Drawing
from bridge.dwsim.replay import Replay
from flowsheets.columns.column import Column
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import StudyError
from flowsheets.feed import Feed

_PITCH = 420  # of the drawing, between units
_UNITS_PER_ROW = 4
_FEWEST_STAGES = 4
_MOST_FEEDS, _FIRST_SIDE_OUTLET, _MOST_SIDE_DRAWS = 10, 2, 7


def build(automation: Any, plant: Plant) -> Sheet:
    """Only the connections are fixed here. Stages, pressures and feeds are written before each solve."""
    sheet = emptied_file(automation, plant) if isinstance(plant, DwsimPlant) else None
    if sheet is None:
        flowsheet = automation.CreateFlowsheet()
        add_package(flowsheet, plant, add_compounds(automation, flowsheet, plant.compounds))
        sheet = Sheet(automation, flowsheet)
    if isinstance(plant, Replay):
        _build_process(sheet, plant)
    else:
        for place, column in enumerate(plant.columns.values()):
            _build_column(sheet, column, 200 + place * _PITCH, 100 + place * 170)
    for row, name in enumerate(plant.feeds):
        sheet.stream(name, 20, 20 + 40 * row)
    return sheet


def topology(plant: Plant) -> Hashable:
    """Two designs for which this is equal can share one drawing."""
    return plant.thermo, tuple(tuple(_feed_groups(column)) for column in plant.columns.values())


def _build_process(sheet: Sheet, plant: Replay) -> None:
    """A torn stream leaves its unit under another tag, and passes through a Recycle block."""

    def outlet(name: str) -> str:
        return name + RETURNED if name in plant.tears else name

    for place, name in enumerate(plant.order):
        x, y = 200 + place % _UNITS_PER_ROW * _PITCH, 100 + place // _UNITS_PER_ROW * 300
        unit = plant.units.get(name)
        if unit is None:
            _build_column(sheet, plant.columns[name], x, y, outlet)
        elif unit.type in BUILDERS:
            BUILDERS[unit.type](Drawing(sheet, plant, unit, [*map(outlet, unit.products)], x, y))
        else:
            raise StudyError(
                f"DWSIM has no counterpart for '{name}', a {unit.type}, so it cannot check this plant."
            )
    for name in plant.tears:
        returned, found = sheet.objects[outlet(name)], plant.streams[name]
        place = returned.GraphicObject
        recycle = sheet.add("OT_Recycle", f"recycle of {name}", int(place.X) + 30, int(place.Y) + 50)
        sheet.connect(returned, recycle)
        sheet.connect(recycle, sheet.objects[name])
        # Enthalpies differ between databanks, so the guess gives a temperature.
        sheet.write_feed(Feed(name, tuple(found.flows.tolist()), found.pressure, found.temperature))
        tighten_recycle(sheet, recycle)


def _build_column(sheet: Sheet, column: Column, x: int, y: int, outlet: Callable[[str], str] = str) -> None:
    if column.stages < _FEWEST_STAGES:
        raise StudyError(f"DWSIM's column needs {_FEWEST_STAGES} stages. Give '{column.name}' more.")
    groups, sides = _feed_groups(column), [draw for draw in column.products if draw.stage is not None]
    if len(groups) > _MOST_FEEDS or len(sides) > _MOST_SIDE_DRAWS:
        raise StudyError(
            f"DWSIM's column takes {_MOST_FEEDS} feeds and {_MOST_SIDE_DRAWS} side draws, and "
            f"'{column.name}' has more. Use the embedded engine."
        )
    unit = sheet.add("DistillationColumn", column.name, x, y)
    for row, names in enumerate(groups):
        unit.ConnectFeed(_mixed(sheet, names, x - 80, y + 60 + 60 * row), 1)
    products = {
        product.port: sheet.stream(
            outlet(product.stream), x + 220, y + 10 + 160 * row // len(column.products)
        )
        for row, product in enumerate(column.products, start=1)
    }
    unit.ConnectBottoms(products["bottoms"])
    if "distillate" in products:
        unit.ConnectDistillate(products["distillate"])
    if "vent" in products:
        unit.ConnectVaporProduct(products["vent"])
        kind = "Partial_Condenser" if "distillate" in products else "Full_Reflux"
        unit.CondenserType = getattr(DwsimColumn.condtype, kind)
    for port, draw in enumerate(sides, start=_FIRST_SIDE_OUTLET):
        sheet.connect(unit, products[draw.port], port)
        link = StreamInformation()
        link.ID = link.StreamID = products[draw.port].Name
        link.StreamBehavior, link.StreamType = (
            StreamInformation.Behavior.Sidedraw,
            StreamInformation.Type.Material,
        )
        link.StreamPhase = StreamInformation.Phase.V if draw.is_vapor else StreamInformation.Phase.L
        unit.MaterialStreams.Add(link.ID, link)
    unit.ReboiledAbsorber = column.condenser == "none"
    if column.condenser != "none":
        unit.ConnectCondenserDuty(sheet.add("EnergyStream", f"{column.name} condenser duty", x + 220, y - 30))
    unit.ConnectReboilerDuty(sheet.add("EnergyStream", f"{column.name} reboiler duty", x + 60, y + 220))


def _feed_groups(column: Column) -> list[tuple[str, ...]]:
    by_stage = defaultdict(list)
    for name, stage in column.feeds:
        by_stage[stage].append(name)
    return [tuple(names) for names in by_stage.values()]


def _mixed(sheet: Sheet, names: tuple[str, ...], x: int, y: int) -> Any:
    """In DWSIM's column, a second feed on a stage silently replaces the first."""
    if len(names) == 1:
        return sheet.stream(names[0], x, y)
    mixer = sheet.add("NodeIn", f"mixer of {' + '.join(names)}", x - 50, y)
    for inlet, name in enumerate(names):
        sheet.connect(sheet.stream(name, x - 110, y + 30 * inlet), mixer, 0, inlet)
    mixed = sheet.stream(" + ".join(names), x, y)
    sheet.connect(mixer, mixed)
    return mixed
