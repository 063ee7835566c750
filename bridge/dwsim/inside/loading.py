"""Opening a user's file in DWSIM."""

import copy
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from DWSIM.Interfaces.Enums.GraphicObjects import ConType

from bridge.dwsim.inside.packages import implementation_of, set_options
from bridge.dwsim.inside.sheet import Sheet, kind_of, root_cause
from flowsheets.chemistry.thermo_models import CUBIC_MODELS
from flowsheets.dwsim_file.document import DwsimFile, open_file
from flowsheets.dwsim_file.markup import text
from flowsheets.dwsim_file.packages import model_of
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import Location, StudyError

_KEPT_WHEN_EMPTIED = ("GeneralInfo", "Settings", "Compounds", "PropertyPackages")
_RECYCLE_TOLERANCE = 1e-5  # of the torn stream's flow
_RECYCLE_TEMPERATURE = 5e-3  # K
_LOOSEST_COLUMN = 1e-5
_FEWEST_ITERATIONS = 300


def load(automation: Any, file: DwsimFile) -> Sheet:
    """The flowsheet as saved, but with tolerances that a search can live with."""
    sheet = load_unchanged(automation, file)
    _keep_outlet_states(sheet)
    for item in sheet.objects.values():
        kind = kind_of(item)
        if kind == "Recycle":
            tighten_recycle(sheet, item)
        elif hasattr(item, "ExternalLoopTolerance") and hasattr(item, "Stages"):
            item.InternalLoopTolerance = min(item.InternalLoopTolerance, _LOOSEST_COLUMN)
            item.ExternalLoopTolerance = min(item.ExternalLoopTolerance, _LOOSEST_COLUMN)
            item.MaxIterations = max(item.MaxIterations, _FEWEST_ITERATIONS)
        elif kind == "EnergyStream":
            _mark_energy_connectors(item)
    return sheet


def load_unchanged(automation: Any, file: DwsimFile) -> Sheet:
    return _open(automation, file, file.root)


def emptied_file(automation: Any, plant: DwsimPlant) -> Sheet | None:
    """The file with only the plant's compounds and package left in it; None if the plant has another."""
    file = open_file(plant.data, plant.source)
    package = file.package(next(unit for unit in file.objects.values() if unit.tag in plant.columns))
    if package is None or model_of(package) != plant.thermo:
        return None
    root = ElementTree.Element(file.root.tag)
    for part in file.root:
        root.append(copy.deepcopy(part) if part.tag in _KEPT_WHEN_EMPTIED else ElementTree.Element(part.tag))
    for part in root.iterfind("PropertyPackages"):
        part[:] = [package]
    for part in root.iterfind("Compounds"):
        part[:] = [compound for compound in part if text(compound, "Name") in plant.compound_names]
    sheet = _open(automation, file, root)
    _keep_outlet_states(sheet)
    if plant.thermo not in CUBIC_MODELS:  # DWSIM 5 kept these options where later versions do not look
        for opened in sheet.flowsheet.PropertyPackages.Values:
            set_options(implementation_of(opened), plant)
    return sheet


def _open(automation: Any, file: DwsimFile, root: ElementTree.Element) -> Sheet:
    """DWSIM gets a copy of the very XML that was searched for scripts, and never the user's file."""
    with tempfile.TemporaryDirectory(prefix="steadyhand-") as folder:
        path = Path(folder) / "copy.dwxml"
        ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
        try:
            flowsheet = automation.LoadFlowsheet2(str(path))
        except Exception as error:  # noqa: BLE001 - .NET's exceptions share no narrower type
            raise StudyError(
                f"DWSIM cannot open this file: {root_cause(error)}. Open and save it in the DWSIM that "
                "'steadyhand doctor' names, or use the embedded engine.",
                Location(file.source),
            ) from None
    return Sheet(automation, flowsheet, {unit.id: unit.tag for unit in file.objects.values()})


def tighten_recycle(sheet: Sheet, recycle: Any) -> None:
    """Its tolerances are absolute, and by default let 36 kg/h go missing."""
    limits = recycle.ConvergenceParameters
    flow = max((sheet.objects[tag].GetMassFlow() for tag in sheet.neighbours(recycle, False)), default=0.0)
    limits.VazaoMassica = min(limits.VazaoMassica, _RECYCLE_TOLERANCE * (flow if flow > 0 else 1.0))
    limits.Temperatura = min(limits.Temperatura, _RECYCLE_TEMPERATURE)
    recycle.MaximumIterations = max(recycle.MaximumIterations, _FEWEST_ITERATIONS)


def _keep_outlet_states(sheet: Sheet) -> None:
    """DWSIM's default, which it turns off for a file that is older than 6.3 or names no version.

    It then flashes a column's products again, and can miss a nearly pure one's enthalpy by 200 J/mol.
    """
    sheet.flowsheet.FlowsheetOptions.SkipEquilibriumCalculationOnDefinedStreams = True


def _mark_energy_connectors(stream: Any) -> None:
    """DWSIM 5 hung duties on a column's material outlets, and later versions then take them for material."""
    for connector in stream.GraphicObject.InputConnectors:
        if connector.IsAttached:
            for outlet in connector.AttachedConnector.AttachedFrom.OutputConnectors:
                if outlet.IsAttached and outlet.AttachedConnector.AttachedTo.Name == stream.Name:
                    outlet.Type = ConType.ConEn
