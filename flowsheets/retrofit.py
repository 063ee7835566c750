"""What a study of an existing plant may change, and what that costs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Limit
from flowsheets.naming.variables import Variable

INSTRUMENT_KINDS = ("temperature", "flow", "composition", "other")


class Instrument(NamedTuple):
    name: str  # in full, with its unit's
    kind: str


@dataclass(frozen=True)
class Retrofit:
    max_changes: int
    instruments: frozenset[Instrument]  # those that exist
    prices: Mapping[str, float] | None  # USD by kind, where one can be bought; None: all are there to be had
    budget: float  # USD
    added_limits: tuple[Limit, ...]  # of the equipment; they join the study's limits
    throughput: tuple[str, ...]  # the scenario targets that rise together
    highest_throughput: float  # as a multiple of the base case's
    samples: int  # for the operability index

    def missing(self, held: Iterable[Variable]) -> list[Instrument]:
        needed = dict.fromkeys(instrument for variable in held for instrument in instruments_for(variable))
        return [instrument for instrument in needed if instrument not in self.instruments]

    def price(self, held: Iterable[Variable]) -> float:
        """Of the instruments that holding these would add. Infinite if one of them cannot be bought."""
        if self.prices is None:
            return 0.0
        return float(sum(self.prices.get(instrument.kind, math.inf) for instrument in self.missing(held)))


def instruments_for(variable: Variable) -> list[Instrument]:
    """A ratio needs a meter on each of its flows, and a weighted sum needs the instrument of each term."""
    if variable.terms:
        return [instrument for term, _ in variable.terms for instrument in instruments_for(term)]
    if variable.kind is Kind.TEMPERATURE:
        return [Instrument(variable.name, "temperature")]
    if variable.is_analysis or variable.kind is Kind.FRACTION:
        return [Instrument(variable.name, "composition")]
    if any(amount and amount.compound for amount in (variable.numerator, variable.denominator)):
        return [Instrument(variable.name, "composition")]
    if variable.ports:
        return [Instrument(f"{variable.owner}.{port}", "flow") for port in variable.ports]
    is_flow = variable.kind in (Kind.MASS_FLOW, Kind.MOLAR_FLOW, Kind.POWER)  # a duty is a flow of utility
    return [Instrument(variable.name, "flow" if is_flow else "other")]
