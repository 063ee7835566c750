"""The things that a study can read, hold or limit."""

from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Literal, NamedTuple

from flowsheets.measures.quantities import Kind

Basis = Literal["mass", "molar"]


class Amount(NamedTuple):
    """A flow through one of a column's ports (or of a feed stream), in all or of one compound."""

    port: str
    measure: Literal["mass", "molar", "volume"]
    compound: str | tuple[str, ...] | None = None  # or a group of them


class Role(Enum):
    """How a variable is worked out."""

    TEMPERATURE = "temperature"  # of `stage`, or of `port`
    PROFILE = "profile"  # every stage temperature at once
    DUTY = "duty"  # `port` is "condenser" or "reboiler"
    AMOUNT = "amount"  # `numerator`, over `denominator` if there is one
    PRESSURE = "pressure"
    STAGES = "stages"
    OTHER = "other"  # its engine knows it by name


@dataclass(frozen=True)
class Variable:
    """A named quantity. Two variables are equal when their names and bases are."""

    name: str  # in full, as in a limit
    owner: str = field(compare=False)  # the unit that determines it, or the feed stream
    kind: Kind = field(compare=False)
    role: Role = field(compare=False)
    stage: int | None = field(default=None, compare=False)  # 1 is the top
    port: str | None = field(default=None, compare=False)
    numerator: Amount | None = field(default=None, compare=False)
    denominator: Amount | None = field(default=None, compare=False)
    basis: Basis | None = None  # set where the name leaves it open, as `reflux` does
    unit: str = field(default="", compare=False)  # of a plain number that keeps its model's own unit
    terms: tuple[tuple["Variable", float], ...] = ()  # if it is a weighted sum of others of the same owner

    def __hash__(self) -> int:
        return hash(self.name)  # quicker than a tuple of the compared fields

    @property
    def parts(self) -> tuple[tuple["Variable", float], ...]:
        """Its terms with their weights, or itself if it is no combination."""
        return self.terms or ((self, 1.0),)

    @property
    def short_name(self) -> str:
        """The name inside its own unit's block."""
        return self.name.removeprefix(f"{self.owner}.")

    @property
    def ports(self) -> tuple[str, ...]:
        """The ports whose flows it is made of."""
        return tuple(amount.port for amount in (self.numerator, self.denominator) if amount)

    @cached_property
    def is_analysis(self) -> bool:
        """Whether it tells of composition, as a temperature or an analyser does, and not just of flow."""
        if self.terms:
            return any(term.is_analysis for term, _ in self.terms)
        if self.role is not Role.AMOUNT:
            return self.role is Role.TEMPERATURE
        return self.kind in (Kind.FRACTION, Kind.MOLAR_MASS, Kind.DENSITY)

    def on_basis(self, basis: Basis) -> "Variable":
        """The same flow or ratio by mass or by moles, if its name leaves that open."""
        if self.basis is None or self.numerator is None:
            return self
        flow_kind = Kind.MASS_FLOW if basis == "mass" else Kind.MOLAR_FLOW
        return replace(
            self,
            basis=basis,
            kind=self.kind if self.denominator else flow_kind,
            numerator=self.numerator._replace(measure=basis),
            denominator=self.denominator and self.denominator._replace(measure=basis),
        )


class Specification(NamedTuple):
    """One equation: the variable equals this SI value."""

    variable: Variable
    value: float
