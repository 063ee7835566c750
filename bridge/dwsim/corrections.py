"""Making the embedded property model agree with another package near one column profile.

This is the inside-out idea (Boston and Sullivan, Can. J. Chem. Eng. 52 (1974) 52): iterate on a cheap local
model, and call the dear one only to correct it.
"""

from typing import Protocol

import numpy as np

from bridge.columns import StageProperties
from bridge.embedded.mixture import Mixture
from bridge.embedded.properties import phase_properties
from flowsheets.arrays import Floats

_FRACTION_STEP = 1e-4
_TEMPERATURE_STEP = 0.02  # K
_TRACE = 1e-5  # a mole fraction too small for its slopes to be worth their cost


class Package(Protocol):
    """All that the plug-in route needs of a property package. Each argument has a row for each stage."""

    def ln_k(self, temperature: Floats, pressure: Floats, x: Floats, y: Floats) -> Floats: ...

    def enthalpy(self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats) -> Floats:
        """J/mol."""


def stage_properties(
    package: Package, temperature: Floats, pressure: Floats, x: Floats, y: Floats
) -> StageProperties:
    return StageProperties(
        package.ln_k(temperature, pressure, x, y),
        package.enthalpy(False, temperature, pressure, x),
        package.enthalpy(True, temperature, pressure, y),
    )


class EmbeddedPackage:
    """The embedded engine's model as a `Package`."""

    def __init__(self, mixture: Mixture) -> None:
        self._mixture = mixture

    def ln_k(self, temperature: Floats, pressure: Floats, x: Floats, y: Floats) -> Floats:
        in_liquid = self._phase(False, temperature, pressure, x)[0]
        return in_liquid - self._phase(True, temperature, pressure, y)[0]

    def enthalpy(self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats) -> Floats:
        return self._phase(is_vapor, temperature, pressure, z)[1]

    def _phase(
        self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats
    ) -> tuple[Floats, Floats]:
        ln_phi, h = np.empty(z.shape), np.empty(len(z))
        phase_properties(self._mixture, is_vapor, temperature, pressure, z, ln_phi, h)
        return ln_phi, h


class Corrector:
    """Works out `Mixture.corrections`: [phase, stage, (z, T, 1), (ln phi, h)]."""

    def __init__(self, exact: Package, cheap: Package, pressure: Floats) -> None:
        self._exact, self._cheap, self._pressure = exact, cheap, pressure

    def exact(self, temperature: Floats, x: Floats, y: Floats) -> StageProperties:
        return stage_properties(self._exact, temperature, self._pressure, x, y)

    def fit(
        self, temperature: Floats, x: Floats, y: Floats, exact: StageProperties, slopes: Floats | None
    ) -> Floats:
        """Corrections that are exact at this profile. They keep the `slopes` of earlier ones, if given."""
        cheap = stage_properties(self._cheap, temperature, self._pressure, x, y)
        gaps = np.zeros((2, len(x), x.shape[1] + 1))
        gaps[0, :, :-1] = exact.ln_k - cheap.ln_k
        gaps[:, :, -1] = exact.h_liquid - cheap.h_liquid, exact.h_vapor - cheap.h_vapor
        corrections = self._slopes(temperature, x, y, gaps) if slopes is None else slopes.copy()
        for phase, z in enumerate((x, y)):
            linear = np.einsum("jk,jki->ji", np.column_stack([z, temperature]), corrections[phase, :, :-1])
            corrections[phase, :, -1] = gaps[phase] - linear
        return corrections

    def _slopes(self, temperature: Floats, x: Floats, y: Floats, gaps: Floats) -> Floats:
        stages, count = x.shape
        slopes = np.zeros((2, stages, count + 2, count + 1))
        for phase, z in enumerate((x, y)):
            for k in range(count):
                rows = np.flatnonzero(z[:, k] > _TRACE)
                moved = (z[rows] + _FRACTION_STEP * np.eye(count)[k]) / (1 + _FRACTION_STEP)
                both = (x[rows], moved) if phase else (moved, y[rows])
                at = (temperature[rows], self._pressure[rows])
                rise = self._ln_k_gap(*at, *both) - gaps[0, rows, :-1]
                slopes[phase, rows, k, :-1] = -rise if phase else rise
                slopes[phase, rows, k, -1] = self._heat_gap(bool(phase), *at, moved) - gaps[phase, rows, -1]
        slopes *= (1 + _FRACTION_STEP) / _FRACTION_STEP
        warmer = (temperature + _TEMPERATURE_STEP, self._pressure)
        slopes[0, :, count, :-1] = self._ln_k_gap(*warmer, x, y)
        slopes[:, :, count, -1] = self._heat_gap(False, *warmer, x), self._heat_gap(True, *warmer, y)
        slopes[:, :, count] = (slopes[:, :, count] - gaps) / _TEMPERATURE_STEP
        return slopes

    def _ln_k_gap(self, *state: Floats) -> Floats:
        return self._exact.ln_k(*state) - self._cheap.ln_k(*state)

    def _heat_gap(self, is_vapor: bool, *state: Floats) -> Floats:
        return self._exact.enthalpy(is_vapor, *state) - self._cheap.enthalpy(is_vapor, *state)
