"""The variables of columns and streams, each with its name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING

from flowsheets.columns.column import Column
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Amount, Role, Variable

if TYPE_CHECKING:
    from flowsheets.columns.plant import Plant


def all_variables(plant: Plant) -> dict[str, Variable]:
    """Every variable of the plant, by its full name."""
    variables = [v for column in plant.columns.values() for v in _column_variables(plant, column)]
    for stream, (owner, port) in plant.products.items():
        variables += stream_variables(plant, stream, owner, port)
    for stream in plant.feeds:
        variables += stream_variables(plant, stream, stream, "feed")
    for column in plant.columns.values():
        variables += _reactive_variables(column, plant.compound_names, variables)
    return {variable.name: variable for variable in variables}


def _column_variables(plant: Plant, column: Column) -> Iterator[Variable]:
    unit = column.name
    for stage in range(1, column.stages + 1):
        yield Variable(f"{unit}.T{stage}", unit, Kind.TEMPERATURE, Role.TEMPERATURE, stage=stage)
    yield Variable(f"{unit}.temperatures", unit, Kind.TEMPERATURE, Role.PROFILE)
    yield Variable(f"{unit}.stages", unit, Kind.NUMBER, Role.STAGES)
    for end in ("reboiler",) if column.condenser == "none" else ("condenser", "reboiler"):
        yield Variable(f"{unit}.{end}_duty", unit, Kind.POWER, Role.DUTY, port=end)

    def flow(name: str, port: str, per: str | None) -> Variable:
        numerator, denominator = Amount(port, "mass"), Amount(per, "mass") if per else None
        return Variable(
            f"{unit}.{name}", unit, Kind.NUMBER, Role.AMOUNT, None, None, numerator, denominator, "mass"
        )

    ports = (*column.ports, *column.feed_ports)
    for port in ports:
        for per in (None, *(other for other in ports if other != port)):
            variable = flow(f"{port}/{per}" if per else port, port, per)
            yield variable.on_basis(plant.basis)
            for basis in ("mass", "molar"):
                yield replace(variable.on_basis(basis), name=f"{variable.name}.{basis}", basis=None)
    yield replace(flow("boilup_ratio", "boilup", "bottoms").on_basis("molar"), basis=None)
    if column.condenser != "none":
        yield replace(flow("reflux_ratio", "reflux", column.overhead).on_basis("molar"), basis=None)


def stream_variables(plant: Plant, stream: str, owner: str, port: str) -> Iterator[Variable]:
    def amount(name: str, kind: Kind, numerator: Amount, denominator: Amount | None = None) -> Variable:
        return Variable(f"{stream}.{name}", owner, kind, Role.AMOUNT, None, None, numerator, denominator)

    mass, moles = Amount(port, "mass"), Amount(port, "molar")
    yield Variable(f"{stream}.temperature", owner, Kind.TEMPERATURE, Role.TEMPERATURE, port=port)
    yield Variable(f"{stream}.pressure", owner, Kind.PRESSURE, Role.PRESSURE, port=port)
    yield amount("mass_flow", Kind.MASS_FLOW, mass)
    yield amount("molar_flow", Kind.MOLAR_FLOW, moles)
    yield amount("molar_mass", Kind.MOLAR_MASS, mass, moles)
    yield amount("standard_density", Kind.DENSITY, mass, Amount(port, "volume"))
    names, feeds = plant.compound_names, plant.feeds.values()
    parts: dict[str, str | tuple[str, ...]] = {
        group: tuple(names[i] for i in members) for feed in feeds for group, members in feed.groups
    }
    for name, part in (parts | {name: name for name in names}).items():
        its_mass, its_moles = Amount(port, "mass", part), Amount(port, "molar", part)
        yield amount(f"mass_flow.{name}", Kind.MASS_FLOW, its_mass)
        yield amount(f"molar_flow.{name}", Kind.MOLAR_FLOW, its_moles)
        yield amount(f"mass_fraction.{name}", Kind.FRACTION, its_mass, mass)
        yield amount(f"mole_fraction.{name}", Kind.FRACTION, its_moles, moles)
        if stream in plant.products:
            yield amount(f"recovery.{name}", Kind.FRACTION, its_moles, Amount("feed", "molar", part))


def _reactive_variables(
    column: Column, compounds: Sequence[str], known: Sequence[Variable]
) -> list[Variable]:
    """Those of reactions and manipulated feeds. Such a feed's flows replace those `known` by that name."""

    def ratio(name: str, kind: Kind, above: Amount, compound: str) -> Variable:
        below = Amount("feed", "molar", compound)
        return Variable(f"{column.name}.{name}", column.name, kind, Role.AMOUNT, None, None, above, below)

    reacting = [name for i, name in enumerate(compounds) if any(r.stoichiometry[i] for r in column.reactions)]
    found = [ratio(f"conversion.{n}", Kind.FRACTION, Amount("consumed", "molar", n), n) for n in reacting]
    if column.zones:
        found.append(
            Variable(f"{column.name}.catalyst", column.name, Kind.MASS, Role.STAGES, port="catalyst")
        )
    if column.manipulated_feeds:
        found += [
            ratio(f"feed_ratio.{one}/{other}", Kind.NUMBER, Amount("feed", "molar", one), other)
            for one, other in permutations(reacting, 2)
        ]
        found += [
            replace(v, owner=column.name, numerator=v.numerator._replace(port=v.owner))
            for v in known
            if v.owner in column.manipulated_feeds and v.numerator and not v.denominator
        ]
    return found
