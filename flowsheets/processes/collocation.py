"""The balances of a reactor, solved at all its points at once.

The state at a point is each reaction's extent and the temperature. The extents are a weighted sum of the
rates at the points: one point with weight 1 for a stirred tank, and Radau IIA collocation for a tube (Hairer
and Wanner, Solving Ordinary Differential Equations II, section IV.5), which copes with stiff kinetics. A mesh
serves for as long as it is accurate, so that results are smooth in the inputs.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import lapack

from flowsheets.arrays import Floats, Integers
from flowsheets.processes.reactors import KineticReactor
from flowsheets.processes.streams import Fluid, Stream, Unsolvable, mixed, total

_POINTS = 5  # in each element: order 9
_NODES = (legendre.legroots([0] * (_POINTS - 1) + [-1, 1]).real + 1) / 2
_POWERS = np.arange(1, _POINTS + 1)
_WEIGHTS = (_NODES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(_NODES[:, None] ** (_POWERS - 1))
_HIGHEST_TERM = np.linalg.inv(legendre.legvander(2 * _NODES - 1, _POINTS - 1))[-1]
# The share of the flow that an element's highest polynomial term converts. The error is far smaller.
_FINE, _COARSE = 3e-6, 3e-5
_MOST_ELEMENTS, _NARROWEST = 200, 1e-13
_TEMPERATURE_SCALE, _HEAT_SCALE = 100.0, 1e4  # K, J/mol
_TOLERANCE = 1e-13


class Profile(NamedTuple):
    places: Floats  # of the points, from 0 at the inlet to 1
    weights: Floats
    states: Floats  # by point: the extents (mol/s), then the temperature (K)
    factors: Any = None  # of the Jacobian, nearby
    marks: Integers | None = None  # the points at which sections end


class Balances:
    def __init__(
        self, reactor: KineticReactor, fluid: Fluid, feeds: Sequence[Stream], pressures: tuple[float, float]
    ) -> None:
        self._reactor, self._fluid, self._pressures = reactor, fluid, pressures
        self._flows, self._enthalpy = total(feeds)
        self.moles = float(self._flows.sum())
        self.scale = np.array([*[self.moles] * len(reactor.reactions), _TEMPERATURE_SCALE])
        self._held = reactor.held_temperature(fluid, feeds)
        self.inlet = np.append(0 * reactor.heats, self._held or mixed(fluid, feeds).temperature)

    def at(self, places: Floats, states: Floats) -> Floats:
        """By point: the rates, then the scaled error of the energy balance."""
        reactor, extents, temperature = self._reactor, states[:, :-1], states[:, -1].copy()
        flows = np.maximum(self._flows + extents @ reactor.stoichiometry, 0.0)
        moles = flows.sum(axis=1)
        z, pressure = flows / moles[:, None], np.interp(places, (0, 1), self._pressures)
        ln_phi, enthalpy = self._fluid.phase_properties(reactor.is_vapor, temperature, pressure, z)
        values = np.empty_like(states)
        values[:, :-1] = reactor.rates(self._fluid, temperature, pressure, z, ln_phi)
        if self._held is not None:
            values[:, -1] = (temperature - self._held) / _TEMPERATURE_SCALE
        else:
            entered = self._enthalpy + reactor.settings["duty"] * places
            values[:, -1] = (moles * enthalpy + extents @ reactor.heats - entered) / (
                _HEAT_SCALE * self.moles
            )
        return values

    def solve(self, start: Profile, before: Floats | float = 0.0) -> tuple[Profile, Floats] | None:
        """Newton's method for extents = before + weights @ rates. Also returns the rates."""
        places, weights, states, factors, _ = start
        last = np.inf
        with np.errstate(all="ignore"):
            for _ in range(40):
                values = self.at(places, states)
                residual = values.copy()
                residual[:, :-1] = (states[:, :-1] - before - weights @ values[:, :-1]) / self.moles
                factors = factors or self._factor(places, weights, states, values)
                step = lapack.dgetrs(*factors, -residual.ravel())[0].reshape(states.shape)
                size = np.abs(step).max()
                if not np.isfinite(size):
                    return None
                states = states + self._share(states, step * self.scale, size) * step * self.scale
                if size < _TOLERANCE or last / 2 < size < 1e3 * _TOLERANCE:
                    return start._replace(states=states, factors=factors), values[:, :-1]
                if size > last / 8 or size > 0.02:
                    factors = None
                last = size
        return None

    def _share(self, states: Floats, step: Floats, size: float) -> float:
        """How much of a step to take. It stops short of using a compound up, where rates have a kink."""
        if size < 1e-9:
            return 1.0
        flows = self._flows + states[:, :-1] @ self._reactor.stoichiometry
        falls = -step[:, :-1] @ self._reactor.stoichiometry
        room = np.where((falls > flows) & (flows > 1e-12 * self.moles), 0.99 * flows / falls, 1.0)
        return float(min(room.min(), 0.5 / size))

    def _factor(self, places: Floats, weights: Floats, states: Floats, values: Floats) -> Any:
        count, width = states.shape
        # Backwards, so that a reactant that is nearly gone does not run out.
        moved = (states[None] - 1e-8 * np.diag(self.scale)[:, None]).reshape(-1, width)
        slopes = (values - self.at(np.tile(places, width), moved).reshape(width, count, width)) / 1e-8
        jacobian = np.einsum("pq,kqr->prqk", -weights / self.moles, slopes)
        jacobian[:, -1] = 0.0
        points = np.arange(count)
        jacobian[points, :-1, points, :-1] += np.eye(width - 1)
        jacobian[points, -1, points] = slopes[:, :, -1].T
        return lapack.dgetrf(jacobian.reshape(count * width, -1))[:2]


