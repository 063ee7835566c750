"""Chemical reactions, and where in a column they take place."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.compounds import GRID, Compound
from flowsheets.measures.quantities import GAS_CONSTANT, Kind
from flowsheets.naming.variables import Role, Variable

if TYPE_CHECKING:
    from flowsheets.naming.expressions import Expression

Phase = Literal["liquid", "vapor"]
# How much of a compound there is: activity, mole fraction, concentration (mol/m3), partial pressure (Pa).
Measure = Literal["a", "x", "c", "p"]
ZONE_MODELS = ("kinetic", "equilibrium")


def condition(measure: str, compound: int | None = None) -> Variable:
    """What a rate law may use: "T", "P", or a `Measure` of the compound with this index."""
    name = measure if compound is None else f"{measure}.{compound}"
    return Variable(name, "", Kind.NUMBER, Role.OTHER, stage=compound, port=measure)


def elements(compound: Compound) -> Counter[str]:
    """Its atoms, from a plain formula such as C6H14O. Empty if the formula is not known."""
    atoms: Counter[str] = Counter()
    if re.fullmatch(r"([A-Z][a-z]?\d*)+", compound.formula):
        for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", compound.formula):
            atoms[element] += int(count or 1)
    return atoms


def liquid_volumes(compounds: Sequence[Compound]) -> Floats:
    """m3/mol, by temperature on `GRID` and compound."""
    return np.column_stack(
        [
            np.full(len(GRID), c.molar_mass / c.standard_density)
            if c.liquid_volume is None
            else c.liquid_volume
            for c in compounds
        ]
    )


@dataclass(frozen=True)
class Reaction:
    """In SI, per mole of extent. With neither rate nor equilibrium constant it is only a stoichiometry."""

    name: str
    stoichiometry: tuple[float, ...]  # for each of the plant's compounds; reactants are negative
    heat: float  # sum of stoichiometry times formation enthalpy: ideal gas at 298.15 K, J/mol
    phase: Phase = "liquid"
    rate: "Expression | None" = None  # of `condition`s; mol/s per kg of catalyst or per m3 of the phase
    is_per_catalyst: bool = False
    equilibrium: "Expression | None" = None  # K(T) = product of (`basis` ** stoichiometry)
    basis: Measure = "a"

    def rate_at(self, conditions: Mapping[str, Any]) -> Any:
        """`conditions` holds "T" and "P", and for each `Measure` that the law uses, values by compound."""
        assert self.rate is not None
        return self.rate.evaluate(lambda v: _look_up(conditions, v))

    def constant_at(self, temperature: Any) -> Any:
        assert self.equilibrium is not None
        return self.equilibrium.evaluate(lambda _: temperature)

    @property
    def measures(self) -> frozenset[str]:
        """Those that its rate law uses."""
        used = self.rate.variables if self.rate else ()
        return frozenset(str(variable.port) for variable in used if variable.stage is not None)


def stage_conditions(
    reaction: Reaction,
    compounds: Sequence[Compound],
    temperature: Floats,
    pressure: Floats,
    z: Floats,
    ln_gamma: Callable[[], Floats],
) -> dict[str, Floats]:
    """What `Reaction.rate_at` needs, from a row for each stage: K, Pa, and the phase's mole fractions.

    Concentrations are those of an ideal gas, or of liquids that mix with no change in volume.
    """
    conditions = {"T": temperature, "P": pressure, "x": z.T, "p": z.T * pressure}
    used = reaction.measures | ({reaction.basis} if reaction.equilibrium else set())
    if "a" in used:
        conditions["a"] = (z * np.exp(ln_gamma())).T
    if "c" in used and reaction.phase == "vapor":
        conditions["c"] = z.T * pressure / (GAS_CONSTANT * temperature)
    elif "c" in used:
        volumes = [np.interp(temperature, GRID, curve) for curve in liquid_volumes(compounds).T]
        conditions["c"] = z.T / (z.T * volumes).sum(axis=0)
    return conditions


def _look_up(conditions: Mapping[str, Any], variable: Variable) -> Any:
    value = conditions[str(variable.port)]
    return value if variable.stage is None else value[variable.stage]


class Zone(NamedTuple):
    """Neighbouring stages of a column on which the same reactions run."""

    first: int
    last: int
    reactions: tuple[Reaction, ...]
    catalyst: float = 0.0  # kg on each stage
    holdup: float = 0.0  # m3 of the reacting phase on each stage
    model: str = "kinetic"  # "equilibrium": even a reaction that has a rate law is at equilibrium
    has_sizes: bool = True  # whether the study gives the catalyst or holdup that its rate laws need

    def is_at_equilibrium(self, reaction: Reaction) -> bool:
        return self.model == "equilibrium" or reaction.rate is None

    def size_for(self, reaction: Reaction) -> float:
        """What the reaction's rate is multiplied by on each stage: kg or m3."""
        return self.catalyst if reaction.is_per_catalyst else self.holdup
