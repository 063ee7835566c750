"""A stream that enters the plant."""

from dataclasses import dataclass

from flowsheets.measures.quantities import Kind

STATE_KINDS = {"pressure": Kind.PRESSURE, "temperature": Kind.TEMPERATURE, "vapor_fraction": Kind.FRACTION}


@dataclass(frozen=True)
class Feed:
    """A stream from outside. Its state is its pressure with a temperature or a molar vapour fraction."""

    name: str
    flows: tuple[float, ...]  # mol/s of each compound
    pressure: float
    temperature: float | None = None
    vapor_fraction: float | None = None
    groups: tuple[tuple[str, tuple[int, ...]], ...] = ()  # compounds that a disturbance may name together
