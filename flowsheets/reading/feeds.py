"""The `feeds` of a flowsheet."""

from collections.abc import Sequence

from flowsheets.chemistry.compounds import Compound
from flowsheets.errors import in_any_case
from flowsheets.feed import Feed
from flowsheets.measures.quantities import Kind, check_basis
from flowsheets.reading.components import compound_index
from flowsheets.reading.entry import Entry
from flowsheets.reading.feed_table import FeedRow, read_feed_table
from flowsheets.reading.files import Files
from flowsheets.reading.tables import names_table

_AMOUNTS = ("flows", "mole_fractions", "mass_fractions")
_SUM_TOLERANCE = 1e-3  # of typed fractions: rounding, but not a missing compound


def feed_rows(entry: Entry, files: Files) -> list[FeedRow]:
    """What a feed says of each compound, whether in the study or in the table that it names."""
    entry.mapping((*_AMOUNTS, "flow", "groups", "pressure", "temperature", "vapor_fraction"), ["pressure"])
    key, amounts = entry.one_of(*_AMOUNTS)
    if isinstance(amounts.value, str) or names_table(amounts):
        return read_feed_table(amounts, key, files)
    return [
        FeedRow(Entry(name, item.location, "component"), None, item, None)
        for name, item in amounts.mapping().items()
    ]


def read_feed(entry: Entry, rows: Sequence[FeedRow], compounds: Sequence[Compound]) -> Feed:
    by_index: dict[int, Entry] = {}
    groups: dict[str, list[int]] = {}
    for row in rows:
        index = _index_of(row, compounds)
        if index in by_index:
            raise row.compound.error(f"'{compounds[index].name}' is given twice in this feed. Keep one.")
        by_index[index] = row.flow
        if row.group:
            groups.setdefault(in_any_case(row.group.rstrip("."), groups), []).append(index)
    for group, members in entry["groups"].mapping().items():
        groups[group] = [compound_index(member.text(), member, compounds) for member in members.items()]
    flows = (
        _from_flows(entry, by_index, compounds)
        if entry["flows"]
        else _from_fractions(entry, by_index, compounds)
    )
    if not any(flows.values()):
        raise entry.error(f"The feed '{entry.key}' has no flow. Give at least one compound some.")
    key, state = entry.one_of("temperature", "vapor_fraction")
    return Feed(
        name=entry.key,
        flows=tuple(flows.get(index, 0.0) for index in range(len(compounds))),
        pressure=entry["pressure"].quantity(Kind.PRESSURE),
        temperature=state.quantity(Kind.TEMPERATURE) if key == "temperature" else None,
        vapor_fraction=state.quantity(Kind.FRACTION) if key == "vapor_fraction" else None,
        groups=tuple((group, tuple(members)) for group, members in groups.items()),
    )


def _index_of(row: FeedRow, compounds: Sequence[Compound]) -> int:
    name = row.compound.text()
    by_cas = [at for at, compound in enumerate(compounds) if compound.cas == row.cas]
    by_name = [at for at, compound in enumerate(compounds) if compound.name.casefold() == name.casefold()]
    if by_cas and by_name and by_name[0] not in by_cas:
        raise row.compound.error(
            f"{row.cas} is the CAS number of '{compounds[by_cas[0]].name}', not of '{name}'. Correct one."
        )
    return by_cas[0] if by_cas and not by_name else compound_index(name, row.compound, compounds)


def _from_flows(entry: Entry, amounts: dict[int, Entry], compounds: Sequence[Compound]) -> dict[int, float]:
    if entry["flow"]:
        raise entry["flow"].error("'flows' already gives the total. Remove 'flow', or give fractions.")
    flows = {}
    for index, amount in amounts.items():
        flow, kind = (
            (0.0, None) if amount.text() == "0" else amount.quantity_of(Kind.MASS_FLOW, Kind.MOLAR_FLOW)
        )
        flows[index] = flow / compounds[index].molar_mass if kind is Kind.MASS_FLOW else flow
    return flows


def _from_fractions(
    entry: Entry, amounts: dict[int, Entry], compounds: Sequence[Compound]
) -> dict[int, float]:
    entry.mapping(required=["flow"])
    for amount in amounts.values():
        with amount.blamed():
            check_basis(amount.text(), entry.one_of(*_AMOUNTS)[0])
    moles = {index: amount.quantity(Kind.FRACTION) for index, amount in amounts.items()}
    if abs(sum(moles.values()) - 1) > _SUM_TOLERANCE:
        raise entry.one_of(*_AMOUNTS)[1].error(
            f"The fractions add up to {sum(moles.values()):g}. Make that 1."
        )
    if entry["mass_fractions"]:
        moles = {index: share / compounds[index].molar_mass for index, share in moles.items()}
    total, kind = entry["flow"].quantity_of(Kind.MASS_FLOW, Kind.MOLAR_FLOW)
    size = sum(
        share * (compounds[i].molar_mass if kind is Kind.MASS_FLOW else 1) for i, share in moles.items()
    )
    return {index: share * total / size for index, share in moles.items()}
