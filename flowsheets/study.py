"""A study: a plant, what disturbs it, what may be chosen, and what counts as better."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from flowsheets.design import DesignVariable
from flowsheets.errors import Location
from flowsheets.flowsheet import Control, Flowsheet, Input
from flowsheets.measures.quantities import Kind
from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.variables import Variable
from flowsheets.scenarios import Disturbance, Scenario

FORMAT = 1


@dataclass(frozen=True)
class Objective:
    """One part of the score. Smaller is better.

    steady:   mean change of the terms from their targets, in K for temperatures and else in %
    loss:     fall of the one term (a profit) from its target, in %
    minimize: the term itself; maximize: its negative
    """

    name: str
    form: Literal["steady", "loss", "minimize", "maximize"]
    terms: tuple[Expression, ...]
    targets: tuple[float | None, ...]  # None: the base case's value
    weight: float
    count_gain: bool = False  # whether a mean rise in profit may make a loss negative


@dataclass(frozen=True)
class SensorBias:
    """How wrong the sensor of a held variable may read."""

    temperature: float = 0.0  # K
    flow: float = 0.0  # share of the reading, for flows, their ratios and duties
    composition: float = 0.0  # absolute, for fractions and recoveries

    def on(self, variable: Variable, setpoint: float) -> float:
        """The bias in the variable's SI unit."""
        if variable.kind is Kind.TEMPERATURE:
            return self.temperature
        if variable.kind is Kind.FRACTION:
            return self.composition
        return 0.0 if variable.is_analysis else self.flow * abs(setpoint)


@dataclass(frozen=True)
class SearchSettings:
    population: int
    generations: int
    seed: int
    enumerate: bool | None  # None: when that takes no more evaluations than the search
    max_evaluations: int | None
    screening: bool
    polish: bool


@dataclass(frozen=True, eq=False)
class Study:
    """A checked study in SI. Make one with `steadyhand.load`; its fields are not part of the public API."""

    name: str
    description: str
    flowsheet: Flowsheet
    variables: dict[str, Variable] = field(repr=False)
    definitions: Mapping[str, Expression]
    inputs: Mapping[str, Input] = field(repr=False)  # the flowsheet's, and the study's own parameters
    disturbances: tuple[Disturbance, ...]
    scenarios: tuple[Scenario, ...]
    control: Mapping[str, Control]
    design: tuple[DesignVariable, ...]
    objectives: tuple[Objective, ...]
    aggregation: Literal["sum", "goal"]
    limits: tuple[Limit, ...]
    sensor_bias: SensorBias
    search: SearchSettings
    engine: str
    sections: Mapping[str, Any]  # what each module of `reading.sections` made of its key, where given
    text: str = field(repr=False)  # the study as YAML, overrides included
    files: Mapping[str, bytes] = field(repr=False)  # those that it refers to, by the name that it uses
    locations: Mapping[str, Location] = field(repr=False)  # of keys whose faults show only on solving
