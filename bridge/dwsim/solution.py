"""A flowsheet that DWSIM has solved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.dwsim.task import PLUG_IN, Snapshot
from bridge.train_solution import TrainSolution
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Variable


@dataclass(frozen=True, eq=False)
class DwsimSolution(TrainSolution):
    """`feeds` holds every stream that is no modelled column's product."""

    snapshot: Snapshot
    moved: Mapping[Variable, float]  # the free settings

    def read(self, variable: Variable) -> Any:
        plant = self.plant
        if not isinstance(plant, FileFlowsheet):
            return super().read(variable)
        if variable in self.moved:
            return self.moved[variable]
        if variable.terms:
            return sum(weight * self.read(term) for term, weight in variable.terms)
        if variable.role is Role.OTHER:
            return float(self.snapshot.properties[plant.positions[variable.name]])
        if variable.owner == WHOLE_PLANT and variable.name in plant.readable:
            variable = replace(variable, owner=plant.readable[variable.name].owner)
        return super().read(variable)

    def to_json(self) -> dict[str, Any]:
        found = super().to_json()
        for name, solver in self.snapshot.solvers.items():
            route = "plug-in" if solver == PLUG_IN else "native"
            found["columns"][name] |= {"route": route, "solver": solver}
        if isinstance(self.plant, FileFlowsheet):
            values = zip(self.plant.offered.items(), self.snapshot.properties.tolist(), strict=True)
            found["properties"] = {
                name: value
                for (name, offer), value in values
                if offer.tag not in self.snapshot.streams and math.isfinite(value)
            }
            found["warnings"] = [*found.get("warnings", ()), *self.plant.notices]
            if self.moved:
                found["outer_loop"] = {variable.name: value for variable, value in self.moved.items()}
        return found
