"""The `components` and `kij` of a flowsheet."""

from collections.abc import Sequence
from typing import Any

from flowsheets.chemistry.activity_tables import group_table
from flowsheets.chemistry.compounds import Compound, Groups, correlation, ln_vapor_pressure_curve
from flowsheets.chemistry.databank import cas_of, find_compound
from flowsheets.errors import suggest
from flowsheets.input_sizes import MOST_COMPOUNDS
from flowsheets.measures.quantities import Kind
from flowsheets.reading.entry import Entry

_CONSTANTS = {
    "molar_mass": Kind.MOLAR_MASS,
    "critical_temperature": Kind.TEMPERATURE,
    "critical_pressure": Kind.PRESSURE,
    "acentric_factor": Kind.NUMBER,
    "standard_density": Kind.DENSITY,
    "formation_enthalpy": Kind.MOLAR_ENERGY,
}
_CURVES = ("heat_capacity", "vapor_pressure", "heat_of_vaporization")
_GROUPS = {"unifac_groups": "unifac", "dortmund_groups": "unifac-dortmund"}
_SIZES = ("uniquac_r", "uniquac_q")
_PER_KILOMOLE = 1e-3  # DIPPR and ChemSep coefficients give J/kmol


def read_components(entries: Sequence[Entry]) -> tuple[Compound, ...]:
    if len(entries) > MOST_COMPOUNDS:
        raise entries[MOST_COMPOUNDS].error(
            f"There are {len(entries)} compounds, and the limit is {MOST_COMPOUNDS}. Lump some."
        )
    compounds: list[Compound] = []
    for entry in entries:
        with entry.blamed():
            compound = _read_compound(entry)
        for other in compounds:
            if other.name == compound.name or (
                other.cas == compound.cas != "" and isinstance(entry.value, str)
            ):
                raise entry.error(f"'{compound.name}' is the same compound as '{other.name}'. Keep one.")
        compounds.append(compound)
    return tuple(compounds)


def compound_index(name: str, entry: Entry, compounds: Sequence[Compound]) -> int:
    """Where the compound with this name, CAS number or synonym stands among the study's."""
    for matches in (
        lambda c: c.name == name,
        lambda c: name.lower() in (c.name.lower(), c.cas),
        lambda c: c.cas == cas_of(name),
    ):
        for index, compound in enumerate(compounds):
            if matches(compound):
                return index
    hint = suggest(name, (compound.name for compound in compounds))
    raise entry.error(f"Unknown compound '{name}': it is not among the components. {hint}")


def read_kij(entry: Entry, compounds: Sequence[Compound]) -> tuple[tuple[int, int, float], ...]:
    """Each item is [compound, compound, value]."""
    pairs: dict[frozenset[int], tuple[int, int, float]] = {}
    for item in entry.items():
        if len(item.items()) != 3:
            raise item.error("Write each kij as [compound, compound, value].")
        *names, value = item.items()
        first, second = (compound_index(name.text(), name, compounds) for name in names)
        if first == second or frozenset((first, second)) in pairs:
            raise item.error("A kij takes two different compounds, once. Remove this one.")
        if not abs(value.quantity()) < 1:
            raise item.error("A kij lies between -1 and 1. Check this one.")
        pairs[frozenset((first, second))] = (first, second, value.quantity())
    return tuple(pairs.values())


def _read_compound(entry: Entry) -> Compound:
    if not isinstance(entry.value, dict):
        return find_compound(entry.text())
    entry.mapping(("name", "cas", "formula", *_CONSTANTS, *_CURVES, *_GROUPS, *_SIZES), required=["name"])
    name, cas = entry["name"].text(), entry["cas"].text("") or None
    given: dict[str, Any] = {key: entry[key].quantity(kind) for key, kind in _CONSTANTS.items() if entry[key]}
    if entry["formula"]:
        given["formula"] = entry["formula"].text()
    given |= {key: _read_groups(entry[key], model) for key, model in _GROUPS.items() if entry[key]}
    for key in (key for key in _SIZES if entry[key]):
        given[key] = entry[key].quantity()
        if given[key] <= 0:
            raise entry[key].error(f"'{key}' is a size. Give more than 0.")
    for key in (key for key in _CURVES if entry[key]):
        critical = given.get("critical_temperature") or find_compound(name, cas).critical_temperature
        curve = entry[key].mapping(("equation", "coefficients"), required=("equation", "coefficients"))
        with entry[key].blamed():
            coefficients = [item.quantity() for item in curve["coefficients"].items()]
            values = correlation(curve["equation"].integer(), coefficients, critical)
            if key == "vapor_pressure":
                given["ln_vapor_pressure"] = ln_vapor_pressure_curve(values, critical)
            else:
                given[key] = values * _PER_KILOMOLE
    return find_compound(name, cas, given)


def _read_groups(entry: Entry, model: str) -> Groups:
    """{subgroup: count}, each subgroup by its published name or number."""
    names = {number: row[0] for number, row in group_table(model)["subgroups"].items()}
    groups = []
    for key, count in entry.mapping().items():
        numbers = [number for number, name in names.items() if key.upper() in (number, name.upper())]
        if not numbers:
            raise count.error(f"Unknown {model} subgroup '{key}'. {suggest(key, names.values())}")
        if len(numbers) > 1:
            raise count.error(f"Two subgroups are called '{key}'. Give its number: {' or '.join(numbers)}.")
        groups.append((int(numbers[0]), count.integer(least=1, most=1000)))
    return tuple(groups)
