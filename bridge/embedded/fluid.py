"""The embedded engine's `Fluid`: streams at a given enthalpy or entropy, on top of its flash."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from bridge.embedded.flash import flash
from bridge.embedded.mixture import REFERENCE_TEMPERATURE, Mixture
from bridge.embedded.properties import ideal_ln_k, phase_properties
from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID, Compound
from flowsheets.chemistry.reactions import liquid_volumes
from flowsheets.measures.quantities import GAS_CONSTANT
from flowsheets.processes.roots import rising_root
from flowsheets.processes.streams import Stream, Unsolvable

_TEMPERATURES = (float(GRID[0]) + 1, float(GRID[-1]) - 1)
_TEMPERATURE_TOLERANCE = 1e-9  # K; the last secant step is still taken, which gains three more digits
_TYPICAL_HEAT_CAPACITY = 100.0  # J/(mol K)


class EmbeddedFluid:
    def __init__(self, compounds: Sequence[Compound], mixture: Mixture) -> None:
        self.compounds, self._mixture = compounds, mixture

    def at_temperature(self, flows: Floats, pressure: float, temperature: float) -> Stream:
        moles = float(flows.sum())
        if not moles:
            return Stream(flows, 0.0, temperature, pressure, 0.0)
        _, fraction, enthalpy = flash(self._mixture, flows / moles, pressure, float(temperature), math.nan)
        if math.isnan(enthalpy):
            raise Unsolvable(
                f"no state was found at {temperature:.5g} K and {pressure / 1e5:.4g} bar", is_infeasible=False
            )
        return Stream(flows, moles * enthalpy, temperature, pressure, fraction)

    def at_vapor_fraction(self, flows: Floats, pressure: float, fraction: float) -> Stream:
        moles = float(flows.sum())
        if not moles:
            return Stream(flows, 0.0, REFERENCE_TEMPERATURE, pressure, fraction)
        temperature, _, enthalpy = flash(self._mixture, flows / moles, pressure, math.nan, float(fraction))
        if math.isnan(enthalpy):
            raise Unsolvable(
                f"no state was found at {pressure / 1e5:.4g} bar with a vapour fraction of {fraction:g}; "
                "give a temperature instead",
                is_infeasible=False,
            )
        return Stream(flows, moles * enthalpy, temperature, pressure, fraction)

    def at_enthalpy(self, flows: Floats, pressure: float, enthalpy: float, near: Stream) -> Stream:
        found = self._where(flows, pressure, lambda stream: stream.enthalpy - enthalpy, 1.0, near)
        return Stream(flows, enthalpy, *found[2:])

    def at_entropy(self, flows: Floats, pressure: float, entropy: float, near: Stream) -> Stream:
        return self._where(
            flows, pressure, lambda stream: self.entropy(stream) - entropy, near.temperature, near
        )

    def entropy(self, stream: Stream) -> float:
        """s = sum z_i (s_ig,i(T) - R ln(z_i phi_i P)) + (h - h_ig) / T for each phase, with P in Pa."""
        temperature, pressure = np.array([stream.temperature]), np.array([stream.pressure])
        entropy = (
            float(stream.flows @ self._gas_entropy(stream.temperature)) + stream.enthalpy / stream.temperature
        )
        for is_vapor, phase in zip((True, False), self.phases(stream), strict=True):
            if moles := phase.flows.sum():
                z = phase.flows / moles
                ln_phi = self.phase_properties(is_vapor, temperature, pressure, z[None])[0][0]
                entropy -= GAS_CONSTANT * float(phase.flows @ (ln_phi + np.log(z * stream.pressure + 1e-300)))
        return entropy

    def phases(self, stream: Stream) -> tuple[Stream, Stream]:
        flows, enthalpy, temperature, pressure, fraction = stream
        if fraction in (0, 1) or not flows.any():
            vapor, liquid = stream.share(fraction), stream.share(1 - fraction)
            return vapor._replace(vapor_fraction=1.0), liquid._replace(vapor_fraction=0.0)
        state, ln_k = (np.array([temperature]), np.array([pressure])), np.empty((1, len(flows)))
        ideal_ln_k(self._mixture, *state, ln_k)
        for _ in range(2000):
            k = np.exp(np.maximum(ln_k, -300.0))
            x = flows / (1 - fraction + fraction * k)
            y = k * x
            in_liquid = self.phase_properties(False, *state, x / x.sum())[0]
            in_vapor, h_vapor = self.phase_properties(True, *state, y / y.sum())
            change, ln_k = np.abs(in_liquid - in_vapor - ln_k).max(), in_liquid - in_vapor
            if change < 1e-12:
                vapor_enthalpy = float(fraction * y.sum() * h_vapor[0])
                return (
                    Stream(fraction * y[0], vapor_enthalpy, temperature, pressure, 1.0),
                    Stream((1 - fraction) * x[0], enthalpy - vapor_enthalpy, temperature, pressure, 0.0),
                )
        raise Unsolvable("its two phases could not be told apart", is_infeasible=False)

    def phase_properties(
        self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats
    ) -> tuple[Floats, Floats]:
        ln_phi, enthalpy = np.empty_like(z), np.empty(len(z))
        phase_properties(self._mixture, is_vapor, temperature, pressure, z, ln_phi, enthalpy)
        return ln_phi, enthalpy

    def molar_volume(self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats) -> Floats:
        """A vapour's is (RT/P)(1 + d sum(z ln phi) / d ln P). Liquids mix ideally."""
        if is_vapor:
            rise = 0.0
            for step, weight in ((-2, 1), (-1, -8), (1, 8), (2, -1)):
                ln_phi = self.phase_properties(True, temperature, pressure * math.exp(1e-2 * step), z)[0]
                rise += weight * (z * ln_phi).sum(axis=1)
            return GAS_CONSTANT * temperature / pressure * (1 + rise / 12e-2)
        with np.errstate(invalid="ignore"):  # a trial temperature may be far off the grid
            return (z * self._liquid_volume(temperature)).sum(axis=1)

    @cached_property
    def _liquid_volume(self) -> Callable[[Floats], Floats]:
        from scipy.interpolate import PchipInterpolator

        curve: Callable[[Floats], Floats] = PchipInterpolator(GRID, liquid_volumes(self.compounds))
        return curve

    @cached_property
    def _gas_entropy(self) -> Callable[[float], Floats]:
        """s_ig - h_ig / T of each compound, J/(mol K), from an arbitrary zero. Its slope is h_ig / T^2."""
        from scipy.interpolate import CubicSpline

        enthalpy = self._mixture.gas_enthalpy[:, 0]
        integral: Callable[[float], Floats] = CubicSpline(
            GRID[:-1], enthalpy / GRID[:-1, None] ** 2
        ).antiderivative()
        return integral

    def _where(
        self, flows: Floats, pressure: float, excess: Callable[[Stream], float], per: float, near: Stream
    ) -> Stream:
        """The stream at which `excess`, a rising function of temperature in W per `per`, is zero."""
        moles = float(flows.sum())
        if not moles:
            return Stream(flows, 0.0, near.temperature, pressure, 0.0)
        tried: list[tuple[float, Stream]] = []

        def at(temperature: float) -> float:
            stream = self.at_temperature(flows, pressure, temperature)
            tried.append((excess(stream), stream))
            return tried[-1][0]

        slope = moles * _TYPICAL_HEAT_CAPACITY / per
        temperature = rising_root(at, near.temperature, slope, _TEMPERATURES, _TEMPERATURE_TOLERANCE)
        if temperature is None:
            raise Unsolvable(f"its temperature would be outside {GRID[0]:g} to {GRID[-1]:g} K")
        # Between the nearest trials: a pure compound jumps from liquid to vapour there, at one temperature.
        nearest = sorted(tried, key=lambda trial: abs(trial[1].temperature - temperature))
        first, one = nearest[0]
        is_jump = abs(first) > 1e-6 * slope
        others = (trial for trial in nearest if (trial[0] * first < 0 if is_jump else trial[0] != first))
        second, other = next(others, (math.inf, one))
        share = first / (first - second)
        fraction = one.vapor_fraction
        if is_jump or 0 < fraction < 1:
            fraction = min(max(fraction + share * (other.vapor_fraction - fraction), 0.0), 1.0)
        return Stream(
            flows, one.enthalpy + share * (other.enthalpy - one.enthalpy), temperature, pressure, fraction
        )
