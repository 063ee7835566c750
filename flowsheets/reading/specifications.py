"""What a unit is told to hold: in its `specs`, under `control`, or after --hold."""

from collections.abc import Sequence

from flowsheets.flowsheet import Flowsheet
from flowsheets.measures.quantities import FLOWS, Kind
from flowsheets.naming.grammar import find_holdable
from flowsheets.naming.variables import Role, Specification, Variable
from flowsheets.reading.entry import Entry


def read_setpoint(entry: Entry, unit: str, variables: dict[str, Variable]) -> Specification:
    """A flow takes the basis of its value's unit."""
    with entry.blamed():
        variable = find_holdable(variables, entry.key, unit)
    either_basis = variable.kind in FLOWS and variable.basis is not None
    value, kind = entry.quantity_of(*(FLOWS if either_basis else [variable.kind]))
    if either_basis:
        variable = variable.on_basis("mass" if kind is Kind.MASS_FLOW else "molar")
    return Specification(variable, value)


def read_specification(entry: Entry, unit: str, variables: dict[str, Variable]) -> Specification:
    """A setpoint that a column could reach."""
    variable, value = read_setpoint(entry, unit, variables)
    kind = variable.kind
    if variable.role is Role.AMOUNT and (value <= 0 or (kind is Kind.FRACTION and value == 1)):
        limit = "between 0 and 1, and neither" if kind is Kind.FRACTION else "above 0"
        raise entry.error(f"No column can reach {entry.key} = {entry.text()}. Give a value {limit}.")
    if variable.role is Role.DUTY and value < 0:
        raise entry.error("Both duties count as positive. Remove the minus sign.")
    return Specification(variable, value)


def read_held(
    entry: Entry, unit: str, size: int, flowsheet: Flowsheet, variables: dict[str, Variable]
) -> tuple[Variable, ...]:
    """A full set of variables for `unit` to hold."""
    held = read_holdable(entry, unit, variables)
    check_structure(entry, entry.items(), held, unit, size, flowsheet)
    return held


def read_holdable(entry: Entry, unit: str, variables: dict[str, Variable]) -> tuple[Variable, ...]:
    found = []
    for item in entry.items():
        with item.blamed():
            found.append(find_holdable(variables, item.text(), unit))
    return tuple(found)


def check_structure(
    entry: Entry, items: Sequence[Entry], held: Sequence[Variable], unit: str, size: int, flowsheet: Flowsheet
) -> None:
    """Refuse too many, too few or dependent specifications."""
    if len(held) != size:
        remedy = f"Remove {len(held) - size}" if len(held) > size else f"Add {size - len(held)}"
        raise (items[size] if len(held) > size else entry).error(
            f"'{unit}' takes {size} specification{'s' * (size != 1)}, but has {len(held)}. {remedy}."
        )
    repeated = next((variable for at, variable in enumerate(held) if variable in held[:at]), None)
    dependent = repeated or flowsheet.first_dependent(unit, held)
    if dependent:
        at = max(index for index, variable in enumerate(held) if variable == dependent)
        others = " and ".join(f"'{variable.short_name}'" for variable in held[:at]) or "the feed"
        raise items[at].error(
            f"The specifications of '{unit}' are dependent: '{dependent.short_name}' is fixed by {others} "
            "and the material balance. Replace one, say by a temperature, the reflux or a duty."
        )
