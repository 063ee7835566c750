"""Reactions that each use up a set fraction of one reactant. It is adiabatic unless told otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from flowsheets.measures.quantities import Kind
from flowsheets.processes.reactors import Reactor
from flowsheets.processes.streams import Fluid, Stream, total
from flowsheets.processes.unit import Chemistry, Outcome
from flowsheets.reading.components import compound_index
from flowsheets.reading.entry import Entry


@dataclass(frozen=True, eq=False)
class ConversionReactor(Reactor):
    bases: tuple[int, ...] = ()  # the reactant to which each reaction's conversion refers
    is_in_series: bool = False  # each reaction works on what the one before leaves, not on the feed

    OTHER_KEYS = ("conversions", "order")

    def completed(self, entry: Entry, chemistry: Chemistry) -> Self:
        entry.mapping(required=["conversions"])
        unit, reactions, bases = self, [], []
        for name, item in entry["conversions"].mapping(chemistry.reactions).items():
            if not isinstance(item.value, dict) or len(item.value) != 1:
                raise item.error(f"Give one reactant and its conversion, as in {name}: {{COMPOUND: 90 %}}.")
            ((compound, share),) = item.mapping().items()
            reactions.append(chemistry.reactions[name])
            bases.append(compound_index(compound, share, chemistry.compounds))
            if reactions[-1].stoichiometry[bases[-1]] >= 0:
                raise share.error(f"'{name}' does not use up {compound}. Name one of its reactants.")
            unit = unit.with_setting(f"conversions.{name}", share, Kind.FRACTION)
        if not reactions:
            raise entry["conversions"].error("No reaction has a conversion. Give at least one.")
        is_in_series = entry["order"].word(("parallel", "series"), "parallel") == "series"
        return replace(unit.running(reactions, chemistry), bases=tuple(bases), is_in_series=is_in_series)

    def solve(
        self, fluid: Fluid, feeds: Sequence[Stream], pressures: Sequence[float], near: Outcome | None
    ) -> Outcome:
        fed = flows = total(feeds)[0]
        extents, lacking = [], None
        for reaction, base in zip(self.reactions, self.bases, strict=True):
            counts = np.array(reaction.stoichiometry)
            available = (flows if self.is_in_series else fed)[base]
            wanted = self.settings[f"conversions.{reaction.name}"] * available / -counts[base]
            possible, scarcest = min((flows[i] / -counts[i], i) for i in np.flatnonzero(counts < 0).tolist())
            if wanted > possible * (1 + 1e-9):
                lacking = f"'{reaction.name}' needs more {fluid.compounds[scarcest].name} than there is"
            extents.append(min(wanted, possible))
            flows = np.maximum(flows + extents[-1] * counts, 0.0)
        return self.outcome(fluid, feeds, pressures[0], np.array(extents), near)._replace(shortfall=lacking)


UNIT = ConversionReactor
