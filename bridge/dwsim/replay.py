"""A whole plant at one operating point, for DWSIM to build and solve again."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from bridge.process.solution import ProcessSolution
from flowsheets.arrays import Floats
from flowsheets.columns.plant import Plant
from flowsheets.processes.process import Process
from flowsheets.processes.reactors import KineticReactor
from flowsheets.processes.streams import Stream
from flowsheets.processes.unit import Unit
from flowsheets.units.exchanger import Exchanger


@dataclass(frozen=True, eq=False)
class Replay(Plant):
    """Feeds and settings are as they were found. `streams` give pressures, and start the recycles."""

    units: Mapping[str, Unit] = field(default_factory=dict)
    streams: Mapping[str, Stream] = field(default_factory=dict)
    extents: Mapping[str, Floats | None] = field(default_factory=dict)  # by unit
    order: tuple[str, ...] = ()  # of units and columns
    tears: tuple[str, ...] = ()


def replay_of(solution: ProcessSolution) -> Replay:
    sweep = solution.sweep
    process = sweep.layout.process
    plant = {part.name: getattr(process.plant, part.name) for part in fields(Plant)}
    plant["feeds"] = sweep.feeds
    return Replay(
        **plant,
        units=sweep.units,
        streams=sweep.streams,
        extents={name: outcome.extents for name, outcome in sweep.outcomes.items()},
        order=process.sequencing.order,
        tears=process.sequencing.tears,
    )


def is_cocurrent_by_size(unit: Unit) -> bool:
    """Every exchanger is built countercurrent, which changes the outlets of only these.

    DWSIM 10.2.2 seeks a cocurrent one's largest duty below that of its last solve, so a new one always fails.
    """
    return isinstance(unit, Exchanger) and not unit.is_countercurrent and "ua" in unit.settings


def caveats(process: Process) -> list[str]:
    """Where DWSIM's flowsheet is not quite the study's."""
    found = []
    for name, unit in process.units.items():
        if isinstance(unit, KineticReactor):
            found.append(
                f"'{name}' runs at the conversions that the run found, so its rate laws are not checked."
            )
        if is_cocurrent_by_size(unit):
            found.append(
                f"'{name}' is cocurrent, and runs at the duty that the run found. Its UA is not checked."
            )
        if any(key.startswith("volatility_factors") for key in unit.settings):
            found.append(f"'{name}' is at plain equilibrium in DWSIM, which has no volatility factors.")
    return found
