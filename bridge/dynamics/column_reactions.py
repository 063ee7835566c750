"""What kinetic reactions add to each stage of a column, from the study's own rate laws."""

from functools import partial

import numpy as np

from bridge.embedded.activity import ln_activity_coefficients
from bridge.embedded.mixture import CUBIC, Mixture
from bridge.embedded.properties import phase_properties
from flowsheets.arrays import Floats
from flowsheets.chemistry.reactions import stage_conditions
from flowsheets.columns.layout import ColumnLayout


class ColumnReactions:
    """A stage's catalyst or reacting volume is that of the study, whatever its holdup does."""

    def __init__(self, mixture: Mixture, layout: ColumnLayout) -> None:
        self._mixture, self._layout, column = mixture, layout, layout.column
        self._sizes = np.zeros((len(column.reactions), column.stages))
        for sizes, reaction in zip(self._sizes, column.reactions, strict=True):
            for zone in (zone for zone in column.zones if reaction in zone.reactions):
                sizes[zone.first - 1 : zone.last] = zone.size_for(reaction)

    def sources(self, temperature: Floats, x: Floats, y: Floats) -> Floats | float:
        """mol/s of each compound and then heat in W, by stage. There may be leading axes."""
        total: Floats | float = 0.0
        layout, t = self._layout, temperature.flatten()
        pressure = np.resize(layout.pressures, len(t))
        for sizes, reaction in zip(self._sizes, layout.column.reactions, strict=True):
            z = np.maximum(y if reaction.phase == "vapor" else x, 1e-100).reshape(-1, x.shape[-1])
            ln_gamma = partial(self._ln_gamma, t, pressure, z)
            rates = reaction.rate_at(stage_conditions(reaction, layout.compounds, t, pressure, z, ln_gamma))
            rates = np.broadcast_to(rates, temperature.size).reshape(temperature.shape)
            extents = np.where(sizes > 0, sizes * rates, 0.0)
            total = total + extents[..., None] * np.array([*reaction.stoichiometry, -reaction.heat])
        return total

    def _ln_gamma(self, t: Floats, pressure: Floats, x: Floats) -> Floats:
        """With an equation of state, gamma is phi in the mixture over phi of the pure liquid."""
        ln_gamma, pure, unused = np.empty_like(x), np.empty_like(x), np.empty(len(t))
        if self._mixture.model != CUBIC:
            ln_activity_coefficients(self._mixture, t, x, ln_gamma)
            return ln_gamma
        phase_properties(self._mixture, False, t, pressure, x, ln_gamma, unused)
        for at, alone in enumerate(np.eye(x.shape[1])):
            phase_properties(self._mixture, False, t, pressure, np.tile(alone, (len(t), 1)), pure, unused)
            ln_gamma[:, at] -= pure[:, at]
        return ln_gamma
