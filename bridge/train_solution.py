"""A solved train: reading its variables, and their derivatives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from bridge.column_route import linear_change
from bridge.columns import ColumnSolution, ColumnSolver, Inlet
from bridge.extents import reaction_json
from bridge.simulator import Failure
from flowsheets.arrays import Floats
from flowsheets.columns.layout import amount_weights
from flowsheets.columns.plant import Plant
from flowsheets.design import Design
from flowsheets.naming.expressions import Reader
from flowsheets.naming.variables import Role, Specification, Variable
from flowsheets.scenarios import Scenario

_SCENARIO_STEP = 1e-4  # share of a scenario over which the feeds' states are differenced
_NONE = 1e-100  # below this a flow or fraction is only a solver's guard against underflow

_feed_weights = lru_cache(maxsize=64)(amount_weights)


@dataclass(frozen=True, eq=False)
class TrainSolution:
    plant: Plant
    design: Design
    specifications: tuple[Specification, ...]
    scenario: Scenario
    feeds: Mapping[str, Inlet]
    columns: dict[str, ColumnSolution]

    def read(self, variable: Variable) -> Any:
        column = self.columns.get(variable.owner)
        if column:
            return column.layout.read(variable, column.outputs)
        return _read_feed(self.plant, self.feeds[variable.owner], variable)

    def flows(self, stream: str) -> Floats:
        """mol/s of each compound, then the enthalpy flow in W."""
        if stream in self.feeds:
            for column in self.columns.values():
                if stream in column.layout.column.manipulated_feeds:
                    return column.outputs[column.layout.ports[stream]]
            return self.feeds[stream].flows
        unit, port = self.plant.products[stream]
        return self.columns[unit].outputs[self.columns[unit].layout.ports[port]]

    def to_json(self) -> dict[str, Any]:
        states = {name: (feed.temperature, feed.pressure) for name, feed in self.feeds.items()}
        for stream, (unit, port) in self.plant.products.items():
            column = self.columns[unit]
            index = column.layout.column.tap(port)[0] - 1
            states[stream] = (float(column.outputs[index]), float(column.layout.pressures[index]))
        names = self.plant.compound_names
        return {
            "columns": {name: self._column_json(column) for name, column in self.columns.items()},
            "streams": {
                name: {"T": t, "P": p, "flows": dict(zip(names, _listed(self.flows(name)[:-1]), strict=True))}
                for name, (t, p) in states.items()
            },
        }

    def _column_json(self, column: ColumnSolution) -> dict[str, Any]:
        layout, outputs = column.layout, column.outputs
        vapor = outputs[layout.vapor].tolist()
        return {
            "status": "ok",
            "components": list(self.plant.compound_names),
            "cas": [compound.cas for compound in self.plant.compounds],
            "T": outputs[layout.temperatures].tolist(),
            "P": layout.pressures.tolist(),
            "L": outputs[layout.liquid].tolist(),
            "V": [0.0, *vapor[1:]] if layout.column.condenser == "total" else vapor,
            "x": _listed(column.x),
            "y": _listed(column.y),
            **{f"{end}_duty": float(outputs[index]) for end, index in layout.duties.items()},
            **reaction_json(column),
        }


@dataclass(frozen=True)
class TrainSensitivities:
    """Each column's linearisation, chained in the order of flow."""

    solution: TrainSolution
    solvers: Mapping[str, ColumnSolver]
    feeds_in: Callable[[Scenario], dict[str, Inlet] | Failure]

    def to_specification(self, variable: Variable) -> Reader:
        return self._reader(self.solution.feeds, variable)

    def to_scenario(self, scenario: Scenario) -> Reader:
        moved = self.feeds_in(self.solution.scenario.toward(scenario, _SCENARIO_STEP))
        return (lambda _: np.nan) if isinstance(moved, Failure) else self._reader(moved, None)

    def _reader(self, moved: Mapping[str, Inlet], raised: Variable | None) -> Reader:
        solution, plant = self.solution, self.solution.plant
        streams = {
            name: (moved[name].flows - feed.flows) / _SCENARIO_STEP for name, feed in solution.feeds.items()
        }
        changes = {}
        for name, column in solution.columns.items():
            layout = column.layout
            held = [variable for variable, _ in solution.specifications if variable.owner == name]
            inlets = np.array([streams[stream] for stream, _ in layout.column.feeds])
            setpoints = np.array([variable == raised for variable in held], dtype=float)
            is_moved = inlets.any() or setpoints.any()
            changes[name] = (
                linear_change(self.solvers[name], column, held, inlets, setpoints)
                if is_moved
                else np.zeros(layout.size)
            )
            streams |= {
                product.stream: changes[name][layout.ports[product.port]]
                for product in layout.column.products
            }

        def slope(variable: Variable) -> Any:
            column = solution.columns.get(variable.owner)
            if column is None:
                return (
                    _read_feed(plant, moved[variable.owner], variable) - solution.read(variable)
                ) / _SCENARIO_STEP
            return column.layout.slope(variable, column.outputs, changes[variable.owner])

        return slope


def _read_feed(plant: Plant, feed: Inlet, variable: Variable) -> float:
    if variable.role is not Role.AMOUNT:
        return feed.temperature if variable.role is Role.TEMPERATURE else feed.pressure
    above, below = (
        float(_feed_weights(amount, plant.compounds) @ feed.flows[:-1]) if amount else 1.0
        for amount in (variable.numerator, variable.denominator)
    )
    return above / below if below else np.nan


def _listed(values: Floats) -> list[Any]:
    return list(np.where(values < _NONE, 0.0, values).tolist())
