"""A DWSIM file's objects and how they are connected."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from xml.etree.ElementTree import Element

from flowsheets.dwsim_file.markup import flag, read_xml, text

SUFFIXES = (".dwxmz", ".dwxml")
STREAMS = ("MaterialStream", "EnergyStream")
_LOGIC = ("Adjust", "Spec", "PIDController", "PythonController")
_PANEL = ("AnalogGauge", "DigitalGauge", "LevelGauge", "Input", "Switch")  # for a person to read or set


def is_dwsim_file(name: object) -> bool:
    return PurePath(str(name).strip()).suffix.lower() in SUFFIXES


@dataclass(frozen=True, eq=False)
class FileObject:
    """A stream, a unit or a logical block."""

    id: str  # DWSIM's internal name
    tag: str  # as drawn; a repeated tag gets ' (2)'
    kind: str  # its class without the namespace, such as MaterialStream or Heater
    is_active: bool
    inlets: tuple[str | None, ...]  # the id of the object on each connector, energy streams included
    outlets: tuple[str | None, ...]
    element: Element = field(repr=False)

    @property
    def is_calculated(self) -> bool:
        return flag(self.element, "Calculated")


@dataclass(frozen=True, eq=False)
class DwsimFile:
    source: str  # the name that messages use
    data: bytes = field(repr=False)
    root: Element = field(repr=False)
    objects: dict[str, FileObject] = field(repr=False)  # by id, in the file's order

    @property
    def version(self) -> str:
        """Of the DWSIM that saved it; empty if it does not say."""
        return text(self.root, "GeneralInfo/BuildVersion") or text(
            self.root, "SimulationObjects/*/ProductVersion"
        )

    @cached_property
    def by_tag(self) -> dict[str, FileObject]:
        return {found.tag: found for found in self.objects.values()}

    @property
    def units(self) -> list[FileObject]:
        """The active objects that are neither streams nor logical blocks."""
        return [
            found
            for found in self.objects.values()
            if found.is_active and found.kind not in (*STREAMS, *_LOGIC, *_PANEL)
        ]

    @property
    def blocks(self) -> list[FileObject]:
        """The active logical blocks."""
        return [found for found in self.of_kind(*_LOGIC) if found.is_active]

    def of_kind(self, *kinds: str) -> list[FileObject]:
        return [found for found in self.objects.values() if found.kind in kinds]

    def upstream(self, of: FileObject) -> FileObject | None:
        """What is on the first inlet: for a stream, the unit that it leaves."""
        return self.objects.get(of.inlets[0] or "") if of.inlets else None

    def package(self, of: FileObject) -> Element | None:
        """An object that names no property package uses the first."""
        packages = self.root.findall("PropertyPackages/PropertyPackage")
        wanted = text(of.element, "PropertyPackage")
        return next(
            (found for found in packages if text(found, "ID") == wanted), packages[0] if packages else None
        )


def open_file(data: bytes, source: str) -> DwsimFile:
    """Raises `StudyError` for a file that is foreign, damaged, encrypted or over a limit."""
    root = read_xml(data, source)
    drawn = {text(graphic, "Name"): graphic for graphic in root.iterfind("GraphicObjects/GraphicObject")}
    objects: dict[str, FileObject] = {}
    uses: dict[str, int] = {}
    for element in root.iterfind("SimulationObjects/SimulationObject"):
        name = text(element, "Name") or text(element, "ComponentName")
        graphic = drawn.get(name, Element("GraphicObject"))
        tag = plain = " ".join(text(graphic, "Tag").split()) or name
        while tag in uses:
            uses[plain] += 1
            tag = f"{plain} ({uses[plain]})"
        uses[tag] = 1
        objects[name] = FileObject(
            id=name,
            tag=tag,
            kind=class_name(element),
            is_active=flag(graphic, "Active", True),
            inlets=_attached(graphic, "InputConnectors", "AttachedFromObjID"),
            outlets=_attached(graphic, "OutputConnectors", "AttachedToObjID"),
            element=element,
        )
    return DwsimFile(source, data, root, objects)


def class_name(element: Element) -> str:
    return text(element, "Type").rpartition(".")[2]


def _attached(graphic: Element, side: str, key: str) -> tuple[str | None, ...]:
    return tuple(
        connector.get(key) if connector.get("IsAttached", "").lower() == "true" else None
        for connector in graphic.iterfind(f"{side}/Connector")
    )
