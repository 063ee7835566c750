"""A file's units, other than columns, as the blocks that a study would give for them."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from flowsheets.dwsim_file.document import DwsimFile, FileObject
from flowsheets.dwsim_file.markup import flag, number, text, to_number
from flowsheets.dwsim_file.reactors import reactor_settings
from flowsheets.dwsim_file.streams import StoredStream, stored_stream
from flowsheets.dwsim_file.unsupported import UnsupportedError
from flowsheets.units.exchanger import log_mean

Block: TypeAlias = dict[str, Any]


class FileUnit:
    """One unit with its material streams. A mode that has no match here keeps its stored result."""

    def __init__(self, file: DwsimFile, unit: FileObject, notices: list[str]) -> None:
        self.file, self.unit, self.element, self._notices = file, unit, unit.element, notices
        self.feeds = [stream for stream in self._materials(unit.inlets) if stream]
        self.outlets = self._materials(unit.outlets)  # by connector
        self.products = [stream for stream in self.outlets if stream]

    def blocks(self) -> dict[str, Block]:
        """A reactor with two outlets is a reactor and a flash."""
        if self.unit.kind not in _READERS:
            raise UnsupportedError("The embedded engine has no such unit.")
        if not self.feeds or not self.products:
            raise UnsupportedError("It is not connected.")
        tag, ports = (
            self.unit.tag,
            {"feeds": [s.tag for s in self.feeds], "products": [s.tag for s in self.products]},
        )
        block = ports | _READERS[self.unit.kind](self)
        inlet = min(self.stored(stream).pressure for stream in self.feeds)
        if (
            "pressure" in block
            and block["type"] in ("mixer", "valve", "flash")
            and self.outlet.pressure > inlet
        ):
            block["ignore"] = ["pressure_rise"]
        if not self.unit.kind.startswith("Reactor") or len(self.products) == 1:
            return {tag: block}
        drum = {"type": "flash", "feeds": f"{tag} content", "products": self.phase_ports()}
        return {tag: block | {"products": f"{tag} content"}, f"{tag} drum": drum}

    def stored(self, stream: FileObject) -> StoredStream:
        return stored_stream(self.file, stream)

    @property
    def outlet(self) -> StoredStream:
        return self.stored(self.products[0])

    def value(self, key: str, unit: str = "", default: float = math.nan) -> str:
        found = number(self.element, key, default)
        if math.isnan(found):
            raise UnsupportedError(f"The file does not hold its {key}.")
        return f"{found!r} {unit}"

    def pressure_drop(self) -> Block:
        if number(self.element, "DeltaP", 0.0) < 0:
            return {"pressure": f"{self.outlet.pressure!r} Pa", "ignore": ["pressure_rise"]}
        return {"pressure_drop": self.value("DeltaP", "Pa", 0.0)}

    def phase_ports(self) -> dict[str, str]:
        if any(stream and sum(self.stored(stream).flows.values()) > 0 for stream in self.outlets[2:]):
            raise UnsupportedError("It parts two liquids, or sends flow to a third outlet.")
        ports = zip(("vapor", "liquid"), (*self.outlets, None), strict=False)
        return {port: stream.tag if stream else f"{self.unit.tag} {port}" for port, stream in ports}

    def note_held(self, mode: str, what: str) -> None:
        self._notices.append(
            f"'{self.unit.tag}' is in the mode {mode}. Here it keeps its stored {what} instead."
        )

    def _materials(self, connected: tuple[str | None, ...]) -> list[FileObject | None]:
        found = (self.file.objects.get(name or "") for name in connected)
        return [stream if stream and stream.kind == "MaterialStream" else None for stream in found]


def _mixer(unit: FileUnit) -> Block:
    mode = text(unit.element, "PressureCalculation")
    return {"type": "mixer"} | (
        {} if mode in ("", "Minimum") else {"pressure": f"{unit.outlet.pressure!r} Pa"}
    )


def _splitter(unit: FileUnit) -> Block:
    mode = text(unit.element, "OperationMode")
    if mode in ("StreamMassFlowSpec", "StreamMoleFlowSpec"):
        per = "kg/s" if "Mass" in mode else "mol/s"
        given = zip(unit.products[:-1], ("StreamFlowSpec", "Stream2FlowSpec"), strict=False)
        return {"type": "splitter", "flows": {stream.tag: unit.value(key, per) for stream, key in given}}
    ratios = [to_number(ratio.text, "SplitRatio", 0.0) for ratio in unit.element.iterfind("SplitRatios/*")]
    shares = {stream.tag: ratio for stream, ratio in zip(unit.outlets, ratios, strict=False) if stream}
    return {"type": "splitter", "fractions": dict(list(shares.items())[:-1])}


def _heater(unit: FileUnit) -> Block:
    """One whose stored duty has the wrong sign is read as its opposite."""
    mode, duty = text(unit.element, "CalcMode"), number(unit.element, "DeltaQ", 0.0)
    heats = (unit.unit.kind == "Heater") == (duty >= 0)
    block = {"type": "heater" if heats else "cooler"} | unit.pressure_drop()
    if mode == "OutletTemperature":
        return block | {"temperature": unit.value("OutletTemperature", "K")}
    if mode == "OutletVaporFraction":
        return block | {"vapor_fraction": unit.value("OutletVaporFraction")}
    if mode == "TemperatureChange":
        return block | {"temperature_change": f"{abs(number(unit.element, 'DeltaT', 0.0))!r} K"}
    if mode == "EnergyStream":
        unit.note_held(mode, "duty")
    return block | {"duty": f"{abs(duty) * number(unit.element, 'Eficiencia', 100.0) / 100!r} kW"}


def _exchanger(unit: FileUnit) -> Block:
    if len(unit.feeds) != 2 or len(unit.products) != 2:
        raise UnsupportedError("One of its sides is not connected.")
    if number(unit.element, "HeatLoss", 0.0):
        raise UnsupportedError("It loses heat to its surroundings.")
    hot, cold = sorted(
        zip(unit.feeds, unit.products, strict=True), key=lambda side: -unit.stored(side[0]).temperature
    )
    is_cocurrent = text(unit.element, "FlowDir") == "CoCurrent"
    block = {
        "type": "exchanger",
        "feeds": {"hot": hot[0].tag, "cold": cold[0].tag},
        "products": {"hot": hot[1].tag, "cold": cold[1].tag},
        "flow": "cocurrent" if is_cocurrent else "countercurrent",
        **{
            f"{side}_pressure_drop": unit.value(f"{side.title()}SidePressureDrop", "Pa", 0.0)
            for side in ("hot", "cold")
        },
    }
    mode = text(unit.element, "CalculationMode")
    if mode == "CalcBothTemp":
        return block | {"duty": unit.value("Q", "kW")}
    if mode == "CalcBothTemp_UA":
        return block | {
            "ua": f"{number(unit.element, 'OverallCoefficient') * number(unit.element, 'Area')!r} W/K"
        }
    if mode in ("CalcTempHotOut", "CalcTempColdOut", "CalcArea"):
        is_cold_given = mode == "CalcTempHotOut" or (
            mode == "CalcArea" and "Cold" in text(unit.element, "DefinedTemperature")
        )
        side = "cold" if is_cold_given else "hot"
        return block | {f"{side}_temperature": unit.value(f"{side.title()}SideOutletTemperature", "K")}
    facing = cold if is_cocurrent else cold[::-1]
    mean = log_mean(
        *(unit.stored(a).temperature - unit.stored(b).temperature for a, b in zip(hot, facing, strict=True))
    )
    if not mean > 0:
        raise UnsupportedError(f"It is in the mode {mode}, and its stored temperatures give it no UA.")
    unit.note_held(mode, "UA")
    return block | {"ua": f"{abs(number(unit.element, 'Q')) / mean!r} kW/K"}


def _vessel(unit: FileUnit) -> Block:
    block, mode = {"type": "flash", "products": unit.phase_ports()}, text(unit.element, "CalculationMode")
    if flag(unit.element, "OverrideP") or text(unit.element, "PressureCalculation") not in ("", "Minimum"):
        block["pressure"] = f"{unit.outlet.pressure!r} Pa"
    if flag(unit.element, "OverrideT") and mode != "Adiabatic":
        return block | {"temperature": unit.value("FlashTemperature", "K")}
    if mode.startswith("HeatingCooling"):
        unit.note_held(mode, "temperature")
        return block | {"temperature": f"{unit.outlet.temperature!r} K"}
    return block


def _pressure_change(unit: FileUnit, key: str) -> Block:
    mode = text(unit.element, "CalcMode")
    if mode in ("DeltaP", "Delta_P") and number(unit.element, "DeltaP", 0.0) >= 0:
        return {key: unit.value("DeltaP", "Pa", 0.0)}
    if mode not in ("OutletPressure", "DeltaP", "Delta_P"):
        unit.note_held(mode, "outlet pressure")
    given = (
        number(unit.element, name) for name in ("OutletPressure", "Pout", "POut") if mode == "OutletPressure"
    )
    return {"pressure": f"{next((p for p in given if p > 0), unit.outlet.pressure)!r} Pa"}


def _machine(unit: FileUnit) -> Block:
    kind = unit.unit.kind.lower()
    if text(unit.element, "ProcessPath") == "Polytropic":
        unit.note_held("Polytropic", "adiabatic efficiency")
    keys = (
        key
        for key in ("AdiabaticEfficiency", "EficienciaAdiabatica", "Eficiencia")
        if text(unit.element, key)
    )
    return {
        "type": kind,
        "efficiency": unit.value(next(keys, "Efficiency"), "%"),
        "ignore": ["phase"] if flag(unit.element, "IgnorePhase") else [],
        **_pressure_change(unit, "pressure_drop" if kind == "expander" else "pressure_rise"),
    }


def _separator(unit: FileUnit) -> Block:
    if len(unit.products) != 2:
        raise UnsupportedError("One of its outlets is not connected.")
    products = unit.products[::-1] if number(unit.element, "SpecifiedStreamIndex", 0.0) else unit.products
    fractions = {}
    for spec in unit.element.iterfind("SeparationSpecs/*"):
        value = to_number(spec.get("SpecValue"), "SpecValue", 0.0)
        if value and not spec.get("SepSpec", "").startswith("PercentInlet"):
            raise UnsupportedError("It sets a compound's flow, not a percentage of what enters.")
        fractions[spec.get("CompID", "")] = value / 100
    kept = {name: share for name, share in fractions.items() if share}
    return {"type": "separator", "products": [stream.tag for stream in products], "fractions": kept}


def _reactor(unit: FileUnit) -> Block:
    block = reactor_settings(unit.file, unit.unit) | unit.pressure_drop()
    match text(unit.element, "ReactorOperationMode"):
        case "Adiabatic":
            return block
        case "Isothermic":
            return block | {"temperature_change": "0 K"}
        case "OutletTemperature" if unit.unit.kind != "Reactor_PFR":
            return block | {"temperature": unit.value("OutletTemperature", "K")}
        case mode:
            unit.note_held(mode, "duty")
            return block | {"duty": unit.value("DeltaQ", "kW")}


_READERS: dict[str, Callable[[FileUnit], Block]] = {
    "Mixer": _mixer,
    "Recycle": lambda _: {"type": "mixer"},
    "Tank": lambda unit: {"type": "mixer"} | unit.pressure_drop(),
    "Splitter": _splitter,
    **dict.fromkeys(("Heater", "Cooler"), _heater),
    "HeatExchanger": _exchanger,
    "Vessel": _vessel,
    "Valve": lambda unit: {"type": "valve"} | _pressure_change(unit, "pressure_drop"),
    **dict.fromkeys(("Pump", "Compressor", "Expander"), _machine),
    "ComponentSeparator": _separator,
    **dict.fromkeys(("Reactor_Conversion", "Reactor_CSTR", "Reactor_PFR"), _reactor),
}
