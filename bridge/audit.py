"""Checks an answer from its reported numbers alone, whichever engine gave it."""

import math
from collections.abc import Sequence

import numpy as np

from bridge.columns import ColumnSolution, StageProperties
from bridge.compiling import kernel
from bridge.extents import broken_law, sources
from flowsheets.arrays import Flags, Floats, Integers
from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Specification

_CHECKS = ("a compound balance", "an energy balance", "phase equilibrium", "the separateness of the phases")
_TYPICAL_LATENT_HEAT = 3e4  # J/mol


def audit(
    solution: ColumnSolution,
    properties: StageProperties,
    specifications: Sequence[Specification],
    tolerance: float,
) -> str | None:
    """What is wrong with the solution, if anything is by more than the relative `tolerance`."""
    layout = solution.layout
    products = len(layout.column.products)
    errors = _stage_errors(
        solution.outputs,
        solution.x,
        solution.y,
        *properties[:3],
        layout.efficiencies,
        sources(solution),
        layout.port_stages[:products],
        layout.port_is_vapor[:products],
    )
    if not float(errors.max()) <= tolerance:
        stage, check = np.unravel_index(errors.argmax(), errors.shape)
        return f"{_CHECKS[check]} fails on stage {stage + 1}, by {errors[stage, check]:.1e}"
    for variable, wanted in specifications:
        found = float(layout.read(variable, solution.outputs))
        if not abs(found - wanted) <= tolerance * (abs(wanted) + (1e3 if variable.kind is Kind.POWER else 0)):
            return f"{variable.short_name} is {found:.8g}, not {wanted:.8g}"
    return broken_law(solution, properties.ln_gamma, tolerance)


@kernel
def _stage_errors(
    outputs: Floats,
    x: Floats,
    y: Floats,
    ln_k: Floats,
    h_liquid: Floats,
    h_vapor: Floats,
    efficiency: Floats,
    feed: Floats,
    product_stage: Integers,
    product_is_vapor: Flags,
) -> Floats:
    """Each stage's error in each of `_CHECKS`: balances relative to its throughput, the rest absolute."""
    count, last = x.shape
    errors = np.zeros((count, 4))
    for j in range(count):
        above, below = max(j - 1, 0), min(j + 1, count - 1)
        from_above = outputs[count + above] if j > 0 else 0.0
        from_below = outputs[2 * count + below] if j < count - 1 else 0.0
        down = outputs[count + j] if j < count - 1 else 0.0
        up = outputs[2 * count + j] if j > 0 else 0.0
        liquid_out, vapor_out = down, up
        for product in range(len(product_stage)):
            if product_stage[product] == j:
                at, z = 3 * count + 2 + product * (last + 1), y if product_is_vapor[product] else x
                total = 0.0
                for i in range(last):
                    total += outputs[at + i]
                for i in range(last):
                    errors[j, 0] += abs(outputs[at + i] / total - z[j, i])
                vapor_out += total if product_is_vapor[product] else 0.0
                liquid_out += 0.0 if product_is_vapor[product] else total
        heat = feed[j, last] + from_above * h_liquid[above] + from_below * h_vapor[below]
        heat += (outputs[3 * count + 1] if j == count - 1 else 0.0) - (outputs[3 * count] if j == 0 else 0.0)
        heat -= liquid_out * h_liquid[j] + vapor_out * h_vapor[j]
        throughput = liquid_out + vapor_out if min(down, up, liquid_out, vapor_out) >= 0 else np.nan
        errors[j, 1] = abs(heat) / (_TYPICAL_LATENT_HEAT * throughput)
        sum_x = sum_y = spread = 0.0
        for i in range(last):
            entering = feed[j, i] + from_above * x[above, i] + from_below * y[below, i]
            errors[j, 0] += abs(entering - liquid_out * x[j, i] - vapor_out * y[j, i]) / throughput
            expected = efficiency[j] * math.exp(ln_k[j, i]) * x[j, i] + (1 - efficiency[j]) * y[below, i]
            errors[j, 2] += abs(y[j, i] - expected)
            sum_x, sum_y, spread = sum_x + abs(x[j, i]), sum_y + abs(y[j, i]), max(spread, abs(ln_k[j, i]))
        errors[j, 2] += abs(sum_x - 1) + abs(sum_y - 1)
        # An equation of state also balances when both "phases" are one and the same.
        errors[j, 3] = 1.0 if spread < 1e-2 and abs(h_vapor[j] - h_liquid[j]) < 10.0 else 0.0
    return errors
