"""Finding a variable by the name that specifications, held variables, limits and expressions give it."""

import re
from dataclasses import replace

from flowsheets.errors import StudyError, in_any_case, suggest
from flowsheets.naming.combinations import parse_combination
from flowsheets.naming.variables import Role, Variable

WHOLE_PLANT = "plant"  # the unit that holds what no single column does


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
