"""What the reactors share: the energy balance with heats of reaction, and rates from a phase's state."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from flowsheets.arrays import Floats
from flowsheets.chemistry.reactions import Reaction
from flowsheets.measures.quantities import Kind
from flowsheets.processes.streams import Fluid, Stream, mixed, total
from flowsheets.processes.thermal import THERMAL, conditioned, thermal_results
from flowsheets.processes.unit import ANY_NUMBER, PRESSURE, Chemistry, Choice, Outcome, Unit
from flowsheets.reading.entry import Entry
from flowsheets.reading.reactions import find_reactions

_HEATING = {
    "temperature": Kind.TEMPERATURE,
    "temperature_change": Kind.TEMPERATURE_DIFFERENCE,
    "duty": Kind.POWER,
}
_MOST_OTHER_PHASE = 0.02  # molar share of the phase in which nothing reacts; its effect on rates is ignored


@dataclass(frozen=True, eq=False)
class Reactor(Unit):
    """A positive duty heats."""

    reactants: tuple[tuple[int, str], ...] = ()  # index and name of each compound that is used up

    FEEDS: ClassVar[int] = ANY_NUMBER
    CHOICES = (Choice(_HEATING, ("duty", 0.0)), PRESSURE)

    def running(self, reactions: Sequence[Reaction], chemistry: Chemistry) -> Self:
        reactants = tuple(
            (index, compound.name)
            for index, compound in enumerate(chemistry.compounds)
            if any(reaction.stoichiometry[index] < 0 for reaction in reactions)
        )
        return replace(self, reactions=tuple(reactions), reactants=reactants)

    @cached_property
    def stoichiometry(self) -> Floats:
        return np.array([reaction.stoichiometry for reaction in self.reactions])

    @cached_property
    def heats(self) -> Floats:
        return np.array([reaction.heat for reaction in self.reactions])

    def results(self) -> Mapping[str, Kind]:
        return {
            **THERMAL,
            **{f"extent.{reaction.name}": Kind.MOLAR_FLOW for reaction in self.reactions},
            **{f"conversion.{name}": Kind.FRACTION for _, name in self.reactants},
        }

    def held_temperature(self, fluid: Fluid, feeds: Sequence[Stream]) -> float | None:
        """None if it has a duty instead."""
        if "temperature_change" in self.settings:
            return mixed(fluid, feeds).temperature + self.settings["temperature_change"]
        return self.settings.get("temperature")

    def outcome(
        self, fluid: Fluid, feeds: Sequence[Stream], pressure: float, extents: Floats, near: Outcome | None
    ) -> Outcome:
        """The product that these extents (mol/s) leave."""
        fed, enthalpy = total(feeds)
        flows, enthalpy = (
            np.maximum(fed + extents @ self.stoichiometry, 0.0),
            enthalpy - float(extents @ self.heats),
        )
        start, held = near.products[0] if near else feeds[0], self.held_temperature(fluid, feeds)
        product = conditioned(
            fluid, flows, enthalpy, pressure, self.settings if held is None else {"temperature": held}, start
        )
        duty = float(product.enthalpy - enthalpy)
        results = thermal_results(product, duty)
        results |= {f"extent.{r.name}": extent for r, extent in zip(self.reactions, extents, strict=True)}
        results |= {
            f"conversion.{name}": 1 - flows[i] / fed[i] if fed[i] else 0.0 for i, name in self.reactants
        }
        return Outcome((product,), results, duty, extents)


class KineticReactor(Reactor):
    """Its content is one phase, that of its reactions."""

    OTHER_KEYS: ClassVar[tuple[str, ...]] = ("reactions", "volume", "catalyst")

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        reactions, unit = find_reactions(entry["reactions"], chemistry.reactions), self
        for reaction in reactions:
            if reaction.rate is None:
                raise entry["reactions"].error(
                    f"'{reaction.name}' has no 'rate'. Add one, or leave it out here."
                )
            if reaction.phase != reactions[0].phase:
                raise entry["reactions"].error(
                    "These reactions are in different phases. Use a reactor for each."
                )
        for key, kind, is_catalyst in (("volume", Kind.VOLUME, False), ("catalyst", Kind.MASS, True)):
            if any(reaction.is_per_catalyst == is_catalyst for reaction in reactions):
                entry.mapping(required=[key])
                unit = unit.with_setting(key, entry[key], kind)
            elif entry[key]:
                raise entry[key].error(f"No rate here is per {key}, so it would have no effect. Remove it.")
        return unit.running(reactions, chemistry)

    @property
    def is_vapor(self) -> bool:
        return self.reactions[0].phase == "vapor"

    def idle(self, fluid: Fluid, feeds: Sequence[Stream], pressure: float) -> Outcome:
        return self.outcome(fluid, feeds, pressure, np.zeros(len(self.reactions)), None)

    def rates(self, fluid: Fluid, temperature: Floats, pressure: Floats, z: Floats, ln_phi: Floats) -> Floats:
        """Each reaction's extent (mol/s) if the whole reactor were in the state of each row."""
        conditions: dict[str, Any] = {"T": temperature, "P": pressure, "x": z.T, "p": z.T * pressure}
        if "c" in self._measures:
            conditions["c"] = z.T / fluid.molar_volume(self.is_vapor, temperature, pressure, z)
        if "a" in self._measures:
            pure = [
                fluid.phase_properties(False, temperature, pressure, np.tile(alone, (len(z), 1)))[0] @ alone
                for alone in np.eye(z.shape[1])
            ]
            conditions["a"] = z.T * np.exp(ln_phi.T - pure)
        rates = np.empty((len(z), len(self.reactions)))
        for index, reaction in enumerate(self.reactions):
            size = self.settings["catalyst" if reaction.is_per_catalyst else "volume"]
            rates[:, index] = size * reaction.rate_at(conditions)
        return rates

    def objection(self, feeds: Sequence[Stream], outcome: Outcome) -> str | None:
        assert outcome.extents is not None
        fed = total(feeds)[0]
        if (fed + outcome.extents @ self.stoichiometry).min() < -1e-7 * fed.sum():
            return "a reactant runs out, but its rate law does not fall to zero with it"
        return self.wrong_phase(outcome.products[0], "product") or super().objection(feeds, outcome)

    def wrong_phase(self, stream: Stream, what: str) -> str | None:
        other = abs(stream.vapor_fraction - self.is_vapor)
        if other <= _MOST_OTHER_PHASE or not stream.flows.any() or "phase" in self.ignored:
            return None
        phases = ("vapour", "liquid") if self.is_vapor else ("liquid", "vapour")
        return f"it is modelled as full of {phases[0]}, but its {what} is {other:.0%} {phases[1]}"

    @cached_property
    def _measures(self) -> set[str]:
        return {measure for reaction in self.reactions for measure in reaction.measures}
