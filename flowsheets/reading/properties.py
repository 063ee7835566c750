"""The `properties` of a flowsheet: options and binary parameters of the activity models."""

from collections.abc import Sequence

from flowsheets.chemistry.activity_parameters import activity_parameters
from flowsheets.chemistry.compounds import Compound
from flowsheets.chemistry.thermo_models import CUBIC_MODELS, ENTHALPY_MODELS, Pair, PropertyOptions, Terms
from flowsheets.reading.components import compound_index
from flowsheets.reading.entry import Entry

_TERMS = tuple(f"{letter}{order}" for order in ("12", "21") for letter in "abef")


def read_properties(flowsheet: Entry, thermo: str, compounds: Sequence[Compound]) -> PropertyOptions:
    """Also checks that `thermo` has parameters for every compound and pair."""
    entry = flowsheet["properties"]
    entry.mapping(("vapor", "poynting", "enthalpy", "nrtl", "uniquac", "missing_pairs"))
    options = PropertyOptions(
        vapor=entry["vapor"].word(("ideal", *CUBIC_MODELS), "ideal"),
        poynting=entry["poynting"].flag(False),
        enthalpy=entry["enthalpy"].word(ENTHALPY_MODELS, "ideal"),
        nrtl=_read_pairs(entry["nrtl"], compounds, has_alpha=True),
        uniquac=_read_pairs(entry["uniquac"], compounds, has_alpha=False),
        zero_if_missing=entry["missing_pairs"].word(("error", "zero"), "error") == "zero",
    )
    with flowsheet["thermo"].blamed():
        activity_parameters(thermo, compounds, options)
    return options


def _read_pairs(entry: Entry, compounds: Sequence[Compound], *, has_alpha: bool) -> tuple[Pair, ...]:
    pairs: dict[frozenset[int], Pair] = {}
    for item in entry.items():
        item.mapping(("pair", *_TERMS, *["alpha"] * has_alpha), required=["pair"])
        indices = [compound_index(name.text(), name, compounds) for name in item["pair"].items()]
        if len(indices) != 2 or indices[0] == indices[1] or frozenset(indices) in pairs:
            raise item["pair"].error("A pair is two different compounds, given once: [first, second].")
        alpha = item["alpha"].quantity(default=0.3) if has_alpha else 0.0
        pairs[frozenset(indices)] = Pair(
            indices[0], indices[1], _terms(item, "12"), _terms(item, "21"), alpha
        )
    return tuple(pairs.values())


def _terms(entry: Entry, order: str) -> Terms:
    a, b, e, f = (entry[f"{letter}{order}"].quantity(default=0.0) for letter in "abef")
    return a, b, e, f
