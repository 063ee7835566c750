"""What passes between a simulator and its worker for one solve of the flowsheet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from bridge.columns import ColumnSolution, Inlet
from flowsheets.arrays import Floats
from flowsheets.columns.layout import ColumnLayout
from flowsheets.columns.plant import Plant
from flowsheets.design import Design
from flowsheets.naming.variables import Specification
from flowsheets.scenarios import Scenario

# DWSIM picks its own solvers by words in these names, and misspells the last.
PLUG_IN = "steadyhand"
WANG_HENKE = "Wang-Henke (Bubble Point)"
MODIFIED_WANG_HENKE = "Modified Wang-Henke (Bubble Point)"
NAPHTALI_SANDHOLM = "Napthali-Sandholm (Simultaneous Correction)"


class Profile(NamedTuple):
    """A `ColumnSolution` as plain arrays."""

    inlets: Floats
    outputs: Floats
    x: Floats
    y: Floats
    unknowns: Floats | None = None  # the stage solver's, if it found this
    extents: Floats | None = None
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, solution: ColumnSolution, unknowns: Floats | None) -> "Profile":
        s = solution
        return cls(s.inlets, s.outputs, s.x, s.y, unknowns, s.extents, s.warnings)

    def on(self, layout: ColumnLayout) -> ColumnSolution:
        return ColumnSolution(
            layout, self.inlets, self.outputs, self.x, self.y, None, self.extents, self.warnings
        )


class Snapshot(NamedTuple):
    """A solved flowsheet that has passed the audit."""

    streams: dict[str, Inlet]
    columns: dict[str, Profile]
    solvers: Mapping[str, str]
    properties: Floats  # in the order of `FileFlowsheet.offered`


@dataclass(frozen=True)
class Task:
    """Everything on which a solve depends."""

    design: Design
    specifications: tuple[Specification, ...]  # the columns'
    scenario: Scenario
    solvers: Mapping[str, str]  # by column
    start: Snapshot | None = None
    replay: Plant | None = None  # solved in place of the worker's own flowsheet
