"""One choice of control structure and design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from flowsheets.design import Design, DesignValue
from flowsheets.naming.variables import Variable
from flowsheets.study import Study


@dataclass(frozen=True)
class Candidate:
    """A unit that is not named keeps its base case's specifications, and likewise for the design."""

    hold: tuple[tuple[str, tuple[Variable, ...]], ...] = ()
    design: tuple[tuple[str, DesignValue], ...] = ()

    @property
    def held(self) -> tuple[Variable, ...]:
        return tuple(variable for _, variables in self.hold for variable in variables)

    def to_json(self) -> dict[str, Any]:
        hold = {unit: [variable.short_name for variable in variables] for unit, variables in self.hold}
        return {"hold": hold, "design": dict(self.design)}


def installed(
    study: Study, hold: Mapping[str, Sequence[Variable]] | None = None, design: Design | None = None
) -> Candidate:
    """The plant as it stands, but for what `hold` and `design` change."""
    structures = {unit: control.installed for unit, control in study.control.items()} | dict(hold or {})
    units = dict.fromkeys(spec.variable.owner for spec in study.flowsheet.specifications)
    settings = study.flowsheet.settings() if study.design else {}
    values = {variable.name: settings[variable.name].value for variable in study.design} | dict(design or {})
    return Candidate(
        tuple((unit, tuple(held)) for unit in units if (held := structures.get(unit))), tuple(values.items())
    )
