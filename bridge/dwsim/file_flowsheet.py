"""A user's whole DWSIM flowsheet, as a study sees it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from flowsheets.columns.plant import Plant
from flowsheets.columns.variables import all_variables
from flowsheets.design import Setting
from flowsheets.feed import Feed
from flowsheets.flowsheet import Control, Input
from flowsheets.measures.quantities import Kind
from flowsheets.naming.grammar import WHOLE_PLANT
from flowsheets.naming.variables import Role, Specification, Variable


class Property(NamedTuple):
    """A number that DWSIM offers on one of its objects."""

    tag: str
    key: str  # DWSIM's name for it
    kind: Kind
    to_si: float  # its value here, per unit of DWSIM's
    unit: str  # of a plain number
    saved: float  # an int where DWSIM's is
    is_input: bool  # as far as can be told without trying


@dataclass(frozen=True, eq=False)
class FileFlowsheet(Plant):
    """`columns` are those that the stage solver can model, and `feeds` enter the flowsheet from outside.

    Whatever else the file holds is known only by its properties.
    """

    source: str = ""
    data: bytes = field(default=b"", repr=False)
    streams: Mapping[str, Feed] = field(default_factory=dict, repr=False)  # as saved, but columns' products
    outlets: tuple[str, ...] = ()  # the streams that leave the flowsheet
    offered: Mapping[str, Property] = field(default_factory=dict, repr=False)
    written: Mapping[str, float] = field(default_factory=dict)  # by a design, in place of what is saved
    free: Mapping[Variable, str] = field(default_factory=dict)  # what the outer loop moves, and its setting
    notices: tuple[str, ...] = ()

    default_engine = "dwsim"

    @property
    def specifications(self) -> tuple[Specification, ...]:
        """In the base case, the unit `plant` holds the free settings themselves."""
        settings = self.settings() if self.free else {}
        own = (
            Specification(replace(variable, owner=WHOLE_PLANT), float(settings[name].value))
            for variable, name in self.free.items()
        )
        return (*(spec for spec in super().specifications if spec.variable not in self.free), *own)

    @cached_property
    def readable(self) -> dict[str, Variable]:
        """Where a name is both ours and DWSIM's, it is ours."""
        offered = {
            name: Variable(name, found.tag, found.kind, Role.OTHER, unit=found.unit)
            for name, found in self.offered.items()
        }
        return {v.name: v for v in self.free} | offered | all_variables(replace(self, feeds=self.streams))

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: at for at, name in enumerate(self.offered)}

    def variables(self) -> dict[str, Variable]:
        return dict(self.readable)

    def settings(self) -> dict[str, Setting]:
        found = super().settings()
        for name, offer in self.offered.items():
            if offer.is_input:
                value = self.written.get(name, offer.saved)
                found.setdefault(name, Setting(value, offer.kind, partial(_write, name)))
        del found["thermo"]
        grams = [compound.molar_mass for compound in self.compounds]
        for name, feed in self.feeds.items():
            for key, kind, weights in (
                ("molar_flow", Kind.MOLAR_FLOW, np.ones(len(grams))),
                ("mass_flow", Kind.MASS_FLOW, np.array(grams)),
            ):
                if total := float(weights @ feed.flows):
                    found[f"{name}.{key}"] = Setting(total, kind, partial(_scale, name, weights))
        return found

    def inputs(self) -> dict[str, Input]:
        own = {
            name: Input((name,), offer.kind, (self.written.get(name, offer.saved),))
            for name, offer in self.offered.items()
            if offer.is_input and not isinstance(offer.saved, int)
        }
        return super().inputs() | own

    def default_control(self, unit: str) -> Control:
        own = tuple(variable for variable, _ in self.specifications if variable.owner == unit)
        if unit in self.columns:
            usual = super().default_control(unit)
            return replace(usual, size=len(own), min_temperatures=min(usual.min_temperatures, len(own)))
        computed = (name for name in (*self.streams, *self.products) if name not in self.feeds)
        temperatures = (replace(self.readable[f"{name}.temperature"], owner=unit) for name in computed)
        return Control(len(own), (*own, *temperatures), manipulated=own)

    def first_dependent(self, unit: str, held: Sequence[Variable]) -> Variable | None:
        return super().first_dependent(unit, held) if unit in self.columns else None


def _write(name: str, flowsheet: FileFlowsheet, value: float) -> FileFlowsheet:
    return replace(flowsheet, written={**flowsheet.written, name: value})


def _scale(name: str, weights: np.ndarray, flowsheet: FileFlowsheet, total: float) -> Plant:
    flows = np.array(flowsheet.feeds[name].flows)
    scaled = tuple((flows * total / (weights @ flows)).tolist())
    return flowsheet.with_feed(replace(flowsheet.feeds[name], flows=scaled))
