"""A flowsheet that DWSIM has solved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from bridge.dwsim.file_flowsheet import PLANT, FileFlowsheet
from bridge.dwsim.task import PLUG_IN, Snapshot
from bridge.train_solution import TrainSolution
from flowsheets.variables import Role, Variable


@dataclass(frozen=True, eq=False)
class DwsimSolution(TrainSolution):
    """`feeds` holds every stream that is no modelled column's product."""

    snapshot: Snapshot
    moved: Mapping[str, float]  # the manipulated variables of `plant`

    def read(self, variable: Variable) -> Any:
        plant = self.plant
        if isinstance(plant, FileFlowsheet) and variable.role is Role.OTHER:
            if variable.terms:
                return sum(weight * self.read(term) for term, weight in variable.terms)
            if variable.name in plant.positions:
                return float(self.snapshot.properties[plant.positions[variable.name]])
            if variable.owner == PLANT:
                name = variable.short_name
                return self.moved[name] if name in self.moved else self.read(plant.readable[name])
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
                found["outer_loop"] = dict(self.moved)
        return found
