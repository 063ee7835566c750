"""A flowsheet open in DWSIM: its objects by name, and its streams in our terms."""

import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from DWSIM.Interfaces.Enums import FlowSpec, StreamSpec
from DWSIM.Interfaces.Enums.GraphicObjects import ObjectType

from bridge.columns import Inlet
from bridge.dwsim.inside.packages import doubles
from bridge.simulator import Cause, Failure
from flowsheets.feed import Feed

RETURNED = " (returned)"  # ends the tag of a torn stream, as its unit gives it
_MIXTURE, _VAPOR = 0, 2  # keys of a stream's phases
_ROUNDING = 1e-10  # kg/s
_START_TEMPERATURE = 350.0  # K: a flash starts from the stream's last temperature


class Sheet:
    def __init__(self, automation: Any, flowsheet: Any, tags: Mapping[str, str] | None = None) -> None:
        self.automation, self.flowsheet = automation, flowsheet
        self.objects: dict[str, Any] = {}  # by tag
        self.tags: dict[str, str] = {}  # by DWSIM's internal name
        for item in flowsheet.SimulationObjects.Values:
            self._enter(item.GetAsObject(), (tags or {}).get(item.Name))
        if hasattr(flowsheet.FlowsheetOptions, "ForceObjectSolving"):
            flowsheet.FlowsheetOptions.ForceObjectSolving = True

    def saved(self) -> bytes:
        """As a .dwxmz file."""
        with tempfile.TemporaryDirectory(prefix="steadyhand-") as folder:
            path = Path(folder) / "saved.dwxmz"
            self.automation.SaveFlowsheet2(self.flowsheet, str(path))
            return path.read_bytes()

    def add(self, kind: str, tag: str, x: int, y: int) -> Any:
        """A new object of the `ObjectType` called `kind`."""
        added = self.flowsheet.AddObject(getattr(ObjectType, kind), x, y, tag).GetAsObject()
        self._enter(added, tag)
        return added

    def stream(self, tag: str, x: int, y: int) -> Any:
        """The material stream with this tag, drawn here if it is new."""
        return self.objects[tag] if tag in self.objects else self.add("MaterialStream", tag, x, y)

    def connect(self, source: Any, target: Any, outlet: int = 0, inlet: int = 0) -> None:
        self.flowsheet.ConnectObjects(source.GraphicObject, target.GraphicObject, outlet, inlet)

    def of_kind(self, kind: str) -> dict[str, Any]:
        return {tag: item for tag, item in self.objects.items() if kind_of(item) == kind}

    def neighbours(self, item: Any, is_upstream: bool) -> list[str]:
        """The tags of what is connected to its inlets, or to its outlets."""
        graphic = item.GraphicObject
        links = [
            connector.AttachedConnector
            for connector in (graphic.InputConnectors if is_upstream else graphic.OutputConnectors)
            if connector.IsAttached
        ]
        return [self.tags[(link.AttachedFrom if is_upstream else link.AttachedTo).Name] for link in links]

    def solve(self) -> Failure | None:
        """DWSIM's own verdict. An empty list of faults alone does not show that anything was solved."""
        self.flowsheet.Solved = False
        faults = list(self.automation.CalculateFlowsheet4(self.flowsheet))
        if not faults and self.flowsheet.Solved:
            return None
        reason = root_cause(faults[0]) if faults else "it solved nothing"
        text = " ".join(fault.ToString() for fault in faults)
        blamed = [tag for tag, item in self.objects.items() if f"{item.GraphicObject.Tag}: " in text]
        unit = max(blamed, key=len, default=None)
        return Failure(Cause.NOT_CONVERGED, f"DWSIM says: {reason.removeprefix(f'{unit}: ')}", unit)

    def read_stream(self, tag: str) -> Inlet:
        mixture = self.objects[tag].Phases[_MIXTURE]
        state = mixture.Properties
        fractions = np.array([compound.MoleFraction or 0.0 for compound in mixture.Compounds.Values])
        heat = 1e3 * (state.enthalpy or 0.0) * state.massflow if state.massflow else 0.0
        flows = fractions * (state.molarflow or 0.0)
        # An unused outlet may get a rounding error for its mass flow, and then no composition.
        if not state.molarflow or (np.isnan(flows).any() and abs(state.massflow or 0.0) < _ROUNDING):
            flows, heat = np.zeros(len(flows)), 0.0
        return Inlet(state.temperature or math.nan, state.pressure or math.nan, np.append(flows, heat))

    def read_feed(self, tag: str) -> Feed:
        """Where temperature alone may not fix its state, the vapour fraction does."""
        stream, inlet = self.objects[tag], self.read_stream(tag)
        flows, fraction = (
            tuple(inlet.flows[:-1].tolist()),
            stream.Phases[_VAPOR].Properties.molarfraction or 0.0,
        )
        given = str(stream.SpecType)
        if given.endswith("VaporFraction") or (given != "Temperature_and_Pressure" and 0 < fraction < 1):
            return Feed(tag, flows, inlet.pressure, vapor_fraction=fraction)
        return Feed(tag, flows, inlet.pressure, temperature=inlet.temperature)

    def write_feed(self, feed: Feed) -> None:
        stream = self._write_flows(feed.name, np.array(feed.flows), feed.pressure)
        stream.SetTemperature(float(feed.temperature or _START_TEMPERATURE))
        stream.SpecType = StreamSpec.Temperature_and_Pressure
        if feed.temperature is None:
            stream.SpecType = StreamSpec.Pressure_and_VaporFraction
            stream.Phases[_VAPOR].Properties.molarfraction = float(feed.vapor_fraction or 0.0)

    def kept_feed(self, feed: Feed) -> bool:
        """Whether the stream still is as written. A Spec block or a spreadsheet cell can undo a write."""
        found = self.read_feed(feed.name)
        state = ("pressure", "vapor_fraction" if feed.temperature is None else "temperature")
        return bool(np.allclose(found.flows, feed.flows, rtol=0, atol=1e-7 * sum(feed.flows))) and all(
            getattr(found, key) is not None
            and math.isclose(getattr(found, key), getattr(feed, key), rel_tol=1e-6, abs_tol=1e-4)
            for key in state
        )

    def write_guess(self, tag: str, guess: Inlet) -> None:
        """Start a torn stream from here."""
        if guess.flows[:-1].sum() > 0:
            stream = self._write_flows(tag, guess.flows[:-1], guess.pressure)
            stream.SetTemperature(float(guess.temperature))
            stream.SetMassEnthalpy(float(guess.flows[-1] / 1e3 / stream.GetMassFlow()))

    def _write_flows(self, tag: str, flows: Any, pressure: float) -> Any:
        stream, total = self.objects[tag], float(flows.sum())
        stream.SetPressure(float(pressure))
        if total > 0:
            stream.SetOverallComposition(doubles(flows / total))
        stream.SetMolarFlow(total)
        stream.DefinedFlow = FlowSpec.Mole
        grams = [compound.Molar_Weight for compound in self.flowsheet.SelectedCompounds.Values]
        stream.Phases[_MIXTURE].Properties.massflow = float(flows @ grams) / 1e3
        stream.AtEquilibrium = False
        return stream

    def _enter(self, item: Any, tag: str | None) -> None:
        tag = tag or item.GraphicObject.Tag
        self.objects[tag], self.tags[item.Name] = item, tag


def kind_of(item: Any) -> str:
    return type(item).__name__


def root_cause(error: Any) -> str:
    while getattr(error, "InnerException", None) is not None:
        error = error.InnerException
    return " ".join(str(getattr(error, "Message", error)).split()).rstrip(".")[:300]
