"""The units of a whole plant in DWSIM. What one of its units cannot do alone, a short chain of them does."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from DWSIM.UnitOperations.Reactors import OperationMode
from DWSIM.UnitOperations.UnitOperations import Auxiliary
from System import Double, String
from System.Collections.Generic import Dictionary

from bridge.dwsim.inside.sheet import Sheet
from bridge.dwsim.replay import Replay, is_cocurrent_by_size
from flowsheets.arrays import Floats
from flowsheets.errors import StudyError
from flowsheets.measures.quantities import Kind
from flowsheets.processes.unit import Unit

_MOST_MIXED = 6
_ALL = 1 + 1e-6  # of a reactant, with rounding
_STEP = 90  # of the drawing, along a chain
_NEARLY_ALL = 1 - 1e-12  # DWSIM 8 refuses a remainder that rounding has made negative


class Drawing:
    """One unit's place in the flowsheet. Streams go by their tags."""

    def __init__(
        self, sheet: Sheet, plant: Replay, unit: Unit, outlets: Sequence[str], x: int, y: int
    ) -> None:
        self.sheet, self.plant, self.unit, self.outlets = sheet, plant, unit, outlets
        self.inlet_pressure = min(plant.streams[name].pressure for name in unit.feeds)
        self.pressures = [plant.streams[name].pressure for name in unit.products]
        self._x, self._y, self._parts = x, y, 0

    def part(self, kind: str, feeds: Sequence[str], products: Sequence[str]) -> Any:
        self._parts += 1
        tag = self.unit.name + (f" ({self._parts})" if self._parts > 1 else "")
        part = self.sheet.add(kind, tag, self._x, self._y)
        for at, name in enumerate(feeds):
            self.sheet.connect(self.sheet.stream(name, self._x - _STEP // 2, self._y + 40 * at), part, 0, at)
        for at, name in enumerate(products):
            self.sheet.connect(part, self.sheet.stream(name, self._x + _STEP // 2, self._y + 40 * at), at)
        self._x += _STEP
        return part

    def inner(self, label: str) -> str:
        """The tag of a stream within the chain."""
        return f"{self.unit.name}: {label}"

    def mixed(self, feeds: Sequence[str], product: str | None = None) -> str:
        """The feeds as one stream."""
        if len(feeds) == 1 and product is None:
            return feeds[0]
        if len(feeds) > _MOST_MIXED:
            feeds = [self.mixed(feeds[:_MOST_MIXED]), *feeds[_MOST_MIXED:]]
            return self.mixed(feeds, product)
        product = product or self.inner(f"mixed {self._parts + 1}")
        self.part("NodeIn", feeds, [product])
        return product

    def heated(self, feed: str, product: str, wanted: Mapping[str, float], drop: float) -> None:
        """To the temperature, vapour fraction or temperature change that is `wanted`, or else by its duty."""
        heater = self.part("Heater", [feed], [product])
        heater.DeltaP = float(drop)
        for key, mode, field, scale in (
            ("temperature", "OutletTemperature", "OutletTemperature", 1.0),
            ("vapor_fraction", "OutletVaporFraction", "OutletVaporFraction", 1.0),
            ("temperature_change", "TemperatureChange", "DeltaT", 1.0),
            ("duty", "HeatAdded", "DeltaQ", 1e-3),
        ):
            if key in wanted or key == "duty":
                _set_mode(heater, mode)
                setattr(heater, field, float(wanted.get(key, 0.0)) * scale)
                return

    @property
    def drop(self) -> float:
        return float(self.inlet_pressure - self.pressures[0])


def _set_mode(part: Any, mode: str, field: str = "CalcMode") -> None:
    setattr(part, field, getattr(type(getattr(part, field)), mode))


def _mixer(at: Drawing) -> None:
    if at.drop:
        at.heated(at.mixed(at.unit.feeds), at.outlets[0], {}, at.drop)
    else:
        at.mixed(at.unit.feeds, at.outlets[0])


def _heater(at: Drawing) -> None:
    at.heated(at.unit.feeds[0], at.outlets[0], at.unit.settings, at.drop)


def _cooler(at: Drawing) -> None:
    signed = {k: -v if k in ("duty", "temperature_change") else v for k, v in at.unit.settings.items()}
    at.heated(at.unit.feeds[0], at.outlets[0], signed, at.drop)


def _valve(at: Drawing) -> None:
    valve = at.part("Valve", at.unit.feeds, at.outlets)
    _set_mode(valve, "OutletPressure")
    valve.OutletPressure = float(at.pressures[0])


def _pump(at: Drawing) -> None:
    pump = at.part("Pump", at.unit.feeds, at.outlets)
    _set_mode(pump, "OutletPressure")
    pump.Pout, pump.Eficiencia, pump.IgnorePhase = (
        float(at.pressures[0]),
        100.0 * at.unit.settings["efficiency"],
        True,
    )


def _machine(at: Drawing) -> None:
    machine = at.part(at.unit.type.capitalize(), at.unit.feeds, at.outlets)
    _set_mode(machine, "OutletPressure")
    machine.POut, machine.IgnorePhase = float(at.pressures[0]), True
    machine.AdiabaticEfficiency = 100.0 * at.unit.settings["efficiency"]


def _exchanger(at: Drawing) -> None:
    exchanger, settings = at.part("HeatExchanger", at.unit.feeds, at.outlets), at.unit.settings
    exchanger.HotSidePressureDrop = float(settings["hot_pressure_drop"])
    exchanger.ColdSidePressureDrop = float(settings["cold_pressure_drop"])
    _set_mode(exchanger, "CounterCurrent", "FlowDir")
    if is_cocurrent_by_size(at.unit):
        entering, leaving = (at.plant.streams[side[0]] for side in (at.unit.feeds, at.unit.products))
        settings = {"duty": entering.enthalpy - leaving.enthalpy}
    exchanger.Area, exchanger.IgnoreLMTDError = 1.0, True
    for key, mode, field, scale in (
        ("ua", "CalcBothTemp_UA", "OverallCoefficient", 1.0),
        ("duty", "CalcBothTemp", "Q", 1e-3),
        ("hot_temperature", "CalcTempColdOut", "HotSideOutletTemperature", 1.0),
        ("cold_temperature", "CalcTempHotOut", "ColdSideOutletTemperature", 1.0),
    ):
        if key in settings:
            _set_mode(exchanger, mode, "CalculationMode")
            setattr(exchanger, field, float(settings[key]) * scale)


def _flash(at: Drawing) -> None:
    at.heated(at.mixed(at.unit.feeds), at.inner("content"), at.unit.settings, at.drop)
    at.part("Vessel", [at.inner("content")], at.outlets)


def _splitter(at: Drawing) -> None:
    """A chain of two-way splits: first the flows that are given, then shares of what is left."""
    unit, streams = at.unit, at.plant.streams
    keys = {name: f"flows.{name}" for name in unit.products}
    ordered = sorted(
        zip(unit.products, at.outlets, strict=True), key=lambda pair: keys[pair[0]] not in unit.settings
    )
    feed, left = unit.feeds[0], float(streams[unit.feeds[0]].flows.sum())
    for count, (name, outlet) in enumerate(ordered[:-1], start=2):
        rest = ordered[-1][1] if count == len(ordered) else at.inner(f"rest {count - 1}")
        splitter, flow = at.part("NodeOut", [feed], [outlet, rest]), float(streams[name].flows.sum())
        if keys[name] in unit.settings:
            is_mass = unit.kinds[keys[name]] is Kind.MASS_FLOW
            _set_mode(splitter, "StreamMassFlowSpec" if is_mass else "StreamMoleFlowSpec", "OperationMode")
            splitter.StreamFlowSpec = float(unit.settings[keys[name]])
        else:
            splitter.Ratios[0] = Double(min(flow / left, 1.0) if left > 0 else 0.0)
        feed, left = rest, left - flow


def _separator(at: Drawing) -> None:
    unit, halves = at.unit, [at.inner("first"), at.inner("second")]
    separator = at.part("ComponentSeparator", unit.feeds, halves)
    separator.ComponentSepSpecs.Clear()
    for ours, theirs in zip(at.plant.compound_names, at.sheet.flowsheet.SelectedCompounds.Keys, strict=True):
        spec = Auxiliary.ComponentSeparationSpec()
        fraction = min(unit.settings.get(f"fractions.{ours}", 0.0), _NEARLY_ALL)
        spec.ComponentID, spec.SpecValue = theirs, 100.0 * fraction
        _set_mode(spec, "PercentInletMolarFlow", "SepSpec")
        separator.ComponentSepSpecs.Add(theirs, spec)
    for name, half, outlet, pressure in zip(unit.products, halves, at.outlets, at.pressures, strict=True):
        prefix = f"states.{name}."
        state = {key.removeprefix(prefix): v for key, v in unit.settings.items() if key.startswith(prefix)}
        at.heated(half, outlet, {"temperature_change": 0.0} | state, at.inlet_pressure - pressure)


def _reactor(at: Drawing) -> None:
    """A conversion reactor whose reactions run one after another, at the conversions that were found."""
    unit, found = at.unit, at.plant.streams[at.unit.products[0]]
    phases, has_duty = [at.inner("vapor"), at.inner("liquid")], bool(unit.settings.get("duty"))
    product = at.inner("product") if has_duty else at.outlets[0]
    # Its empty outlet has no enthalpy, which a mixer refuses.
    is_single = found.vapor_fraction in (0, 1)
    if is_single:
        phases[0 if found.vapor_fraction else 1] = product
    reactor = at.part("RCT_Conversion", [at.mixed(unit.feeds)], phases)
    at.sheet.connect(at.sheet.add("EnergyStream", at.inner("duty"), 0, 0), reactor, 0, 1)
    reactor.ReactionSetID, reactor.DeltaP = _reaction_set(at), at.drop
    reactor.ReactorOperationMode = OperationMode.Adiabatic
    if "duty" not in unit.settings:
        reactor.ReactorOperationMode = OperationMode.OutletTemperature
        reactor.OutletTemperature = float(found.temperature)
    if not is_single:
        at.mixed(phases, product)
    if has_duty:
        at.heated(product, at.outlets[0], unit.settings, 0.0)


def _reaction_set(at: Drawing) -> str:
    flowsheet, unit, extents = at.sheet.flowsheet, at.unit, at.plant.extents[at.unit.name]
    assert extents is not None
    names, chosen = list(flowsheet.SelectedCompounds.Keys), flowsheet.CreateReactionSet(unit.name, "")
    flowsheet.AddReactionSet(chosen)
    flows = np.sum([at.plant.streams[name].flows for name in unit.feeds], axis=0)
    waiting = {
        r.name: extent * np.array(r.stoichiometry)
        for r, extent in zip(unit.reactions, extents, strict=True)
        if extent
    }
    for rank in range(len(waiting)):
        name, base, share = _next_reaction(waiting, flows)
        made = waiting.pop(name)
        if share > _ALL:
            raise StudyError(f"The reactions of '{unit.name}' cannot run one after another, as DWSIM needs.")
        coefficients = Dictionary[String, Double]()
        for index in np.flatnonzero(made):
            coefficients[names[index]] = float(made[index] / -made[base])
        percent = f"{100 * min(share, 1.0):.12f}"
        reaction = flowsheet.CreateConversionReaction(
            f"{unit.name}: {name}", "", coefficients, names[base], "Mixture", percent
        )
        flowsheet.AddReaction(reaction)
        flowsheet.AddReactionToSet(reaction.ID, chosen.ID, True, rank)
        flows = flows + made
    return str(chosen.ID)


def _next_reaction(waiting: Mapping[str, Floats], flows: Floats) -> tuple[str, int, float]:
    """Its name, its scarcest reactant, and the share of that which it converts.

    An intermediate is made before it is used. Else its conversion would refer to the little that is fed, and
    every small difference in that would be magnified.
    """
    to_come, present = np.sum([made.clip(0) for made in waiting.values()], axis=0), flows.clip(1e-200)
    options = []
    for name, made in waiting.items():
        base = int((-made / present).argmax())
        share = float(-made[base] / present[base])
        options.append((share > _ALL, to_come[base] / present[base], name, base, share))
    return min(options)[2:]


BUILDERS: dict[str, Callable[[Drawing], None]] = {
    "mixer": _mixer,
    "splitter": _splitter,
    "heater": _heater,
    "cooler": _cooler,
    "exchanger": _exchanger,
    "flash": _flash,
    "valve": _valve,
    "pump": _pump,
    "compressor": _machine,
    "expander": _machine,
    "separator": _separator,
    "conversion_reactor": _reactor,
    "stirred_reactor": _reactor,
    "plug_flow_reactor": _reactor,
}
