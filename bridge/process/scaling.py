"""Measures in which a change of 1 is a large one, and in which a plant is more nearly linear."""

import math

import numpy as np

from bridge.process.sweep import Point, Sweep
from flowsheets.arrays import Floats
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification, Variable

_TEMPERATURE = 30.0  # K
_HEAT = 3e3  # J/mol
_TEMPERATURES = (Kind.TEMPERATURE, Kind.TEMPERATURE_DIFFERENCE)
_SIGNED = (*_TEMPERATURES, Kind.POWER)


def scales(sweep: Sweep, trace: float = 0.1) -> Floats:
    """For each of its point's values, the size of a large change.

    A compound with less than the share `trace` of a tear is judged against that share.
    """
    point = sweep.point
    throughput, count = _throughput(sweep), len(point.handles)
    found = [
        _scale(handle, value, throughput)
        for handle, value in zip(point.handles, point.values[:count].tolist(), strict=True)
    ]
    for name, given in sweep.torn.items():
        flows = np.maximum(given.flows, sweep.streams[name].flows)
        moles = flows.sum() + 1e-3 * throughput
        found += [*(flows + trace * moles).tolist(), _HEAT * moles]
    return np.array(found)


def stepped(point: Point, step: Floats, scale: Floats, width: int) -> Point:
    """The point after a scaled step. Fractions move by their odds and flows by ratio, so stay in range."""
    values, count = point.values + step * scale, len(point.handles)
    for index, handle in enumerate(point.handles):
        old = float(point.values[index])
        if step[index] and handle.kind not in _SIGNED and not handle.terms:
            factor = math.exp(step[index])
            values[index] = old * factor / (1 + old * (factor - 1) if handle.kind is Kind.FRACTION else 1)
    flows = values[count:].reshape(-1, width)[:, :-1]
    np.maximum(flows, 0.05 * point.values[count:].reshape(-1, width)[:, :-1], out=flows)
    return point._replace(values=values)


def miss(specification: Specification, found: float, sweep: Sweep) -> tuple[float, float]:
    """How far `found` is from the specification, and that measure's derivative.

    Flows and fractions go by ratio, through asinh, which is a logarithm that may pass through zero.
    """
    variable, wanted = specification
    if variable.kind in _SIGNED or wanted == 0 or (variable.kind is Kind.FRACTION and wanted >= 1):
        scale = _scale(variable, wanted, _throughput(sweep)) if variable.kind in _SIGNED else 1.0
        return (found - wanted) / scale, 1 / scale
    distance = slope = 0.0
    sides = (
        [(1, found, wanted), (-1, 1 - found, 1 - wanted)]
        if variable.kind is Kind.FRACTION
        else [(1, found, wanted)]
    )
    for sign, value, target in sides:
        knee = abs(target) / 10
        distance += sign * (math.asinh(value / knee) - math.asinh(target / knee))
        slope += 1 / math.hypot(value, knee)
    return distance, slope


def _scale(variable: Variable, value: float, throughput: float) -> float:
    if variable.kind in _TEMPERATURES:
        return _TEMPERATURE
    if variable.kind is Kind.POWER:
        return abs(value) + 0.1 * _HEAT * throughput
    return abs(value * max(1 - value, 1e-9) if variable.kind is Kind.FRACTION else value) or 1e-3


def _throughput(sweep: Sweep) -> float:
    """mol/s, in the study's own feeds."""
    return sum(sum(feed.flows) for feed in sweep.layout.process.plant.feeds.values())
