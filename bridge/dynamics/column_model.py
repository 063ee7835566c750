"""A column in time: equilibrium stages with liquid holdups, at constant pressure and with no vapour holdup.

    d(M x)/dt   = what flows in - what flows out + what reactions make, for each compound
    d(M h_L)/dt = the same for enthalpy, with the duties
    y_j = E K x_j + (1 - E) y_j+1                       Murphree (1925)
    M = M0 (1 + (L / L0)^(2/3)) / 2                     a tray's Francis weir, with half the liquid over it

Skogestad, Chem. Eng. Res. Des. 75 (1997) 539. Every array may have leading axes, for many points at once.
"""

from typing import NamedTuple

import numpy as np

from bridge.columns import ColumnSolution
from bridge.dynamics.column_reactions import ColumnReactions
from bridge.embedded.mixture import Mixture
from bridge.embedded.properties import phase_properties
from bridge.embedded.stages import HEAT_SCALE, TEMPERATURE_SCALE
from flowsheets.arrays import Floats
from flowsheets.dynamics.loops import Holdups


class Profile(NamedTuple):
    x: Floats
    y: Floats
    temperature: Floats  # K
    liquid: Floats  # mol/s that go on to the next stage
    vapor: Floats
    holdup: Floats  # mol
    duties: Floats  # W: condenser and reboiler
    draws: Floats  # mol/s of the distillate and each side draw
    shares: Floats  # the flow of each manipulated feed, over that which is given


