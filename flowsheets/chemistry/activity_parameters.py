"""An activity model's parameters for a set of compounds: those given first, then the published ones."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.activity_tables import assigned_groups, binary_table, group_table, uniquac_sizes
from flowsheets.chemistry.compounds import Compound, Groups
from flowsheets.chemistry.thermo_models import ACTIVITY_MODELS, Pair, PropertyOptions
from flowsheets.errors import StudyError, listed


class ActivityParameters(NamedTuple):
    """Interactions are between compounds, or between main groups for UNIFAC.

    `interactions[view, m, n]` holds the four `Terms` and alpha. There is one view, unless a pair is given in
    both orders: then view 0 has what m's own record says of (m, n), and view 1 what n's says.
    """

    interactions: Floats
    volumes: Floats  # r of each compound
    areas: Floats  # [compound, group]: each group's part of the compound's q
    missing: tuple[str, ...] = ()  # the pairs that have no parameters, by name


def activity_parameters(
    model: str, compounds: Sequence[Compound], options: PropertyOptions
) -> ActivityParameters:
    """Raises `StudyError` for a compound or, unless the options allow it, a pair that has no parameters."""
    if model not in ACTIVITY_MODELS:
        return ActivityParameters(np.zeros((1, 0, 0, 5)), np.zeros(0), np.zeros((0, 0)))
    by_groups = model.startswith("unifac")
    found = _of_groups(model, compounds) if by_groups else _of_pairs(model, compounds, options)
    if found.missing and not options.zero_if_missing:
        remedy = "Choose another model" if by_groups else f"Give them under `properties.{model}`, try unifac"
        raise StudyError(
            f"No {model} parameters are known for {listed(found.missing)}. {remedy}, "
            "or accept no interaction there with `properties: {missing_pairs: zero}`."
        )
    return found


def _of_pairs(model: str, compounds: Sequence[Compound], options: PropertyOptions) -> ActivityParameters:
    count = len(compounds)
    given = {(pair.first, pair.second): pair for pair in getattr(options, model)}
    interactions, missing = np.zeros((2, count, count, 5)), []
    for i, j in combinations(range(count), 2):
        records = [given[key] for key in ((i, j), (j, i)) if key in given]
        if not records and not options.as_dwsim:
            records = _published_pair(model, i, j, compounds)
        if not records:
            missing.append(f"{compounds[i].name} with {compounds[j].name}")
            continue
        for own, other, pair in ((i, j, records[0]), (j, i, records[-1])):
            outward, inward = (pair.forward, pair.backward)[:: 1 if pair.first == own else -1]
            interactions[0, own, other] = (*outward, pair.alpha)
            interactions[1, other, own] = (*inward, pair.alpha)
    views = 1 if np.array_equal(*interactions) else 2
    sizes = np.array([_size(compound) if model == "uniquac" else (1.0, 1.0) for compound in compounds])
    return ActivityParameters(interactions[:views], sizes[:, 0], np.diag(sizes[:, 1]), tuple(missing))


def _published_pair(model: str, i: int, j: int, compounds: Sequence[Compound]) -> list[Pair]:
    table, first, second = binary_table(model), compounds[i].cas, compounds[j].cas
    forward, backward = table.get(f"{first} {second}"), table.get(f"{second} {first}")
    if forward is None or backward is None:
        return []
    return [Pair(i, j, (0.0, forward[0], 0.0, 0.0), (0.0, backward[0], 0.0, 0.0), forward[1])]


def _size(compound: Compound) -> tuple[float, float]:
    """UNIQUAC's r and q: as given, else ChemSep's, else the sums over the UNIFAC groups."""
    if compound.uniquac_r and compound.uniquac_q:
        return compound.uniquac_r, compound.uniquac_q
    size = uniquac_sizes().get(compound.cas)
    if size is None:
        try:
            by_groups = _of_groups("unifac", [compound])
        except StudyError:
            raise StudyError(
                f"No UNIQUAC size is known for '{compound.name}'. Give its uniquac_r and uniquac_q."
            ) from None
        size = [by_groups.volumes[0], by_groups.areas.sum()]
    return compound.uniquac_r or size[0], compound.uniquac_q or size[1]


def _of_groups(model: str, compounds: Sequence[Compound]) -> ActivityParameters:
    """Subgroups of one main group interact alike, so their areas are added up."""
    table = group_table(model)
    members = [
        (index, count, *table["subgroups"][str(number)][1:])
        for index, compound in enumerate(compounds)
        for number, count in _groups(model, compound)
    ]
    # Each main group goes by its name and the first compound that has it.
    names = {main: f"{name} (in {compounds[index].name})" for index, _, main, name, _, _ in members[::-1]}
    mains = sorted(names)
    volumes, areas = np.zeros(len(compounds)), np.zeros((len(compounds), len(mains)))
    for index, count, main, _, volume, area in members:
        volumes[index] += count * volume
        areas[index, mains.index(main)] += count * area
    interactions, missing = np.zeros((1, len(mains), len(mains), 5)), []
    for (m, first), (n, second) in combinations(enumerate(mains), 2):
        rows = [table["interactions"].get(key) for key in (f"{first} {second}", f"{second} {first}")]
        if None in rows:
            missing.append(f"the group {names[first]} with {names[second]}")
        else:
            interactions[0, m, n], interactions[0, n, m] = ((-b, -a, 0, -c, 0) for a, b, c in rows)
    return ActivityParameters(interactions, volumes, areas, tuple(missing))


def _groups(model: str, compound: Compound) -> Groups:
    key = "unifac_groups" if model == "unifac" else "dortmund_groups"
    groups = getattr(compound, key) or assigned_groups(model, compound.cas)
    known = group_table(model)["subgroups"]
    if not any(known.get(str(number), [0])[-1] for number, _ in groups) or any(
        str(number) not in known for number, _ in groups
    ):
        raise StudyError(
            f"No {model} groups are known for '{compound.name}'. Give them under `components`, as in "
            f"{{name: {compound.name}, {key}: {{CH3: 1, CH2: 2}}}}, or choose another model."
        )
    return tuple((number, count) for number, count in groups)
