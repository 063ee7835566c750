"""A stream that enters the plant."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Feed:
    """A stream from outside. Its state is its pressure with a temperature or a molar vapour fraction."""

    name: str
    flows: tuple[float, ...]  # mol/s of each compound
    pressure: float
    temperature: float | None = None
    vapor_fraction: float | None = None
    groups: tuple[tuple[str, tuple[int, ...]], ...] = ()  # compounds that a disturbance may name together