class ColumnModel:
    """The unknowns are scaled: each stage's x, y, T, L, V and M in turn, and then the rest of a `Profile`.

    It has one equation fewer than unknowns for each valve.
    """

    def __init__(self, mixture: Mixture, rest: ColumnSolution, holdups: Holdups) -> None:
        self.mixture, self.layout, layout, outputs = mixture, rest.layout, rest.layout, rest.outputs
        column = layout.column
        self.count, self.compounds = rest.x.shape
        self.width = 2 * self.compounds + 4
        self._draws = column.draws
        self._drawn_from = np.zeros((2, len(self._draws), self.count))  # liquid and vapour
        for at, port in enumerate(self._draws):
            stage, is_vapor = column.tap(port)
            self._drawn_from[int(is_vapor), at, stage - 1] = 1.0
        self._reactions = ColumnReactions(mixture, layout)
        streams = [stream for stream, _ in column.feeds]
        self._moved_feeds = [streams.index(stream) for stream in column.manipulated_feeds]
        self._feed_stages = layout.on_stages(np.eye(len(streams)))
        shares = np.array(
            [
                outputs[layout.flows[streams[at]]].sum() / rest.inlets[at, :-1].sum()
                for at in self._moved_feeds
            ]
        )
        self.vessels = [self.count - 1] if column.condenser == "none" else [0, self.count - 1]
        self._trays = [stage for stage in range(self.count) if stage not in self.vessels]
        liquid, vapor = outputs[layout.liquid], outputs[layout.vapor].copy()
        vapor[0] *= column.condenser != "total"
        draws = np.array([outputs[layout.flows[port]].sum() for port in self._draws])
        self._over_weir = liquid + draws @ self._drawn_from[0]
        self.holdup = holdups.tray * self._over_weir
        self.holdup[-1] = holdups.sump * (liquid[-1] + vapor[-1])
        if column.condenser != "none":
            self.holdup[0] = holdups.drum * self._over_weir[0]
        self._flow = self._over_weir + vapor
        duties = outputs[list(layout.duties.values())] * [column.condenser != "none", 1]
        ones = np.ones_like(rest.x)
        self.scale = self._packed(
            Profile(
                ones,
                ones,
                np.full(self.count, TEMPERATURE_SCALE),
                self._flow,
                self._flow,
                self.holdup,
                HEAT_SCALE * self._flow[[0, -1]],
                self._drawn_from.sum(axis=0) @ self._flow,
                shares,
            )
        )
        at_rest = Profile(
            rest.x, rest.y, outputs[layout.temperatures], liquid, vapor, self.holdup, duties, draws, shares
        )
        self.at_rest = self._packed(at_rest) / self.scale
        self.latent_heats = self._phase(True, at_rest)[1] - self._phase(False, at_rest)[1]

    def profile(self, unknowns: Floats) -> Profile:
        values, end, c = (
            unknowns[..., : len(self.scale)] * self.scale,
            self.count * self.width,
            self.compounds,
        )
        stages = values[..., :end].reshape(*values.shape[:-1], self.count, self.width)
        scalars = (stages[..., 2 * c + at] for at in range(4))
        return Profile(
            stages[..., :c],
            stages[..., c : 2 * c],
            *scalars,
            values[..., end : end + 2],
            *np.split(values[..., end + 2 :], [len(self._draws)], axis=-1),
        )  # type: ignore[call-arg]

    def balances(self, profile: Profile, inlets: Floats) -> tuple[Floats, Floats]:
        """What is stored and its rate of change, a row for each stage. An algebraic equation stores nothing.

        `inlets` holds each feed's compound flows and enthalpy flow. A vessel's last equation is left zero.
        """
        x, y, temperature, liquid, vapor, holdup, duties, draws, _ = profile
        (ln_phi_liquid, h_liquid), (ln_phi_vapor, h_vapor) = (
            self._phase(False, profile),
            self._phase(True, profile),
        )
        c, leaving = self.compounds, liquid + draws @ self._drawn_from[0]
        in_liquid = np.concatenate([x, h_liquid[..., None]], axis=-1)
        in_vapor = np.concatenate([y, h_vapor[..., None]], axis=-1)
        gained = (
            self._feed_stages @ self._fed(profile, inlets)
            + self._reactions.sources(temperature, x, y)
            - leaving[..., None] * in_liquid
            - (vapor + draws @ self._drawn_from[1])[..., None] * in_vapor
        )
        gained[..., 1:, :] += (liquid[..., None] * in_liquid)[..., :-1, :]
        gained[..., :-1, :] += (vapor[..., None] * in_vapor)[..., 1:, :]
        gained[..., 0, c] -= duties[..., 0]
        gained[..., -1, c] += duties[..., 1]
        stored, rates = np.zeros((2, *holdup.shape, self.width))
        per_flow = np.append(np.ones(c), 1 / HEAT_SCALE) / self._flow[:, None]
        stored[..., : c + 1], rates[..., : c + 1] = (
            holdup[..., None] * in_liquid * per_flow,
            gained * per_flow,
        )
        efficiency = self.layout.efficiencies[:, None]
        rates[..., c + 1 : 2 * c + 1] = efficiency * np.exp(ln_phi_liquid - ln_phi_vapor) * x - y
        rates[..., :-1, c + 1 : 2 * c + 1] += (1 - efficiency[:-1]) * y[..., 1:, :]
        rates[..., -3], rates[..., -2] = x.sum(axis=-1) - 1, y.sum(axis=-1) - 1
        # Solved for the flow, which unlike the holdup has a slope when nothing goes over the weir.
        crest = np.maximum(2 * holdup / self.holdup - 1, 0.0)
        rates[..., self._trays, -1] = (crest**1.5 - leaving / self._over_weir)[..., self._trays]
        return stored, rates

    def outputs(self, profile: Profile, inlets: Floats, with_enthalpies: bool = False) -> Floats:
        """See `ColumnLayout`."""
        layout = self.layout
        outputs = np.zeros((*profile.holdup.shape[:-1], layout.size))
        outputs[..., layout.temperatures] = profile.temperature
        outputs[..., layout.liquid], outputs[..., layout.vapor] = profile.liquid, profile.vapor
        outputs[..., list(layout.duties.values())] = profile.duties
        enthalpies = [self._phase(phase, profile)[1] for phase in (False, True)] if with_enthalpies else None
        for port, stage, is_vapor in zip(
            layout.column.ports[:-1], layout.port_stages, layout.port_is_vapor, strict=True
        ):
            own = (profile.vapor if is_vapor else profile.liquid)[..., stage]
            flow = profile.draws[..., self._draws.index(port)] if port in self._draws else own
            outputs[..., layout.flows[port]] = (
                flow[..., None] * (profile.y if is_vapor else profile.x)[..., stage, :]
            )
            if enthalpies:
                outputs[..., layout.ports[port].stop - 1] = flow * enthalpies[int(is_vapor)][..., stage]
        fed = self._fed(profile, inlets)
        for at, port in enumerate(layout.column.feed_ports):
            outputs[..., layout.ports[port]] = fed[..., at, :]
        outputs[..., layout.ports["feed"]], outputs[..., -1] = fed.sum(axis=-2), 1.0
        return outputs

    def why_impossible(self, profile: Profile) -> str | None:
        """What the equations allow, but no column does."""
        for stage in self.vessels:
            if not 0.02 < (level := profile.holdup[stage] / (2 * self.holdup[stage])) < 1:
                return (
                    f"the {'sump' if stage else 'reflux drum'} {'overflows' if level > 0.5 else 'runs dry'}"
                )
        if (flows := profile.liquid / self._flow).min() < -1e-4:
            return f"stage {flows.argmin() + 1} runs dry"
        if (flows := profile.vapor / self._flow).min() < -1e-4:
            if flows.argmin() == 0:
                return "the vent would have to flow backwards to hold the pressure"
            return f"no vapour rises from stage {flows.argmin() + 1}"
        return None

    def _fed(self, profile: Profile, inlets: Floats) -> Floats:
        shares = np.ones((*profile.shares.shape[:-1], inlets.shape[-2]))
        shares[..., self._moved_feeds] = profile.shares
        return shares[..., None] * inlets

    def _phase(self, is_vapor: bool, profile: Profile) -> tuple[Floats, Floats]:
        fractions = np.maximum(profile.y if is_vapor else profile.x, 1e-100)
        rows = (fractions / fractions.sum(axis=-1, keepdims=True)).reshape(-1, self.compounds)
        temperature = profile.temperature.flatten()
        pressure = np.tile(self.layout.pressures, len(rows) // self.count)
        ln_phi, enthalpy = np.empty_like(rows), np.empty(len(rows))
        phase_properties(self.mixture, is_vapor, temperature, pressure, rows, ln_phi, enthalpy)
        return ln_phi.reshape(fractions.shape), enthalpy.reshape(fractions.shape[:-1])

    @staticmethod
    def _packed(profile: Profile) -> Floats:
        return np.concatenate([np.column_stack(profile[:6]).ravel(), *profile[6:]])
