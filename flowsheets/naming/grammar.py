"""The one grammar of variable names, for specifications, held variables, limits and expressions."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from flowsheets.columns.column import Column
from flowsheets.columns.reactive_variables import reactive_variables
from flowsheets.errors import StudyError, in_any_case, suggest
from flowsheets.measures.quantities import Kind
from flowsheets.naming.combinations import parse_combination
from flowsheets.naming.variables import Amount, Role, Variable

if TYPE_CHECKING:
    from flowsheets.columns.plant import Plant


WHOLE_PLANT = "plant"  # the unit that holds what no single column does


def all_variables(plant: Plant) -> dict[str, Variable]:
    """Every variable of the plant, by its full name."""
    variables = [v for column in plant.columns.values() for v in _column_variables(plant, column)]
    for stream, (owner, port) in plant.products.items():
        variables += stream_variables(plant, stream, owner, port)
    for stream in plant.feeds:
        variables += stream_variables(plant, stream, stream, "feed")
    for column in plant.columns.values():
        variables += reactive_variables(column, plant.compound_names, variables)
    return {variable.name: variable for variable in variables}


def find_variable(variables: dict[str, Variable], name: str, unit: str | None = None) -> Variable:
    """The variable called `name`. Inside the block of `unit`, that unit's name may be left out."""
    name = re.sub(r"\s*/\s*", "/", str(name).strip())
    for full in (f"{unit}.{name}", name):
        if full in variables:
            return variables[full]
    for full in (in_any_case(f"{unit}.{name}", variables), in_any_case(name, variables)):
        if full in variables:
            return variables[full]
    stage = re.fullmatch(r"(?:(.+)\.)?T(\d+)", name)
    if stage and f"{stage[1] or unit}.T1" in variables:
        owner = stage[1] or unit
        last = max(v.stage or 0 for v in variables.values() if v.owner == owner)
        nearest = f"T{last}" if int(stage[2]) else "T1"
        raise StudyError(f"'{name}' is outside '{owner}', which has T1 to T{last}. Did you mean '{nearest}'?")
    valid = [v.short_name for v in variables.values() if v.owner == unit] if unit else variables
    raise StudyError(f"Unknown variable '{name}'. {suggest(name, valid)}")


def find_holdable(variables: dict[str, Variable], name: str, unit: str) -> Variable:
    """A variable that `unit` can be made to keep at a value."""
    text = str(name).strip().removeprefix(f"{unit}.")
    if not {text, f"{unit}.{text}"} & variables.keys():
        combination = parse_combination(text, lambda term: find_holdable(variables, term, unit))
        if combination:
            return combination
    variable = find_variable(variables, name, unit)
    if unit == WHOLE_PLANT and f"{unit}.T1" not in variables and variable.role is not Role.PROFILE:
        return replace(variable, owner=unit)
    if variable.owner != unit:
        raise StudyError(
            f"'{name}' is set by '{variable.owner}', so '{unit}' cannot hold it. "
            f"Choose a variable of '{unit}' or of one of its products."
        )
    if variable.role is Role.PROFILE:
        raise StudyError(f"'{name}' stands for every stage. Name one, such as 'T2'.")
    if variable.role in (Role.PRESSURE, Role.STAGES) or variable.ports == ("feed",):
        raise StudyError(
            f"'{name}' is an input of '{unit}', fixed before it is solved, so it is no specification. "
            "Set it where the column or its feed is described, or vary it under `design`."
        )
    return variable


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
