"""A column and its specifications as the arrays that compiled code reads."""

from collections.abc import Sequence

import numpy as np

from bridge.embedded.stages import TEMPERATURE_SCALE, Equations, Stages
from flowsheets.columns.layout import ColumnLayout
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Role, Specification

_SMALL_DUTY = 1e3  # W: the scale of a duty that is specified as zero


def stages_of(layout: ColumnLayout) -> Stages:
    """Handles in order: the reboiler, a partial condenser, then each draw."""
    column = layout.column
    has_duty, boil_handle = np.zeros(column.stages, dtype=bool), np.full(column.stages, -1, dtype=np.int64)
    has_duty[-1], boil_handle[-1] = True, 0
    has_duty[0] = column.condenser != "none"
    if column.condenser == "partial":
        boil_handle[0] = 1
    is_draw = np.array([port == "distillate" or port.startswith("side") for port in column.ports[:-1]])
    return Stages(
        pressure=layout.pressures,
        efficiency=layout.efficiencies,
        has_total_condenser=column.condenser == "total",
        has_duty=has_duty,
        boil_handle=boil_handle,
        port_stage=layout.port_stages,
        port_is_vapor=layout.port_is_vapor,
        port_handle=np.where(is_draw, boil_handle.max() + np.cumsum(is_draw), -1).astype(np.int64),
        bleed=0.0,
    )


def equations_of(layout: ColumnLayout, specifications: Sequence[Specification]) -> Equations:
    """Each in the form that is most nearly linear: amounts in logarithms, and fractions in log-odds."""
    above, below = np.empty((2, len(specifications), layout.size))
    for k, (variable, value) in enumerate(specifications):
        numerator, denominator = layout.weights(variable)
        if variable.kind is Kind.FRACTION:
            above[k], below[k] = (1 - value) * numerator, value * (denominator - numerator)
        else:
            scales = {Kind.TEMPERATURE: TEMPERATURE_SCALE, Kind.POWER: abs(value) + _SMALL_DUTY}
            scale = scales.get(variable.kind, 1.0)
            above[k], below[k] = numerator / scale, value / scale * denominator
    return Equations(above, below, np.array([variable.role is Role.AMOUNT for variable, _ in specifications]))
