"""The same column in `stages-thermo`, where it can express it."""

from typing import Any

import numpy as np
import stages

from flowsheets.columns.plant import Plant

MOL_PER_S = 3.6  # kmol/h
COMPOUNDS = [  # its hydrocarbons
    *("ethane", "propane", "isobutane", "n-butane", "isopentane", "n-pentane", "n-hexane", "benzene"),
    *("cyclohexane", "n-heptane", "methylcyclohexane", "toluene", "n-octane", "n-nonane", "n-decane"),
]


class StagesColumn:
    """A plant of one simple column, specified by its reflux ratio and its distillate flow."""

    def __init__(self, plant: Plant) -> None:
        (self.column,), (self.feed,) = plant.columns.values(), plant.feeds.values()
        wanted = {variable.short_name: value for variable, value in self.column.specifications}
        self.system = stages.ThermoSystem.peng_robinson(list(plant.compound_names))
        self.reflux_ratio, self.distillate = wanted["reflux_ratio"], wanted["distillate"] * MOL_PER_S
        self.flows = np.array(self.feed.flows) * MOL_PER_S

    @staticmethod
    def can_express(plant: Plant) -> bool:
        (column,), (feed,) = plant.columns.values(), plant.feeds.values()
        is_simple = len(column.products) == 2 and column.efficiency == 1 and feed.vapor_fraction in (0, 1)
        return is_simple and plant.thermo == "peng-robinson"

    def solve(self, flows: Any = None, start: Any = None, ends: Any = None) -> Any:
        """From a solved `start`, or else from estimates of both `ends`, which it needs."""
        column = self.column
        pressures = (column.top_pressure / 1e3, column.pressures()[-1] / 1e3)
        state = "saturated_vapor" if self.feed.vapor_fraction else "saturated_liquid"
        built = stages.Column.simple(column.stages, len(self.flows), "total", "partial", pressures)
        built = built.with_feed(column.feeds[0][1] - 1, list(self.flows if flows is None else flows), state)
        if start is None:
            start = stages.seed_profiles(
                built, self.system, ends[0], ends[1], self.reflux_ratio, self.distillate, *ends[2:]
            )
        specs = [
            stages.Spec.reflux_ratio(self.reflux_ratio),
            stages.Spec.product_rate("distillate", self.distillate),
        ]
        return stages.inside_out(built, self.system, specs, start)

    def rough_ends(self, plant: Plant) -> tuple[Any, ...]:
        """What a user would estimate: a sharp split in the compounds' order, and its mean boiling points."""
        from flowsheets.chemistry.compounds import GRID

        top = np.clip(self.distillate - (np.cumsum(self.flows) - self.flows), 0, self.flows)
        x_top, x_bottom = (
            0.98 * part / part.sum() + 0.02 * self.flows / self.flows.sum()
            for part in (top, self.flows - top)
        )
        boiling = [
            np.interp(np.log(self.column.top_pressure), c.ln_vapor_pressure, GRID) for c in plant.compounds
        ]
        return float(x_top @ boiling), float(x_bottom @ boiling), list(x_top), list(x_bottom)
