"""Time scales of a plant with a large recycle and a small purge, and the pairings that respect them.

After Baldea, Araujo, Daoutidis and Skogestad (2008). A flow's size gives its scale. What is measured outside
the recycle loop is renewed at the feed's rate, so it is intermediate. Inside the loop, an output is slow if
it follows the inventory of impurity: with the holdups held, a small purge moves nothing else by more than
about its share of the feed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from flowsheets.errors import StudyError
from flowsheets.self_optimizing import Flow, Measurement, TimeScaleSettings
from optim.self_optimizing.operation import Form, Point

FAST, INTERMEDIATE, SLOW = "fast", "intermediate", "slow"
_APART = 3.0  # a flow this many times the feed is large, and this many times less is small
_WEAK = 0.2  # the separation is weak above this ratio


class Pairing(NamedTuple):
    output: str
    input: str  # a manipulated variable, or a fast loop's output if its setpoint is moved
    scale: str
    is_cascade: bool = False


@dataclass(frozen=True)
class TimeScales:
    feed_to_recycle: float | None  # e1
    purge_to_feed: float | None  # e2
    flows: Mapping[str, str]
    inputs: Mapping[str, str]
    outputs: Mapping[str, str]
    pairings: tuple[Pairing, ...]
    warnings: tuple[str, ...]


def time_scales(settings: TimeScaleSettings, point: Point, active: set[str]) -> TimeScales:
    """`active` names the outputs that are active constraints, whose setpoints no other loop may move."""
    forms = [Form.of(flow.measurement.expression) for flow in settings.flows]
    sizes = dict(zip(settings.flows, np.abs(point.values(forms)).tolist(), strict=True))
    feed = sum(size for flow, size in sizes.items() if flow.source is None)
    if not feed:
        raise StudyError("The feeds under 'time_scales' are all zero. List one that flows.")
    scales = {
        flow: FAST if size > _APART * feed else SLOW if size < feed / _APART else INTERMEDIATE
        for flow, size in sizes.items()
    }
    large = [sizes[flow] for flow, scale in scales.items() if scale == FAST]
    purges = [flow for flow, scale in scales.items() if scale == SLOW and flow.sink is None]
    e1 = feed / min(large) if large else None
    e2 = sum(sizes[flow] for flow in purges) / feed if purges else None
    in_loop = {end for flow, scale in scales.items() if scale == FAST for end in (flow.source, flow.sink)}
    outputs = {m.name: FAST if name in in_loop else INTERMEDIATE for name, m in settings.holdups.items()}
    for output, holdup in settings.outputs.items():
        follows = max((_elasticity(output, purge, settings, point) for purge in purges), default=0.0)
        is_slow = holdup in in_loop and e2 and follows > math.sqrt(e2)
        outputs.setdefault(output.name, SLOW if is_slow else INTERMEDIATE)
    inputs = {flow.input: scale for flow, scale in scales.items() if flow.input}
    pairings, warnings = _propose(settings, scales, outputs, active)
    for ratio, value in (("feed to recycle", e1), ("purge to feed", e2)):
        if value is None or value > _WEAK:
            size = "is missing" if value is None else f"is {value:.2f}, above {_WEAK}"
            warnings.append(f"The ratio of {ratio} {size}, so those time scales are not well apart.")
    own = {(flow.measurement.name, flow.input) for flow in settings.flows}  # a flow with its own valve
    faults = (_fault(*pair, inputs, outputs, active) for pair in settings.pairings.items() if pair not in own)
    warnings += (f"In the study's own 'pairings', {fault}" for fault in faults if fault)
    flows = {flow.measurement.name: scale for flow, scale in scales.items()}
    return TimeScales(e1, e2, flows, inputs, outputs, tuple(pairings), tuple(warnings))


def _fault(
    output: str, used: str, inputs: Mapping[str, str], outputs: Mapping[str, str], active: set[str]
) -> str | None:
    """What is wrong with holding `output` by an input, or by the setpoint of a holdup's loop."""
    if used not in inputs and used in active:
        return f"{output} moves the setpoint of {used}, which is an active constraint."
    order = (FAST, INTERMEDIATE, SLOW)
    # A setpoint serves the next slower scale.
    scale = inputs.get(used) or order[order.index(outputs[used]) + 1]
    if scale == outputs[output]:
        return None
    is_slower = order.index(scale) > order.index(outputs[output])
    effect = "needs a very high gain and will saturate" if is_slower else "takes an input from a faster one"
    return f"{output} is {outputs[output]} but is paired with {used}, which is {scale}: that loop {effect}."


def _elasticity(output: Measurement, purge: Flow, settings: TimeScaleSettings, point: Point) -> float:
    """|d ln(output) / d ln(purge)| with every holdup held."""
    measurements = (*settings.holdups.values(), purge.measurement, output)
    forms = [Form.of(measurement.expression) for measurement in measurements]
    gains = point.gains(forms) / (np.abs(point.values(forms))[:, None] + 1e-300)
    move = np.linalg.lstsq(gains[:-1], np.eye(len(forms) - 1)[-1], rcond=1e-9)[0]
    return abs(float(gains[-1] @ move))


def _propose(
    settings: TimeScaleSettings, scales: Mapping[Flow, str], outputs: Mapping[str, str], active: set[str]
) -> tuple[list[Pairing], list[str]]:
    """Each holdup takes a flow of its own scale, an outflow first. Other outputs take what is left."""
    spare = [flow for flow in settings.flows if flow.input]
    pairings: dict[str, Pairing] = {}

    def pair(output: str, flows: list[Flow]) -> None:
        flow = next((flow for flow in flows if scales[flow] == outputs[output]), None)
        if flow and output not in pairings:
            spare.remove(flow)
            pairings[output] = Pairing(output, str(flow.input), outputs[output])

    for end in ("source", "sink"):
        for holdup, measurement in settings.holdups.items():
            pair(measurement.name, [flow for flow in spare if getattr(flow, end) == holdup])
    setpoints = [name for name in pairings if outputs[name] == FAST and name not in active]
    for output in settings.outputs:
        pair(output.name, spare)
        if output.name not in pairings and outputs[output.name] == INTERMEDIATE and setpoints:
            pairings[output.name] = Pairing(output.name, setpoints.pop(0), INTERMEDIATE, is_cascade=True)
    unpaired = (name for name, scale in outputs.items() if name not in pairings and scale != SLOW)
    return list(pairings.values()), [f"No {outputs[name]} input is left to hold {name}." for name in unpaired]
