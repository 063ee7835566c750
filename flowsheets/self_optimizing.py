"""What a study asks of the self-optimizing methods."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.variables import Specification, Variable
from flowsheets.reading.entry import Entry

PARAMETERS = "parameters"  # the owner of prices, limits and other named numbers
ErrorsCount: TypeAlias = Literal["separate", "added", "random"]


class Amount(NamedTuple):
    """An absolute amount in SI, or a share of a nominal value."""

    size: float = 0.0
    is_relative: bool = False

    def at(self, nominal: float) -> float:
        return self.size * abs(nominal) if self.is_relative else self.size


@dataclass(frozen=True)
class Measurement:
    """A candidate for holding, with the error that its sensor and its loop leave."""

    name: str  # inside its unit's block
    unit: str
    expression: Expression
    error: Amount = Amount()  # noqa: RUF009 - a tuple


class Constraint(NamedTuple):
    limit: Limit
    back_off: float  # how far inside the limit the plant must stay


class Flow(NamedTuple):
    """A flow from one holdup to another. None stands for the outside."""

    measurement: Measurement
    source: str | None
    sink: str | None
    input: str | None  # what moves it, if anything does


@dataclass(frozen=True)
class TimeScaleSettings:
    flows: tuple[Flow, ...]
    holdups: Mapping[str, Measurement]  # what tells how full each is
    outputs: Mapping[Measurement, str]  # others to be held, the most important first, and the holdup of each
    pairings: Mapping[str, str]  # to be checked: an input for each output


@dataclass(frozen=True)
class GlobalSettings:
    methods: tuple[int, ...]  # 0 is the closed form
    sizes: tuple[int, ...]
    subsets: tuple[tuple[Measurement, ...], ...]
    validation: int  # the number of fresh scenarios


@dataclass(frozen=True)
class SelfOptimizing:
    cost: Expression
    cost_unit: str
    free: tuple[Specification, ...]  # the base case's, which the optimiser may move
    fixed: tuple[tuple[Variable, Expression], ...]  # the others, with values that use parameters only
    holdable: frozenset[Variable]  # those of the variables used here that can be specifications
    inputs: tuple[Expression, ...]  # in which gains and Hessians are reported, if given
    constraints: tuple[Constraint, ...]
    warnings: tuple[Limit, ...]
    cascade: tuple[int, ...]  # the constraints that may take a loop over
    candidates: tuple[Measurement, ...]
    errors: Entry  # as written, for a variable that is asked for later
    errors_count: ErrorsCount
    setpoints: Literal["optimum", "base"]
    shortlist: int
    also: tuple[tuple[Measurement, ...], ...]
    combinations: tuple[int, ...]  # how many measurements each may use
    relaxed: bool
    step: float
    gradient_error: Amount | None  # None: no gradient study
    global_design: GlobalSettings | None
    time_scales: TimeScaleSettings | None
