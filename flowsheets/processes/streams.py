"""A stream's state, and what a unit may ask of the property model."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import Compound


class Stream(NamedTuple):
    """Enthalpy is zero for the ideal gas at 298.15 K. Reactors add the heats of reaction."""

    flows: Floats  # mol/s of each compound
    enthalpy: float  # W
    temperature: float  # K
    pressure: float  # Pa
    vapor_fraction: float  # molar

    def share(self, fraction: float) -> "Stream":
        """A part of it, in the same state."""
        return Stream(self.flows * fraction, self.enthalpy * fraction, *self[2:])


class Unsolvable(Exception):
    """A unit has no answer for these feeds. It `is_infeasible` unless a solver merely gave up."""

    def __init__(self, reason: str, *, is_infeasible: bool = True) -> None:
        super().__init__(reason)
        self.is_infeasible = is_infeasible


class Fluid(Protocol):
    """Streams at phase equilibrium, in SI. Each method raises `Unsolvable` if there is no such state."""

    @property
    def compounds(self) -> Sequence[Compound]: ...

    def at_temperature(self, flows: Floats, pressure: float, temperature: float) -> Stream: ...

    def at_vapor_fraction(self, flows: Floats, pressure: float, fraction: float) -> Stream: ...

    def at_enthalpy(self, flows: Floats, pressure: float, enthalpy: float, near: Stream) -> Stream:
        """`enthalpy` is in W. The search starts from `near`."""

    def at_entropy(self, flows: Floats, pressure: float, entropy: float, near: Stream) -> Stream:
        """`entropy` is in W/K."""

    def entropy(self, stream: Stream) -> float:
        """W/K."""

    def phases(self, stream: Stream) -> tuple[Stream, Stream]:
        """Its vapour and its liquid. One may have no flow."""

    def phase_properties(
        self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats
    ) -> tuple[Floats, Floats]:
        """ln(f_i / (z_i P)) and the enthalpy (J/mol) of one phase, for each row of mole fractions."""

    def molar_volume(self, is_vapor: bool, temperature: Floats, pressure: Floats, z: Floats) -> Floats:
        """m3/mol of one phase, for each row of mole fractions."""


def total(streams: Sequence[Stream]) -> tuple[Floats, float]:
    """The sums of their compound flows and of their enthalpy flows."""
    flows, enthalpy = streams[0].flows, streams[0].enthalpy
    for stream in streams[1:]:
        flows, enthalpy = flows + stream.flows, enthalpy + stream.enthalpy
    return flows, enthalpy


def mixed(fluid: Fluid, streams: Sequence[Stream]) -> Stream:
    """All of them as one, at the lowest of their pressures."""
    if len(streams) == 1:
        return streams[0]
    flows, enthalpy = total(streams)
    return fluid.at_enthalpy(flows, min(stream.pressure for stream in streams), enthalpy, streams[0])