def settle(balances: Balances, near: Profile | None) -> Profile:
    """A stirred tank's steady state: the one near `near`, or the one that it reaches from full of feed."""
    if near and (found := balances.solve(near)):
        return found[0]
    ones, state, time_step = np.ones(1), balances.inlet[None], 0.05  # in residence times
    for _ in range(400):
        share = time_step / (1 + time_step)
        found = balances.solve(Profile(ones, share * ones[None], state), (1 - share) * state[:, :-1])
        if found is None:
            time_step /= 8
            continue
        change = np.abs((found[0].states - state) / balances.scale).max()
        state, time_step = found[0].states, time_step * (4.0 if change < 0.05 else 1.0)
        if time_step > 1e4 and (found := balances.solve(Profile(ones, ones[None], state))):
            return found[0]
    raise Unsolvable("its balances did not converge; check the rate laws", is_infeasible=False)


def integrate(balances: Balances, sections: int, near: Profile | None) -> Profile:
    """A tube's profile: on the mesh of `near` if that still suits it, else element by element."""
    if near and (found := balances.solve(near)):
        widths = np.diff(near.places[_POINTS - 1 :: _POINTS], prepend=0.0)
        rough = _roughness(found[1], widths, balances.moles)
        needed = ((rough / _FINE) ** (1 / _POINTS)).sum()
        if rough.max() < _COARSE and len(widths) <= 1.5 * needed + sections:
            return found[0]
    edges, states, marks, width = [0.0], [balances.inlet[None]], [], 1.0 / sections
    for end in np.arange(1, sections + 1) / sections:
        while edges[-1] < end:
            width = end - edges[-1] if edges[-1] + 1.3 * width > end else width
            guess = Profile(
                edges[-1] + width * _NODES, width * _WEIGHTS, np.tile(states[-1][-1], (_POINTS, 1))
            )
            found = balances.solve(guess, states[-1][-1, :-1])
            if found and (roughness := _roughness(found[1], np.array([width]), balances.moles)[0]) < _FINE:
                edges.append(end if width == end - edges[-1] else edges[-1] + width)
                states.append(found[0].states)
                width *= min(0.8 * (_FINE / (roughness + 1e-30)) ** (1 / _POINTS), 10.0)
            else:
                width /= 3
            if width < _NARROWEST or len(edges) > _MOST_ELEMENTS:
                reason = f"its balances could not be followed beyond {edges[-1]:.0%} of its length"
                raise Unsolvable(f"{reason}; check the rate laws", is_infeasible=False)
        marks.append((len(edges) - 1) * _POINTS - 1)
    widths = np.diff(edges)
    earlier = np.kron(np.tri(len(widths), k=-1) * widths, np.tile(_WEIGHTS[-1], (_POINTS, 1)))
    places = (np.array(edges[:-1])[:, None] + widths[:, None] * _NODES).ravel()
    weights = earlier + np.kron(np.diag(widths), _WEIGHTS)
    return Profile(places, weights, np.vstack(states[1:]), None, np.array(marks))


def _roughness(rates: Floats, widths: Floats, moles: float) -> Floats:
    highest = _HIGHEST_TERM @ rates.reshape(len(widths), _POINTS, -1)
    return np.abs(highest).max(axis=1) * widths / moles
