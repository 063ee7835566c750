"""Design variables: the parts of a plant that a search may change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from flowsheets.measures.quantities import Kind

if TYPE_CHECKING:
    from flowsheets.flowsheet import Flowsheet

AnyFlowsheet = TypeVar("AnyFlowsheet", bound="Flowsheet")
DesignValue: TypeAlias = int | float | str
Design: TypeAlias = Mapping[str, DesignValue]  # SI values by name; what is left out stays as in the study


@dataclass(frozen=True)
class DesignVariable:
    """A range of whole or real numbers, or a list of choices."""

    name: str
    kind: Kind | None
    low: float = 0.0
    high: float = 0.0
    is_integer: bool = False
    choices: tuple[DesignValue, ...] = ()


class Setting(NamedTuple):
    """Something that a design can set."""

    value: DesignValue
    kind: Kind | None  # None for a word
    apply: Callable[[Any, Any], Any]  # from a flowsheet and a value, a new flowsheet
    words: tuple[str, ...] = ()


def with_design(flowsheet: AnyFlowsheet, design: Design) -> AnyFlowsheet:
    """The flowsheet as the design would build it. The order of the design's names plays no part."""
    available = flowsheet.settings() if design else {}
    for name in sorted(design, key=list(available).index):
        flowsheet = available[name].apply(flowsheet, design[name])
    return flowsheet
