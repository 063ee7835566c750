"""The `surrogate` of a study."""

from typing import NamedTuple

from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import TRUTHS, Entry
from flowsheets.study import Study

_MODELS = ("auto", "twin", "fitted")


class Surrogate(NamedTuple):
    model: str  # `auto` is the twin where there is one
    share: float  # of each generation that is solved rigorously


def read(entry: Entry, study: Study) -> Surrogate | None:
    """`surrogate: auto`, or `{model: fitted, share: 25 %}`. None if it is off."""
    has_keys = isinstance(entry.value, dict)
    given = entry.mapping(("model", "share")) if has_keys else {"model": entry}
    model = given["model"].word((*_MODELS, *TRUTHS), "auto") if "model" in given else "auto"
    if not TRUTHS.get(model, True):
        return None
    methods = ("retrofit", "self_optimizing", "dynamic_design", "pareto")
    if others := [key for key in methods if key in study.locations]:
        raise entry.error(
            f"A surrogate serves the genetic search, which '{others[0]}' does not use. Remove it."
        )
    share = given["share"].quantity(Kind.FRACTION) if "share" in given else 0.2
    if not share:
        raise given["share"].error("Nothing would be solved. Give a share above 0, such as '20 %'.")
    if model == "twin" and study.engine == "embedded":
        raise entry.error("The twin is the embedded engine, which this study uses already. Choose 'fitted'.")
    return Surrogate(model if model in _MODELS else "auto", share)
