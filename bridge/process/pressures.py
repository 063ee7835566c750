"""The pressure of every stream. None depends on a flow, so all are known before any unit is solved."""

import math
from collections.abc import Mapping

from bridge.simulator import Cause, Failure
from flowsheets.processes.process import Process
from flowsheets.processes.unit import Unit


def stream_pressures(
    process: Process, units: Mapping[str, Unit], feeds: Mapping[str, float]
) -> dict[str, float] | Failure:
    """The highest pressures (Pa) that the units allow. Each round takes them through one more tear."""
    order, tears = process.sequencing
    pressures = {**feeds, **dict.fromkeys(tears, math.inf)}
    for column in process.plant.columns.values():
        on_stages = column.pressures()
        pressures |= {p.stream: float(on_stages[column.tap(p.port)[0] - 1]) for p in column.products}
    for _ in range(len(tears) + 2):
        before = [pressures[tear] for tear in tears]
        for unit in (units[name] for name in order if name in units):
            after = unit.pressures([pressures[stream] for stream in unit.feeds])
            if min(after) <= 0:
                return Failure(
                    Cause.INFEASIBLE, "its pressure drop is more than its feed's pressure", unit.name
                )
            pressures.update(zip(unit.products, after, strict=True))
        falling = [
            t
            for t, old in zip(tears, before, strict=True)
            if not math.isclose(pressures[t], old, rel_tol=1e-13)
        ]
        if falling:
            continue
        if closed := [tear for tear in tears if pressures[tear] == math.inf]:
            return Failure(
                Cause.SINGULAR,
                f"no feed enters the loop through '{closed[0]}'; cut it open, into a feed and a product",
            )
        return pressures
    return Failure(
        Cause.INFEASIBLE,
        f"the loop through '{falling[0]}' loses pressure that nothing restores; add a pump or a compressor",
    )
