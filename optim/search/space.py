"""Everything that a search may choose, as genes."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, TypeAlias

from flowsheets.design import Design, DesignValue, DesignVariable, with_design
from flowsheets.errors import StudyError
from flowsheets.study import Study
from optim.candidates import Candidate, installed
from optim.structures.rules import Structures

# One gene for each controlled unit (a `Structure`), then one for each design variable (its level).
Genome: TypeAlias = tuple[Any, ...]

REAL_STEPS = 4096  # a real variable lies on a lattice, so that a repeated candidate is seen to be one


def levels(variable: DesignVariable) -> int:
    """How many values the variable can take."""
    if variable.choices:
        return len(variable.choices)
    if variable.is_integer:
        return int(variable.high - variable.low) + 1
    return REAL_STEPS + 1 if variable.high > variable.low else 1


def _value(variable: DesignVariable, level: int) -> DesignValue:
    if variable.choices:
        return variable.choices[level]
    if variable.is_integer:
        return int(variable.low) + level
    return (
        variable.high
        if level == REAL_STEPS
        else variable.low + level * (variable.high - variable.low) / REAL_STEPS
    )


def _nearest_level(variable: DesignVariable, value: DesignValue) -> int:
    if variable.choices:
        return variable.choices.index(value) if value in variable.choices else 0
    share = (float(value) - variable.low) / (variable.high - variable.low or 1)
    return round(min(max(share, 0), 1) * (levels(variable) - 1))


class Space:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.units = {unit: Structures(control) for unit, control in study.control.items()}
        self.design = study.design
        for unit, structures in self.units.items():
            if not structures.count:
                raise StudyError(
                    f"No {structures.control.size} of the candidates of '{unit}' keep the rules. "
                    "Add candidates, or relax 'require', 'forbid' or 'min_temperatures'.",
                    study.locations[f"control.{unit}"],
                )
        expressions = [term for objective in study.objectives for term in objective.terms]
        expressions += [side for limit in study.limits for side in (limit.subject, limit.bound)]
        self._used = tuple({variable for expression in expressions for variable in expression.variables})

    @property
    def structure_count(self) -> int:
        return math.prod(structures.count for structures in self.units.values())

    @property
    def size(self) -> int:
        return self.structure_count * math.prod(map(levels, self.design))

    def candidate(self, genome: Genome) -> Candidate:
        hold = tuple(
            (unit, structures.held(gene))
            for (unit, structures), gene in zip(self.units.items(), genome, strict=False)
        )
        genes = zip(self.design, genome[len(self.units) :], strict=True)
        return Candidate(hold, tuple((variable.name, _value(variable, level)) for variable, level in genes))

    def is_buildable(self, genome: Genome) -> bool:
        if not self.design:
            return True
        candidate = self.candidate(genome)
        return not with_design(self.study.flowsheet, dict(candidate.design)).why_unbuildable(
            candidate.held + self._used
        )

    def nominal_design(self) -> tuple[int, ...]:
        """The design genes nearest to the plant as described."""
        return self.design_genes(dict(installed(self.study).design))

    def design_genes(self, values: Design) -> tuple[int, ...]:
        return tuple(_nearest_level(variable, values[variable.name]) for variable in self.design)

    def __iter__(self) -> Iterator[Genome]:
        """Every buildable genome. Those that share a design and upstream units come together."""
        for design in product(*(range(levels(variable)) for variable in self.design)):
            for structures in product(*self.units.values()):
                if self.is_buildable(genome := (*structures, *design)):
                    yield genome
