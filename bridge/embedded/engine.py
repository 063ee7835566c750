"""The embedded engine: rigorous equilibrium stages, compiled, with nothing to install."""

import math

import numpy as np

from bridge.columns import Inlet
from bridge.embedded.column import EmbeddedColumn
from bridge.embedded.flash import flash
from bridge.embedded.fluid import EmbeddedFluid
from bridge.embedded.mixture import mixture_of
from bridge.embedded.reactive.column import ReactiveColumn
from bridge.simulator import Cause, Failure, Simulator
from bridge.train import TrainSimulator
from flowsheets.columns.column import Column
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant import Plant
from flowsheets.errors import StudyError
from flowsheets.feed import Feed
from flowsheets.flowsheet import Flowsheet
from flowsheets.processes.process import Process


def simulator_for(flowsheet: Flowsheet) -> Simulator:
    if isinstance(flowsheet, Process):
        from bridge.process.simulator import ProcessSimulator

        return ProcessSimulator(flowsheet, _with_fluid)
    if not isinstance(flowsheet, Plant):
        raise StudyError(
            f"The embedded engine cannot solve this flowsheet. Use '{flowsheet.default_engine}'."
        )
    return TrainSimulator(flowsheet, EmbeddedEngine)


class EmbeddedEngine:
    def __init__(self, plant: Plant) -> None:
        self.compounds = plant.compounds
        self.mixture = mixture_of(plant)

    def inlet(self, feed: Feed) -> Inlet | Failure:
        flows = np.array(feed.flows)
        total = flows.sum()
        if not total > 0:
            return Failure(Cause.INFEASIBLE, "the feed has no flow", feed.name)
        state = (
            math.nan if given is None else float(given) for given in (feed.temperature, feed.vapor_fraction)
        )
        temperature, _, enthalpy = flash(self.mixture, flows / total, float(feed.pressure), *state)
        if math.isnan(enthalpy):
            reason = "no state was found with this pressure and vapour fraction; give its temperature instead"
            if feed.temperature is not None:
                reason = "no state was found at this temperature and pressure"
            return Failure(Cause.NOT_CONVERGED, reason, feed.name)
        return Inlet(temperature, feed.pressure, np.append(flows, total * enthalpy))

    def solver(self, column: Column) -> EmbeddedColumn | ReactiveColumn:
        solver = ReactiveColumn if column.zones or column.manipulated_feeds else EmbeddedColumn
        return solver(self.mixture, ColumnLayout(column, self.compounds))


def _with_fluid(plant: Plant) -> tuple[EmbeddedFluid, EmbeddedEngine]:
    engine = EmbeddedEngine(plant)
    return EmbeddedFluid(plant.compounds, engine.mixture), engine
