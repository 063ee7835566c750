"""What a solution's reaction extents amount to, whichever engine gave them."""

from typing import Any

import numpy as np

from bridge.columns import ColumnSolution
from flowsheets.arrays import Floats
from flowsheets.chemistry.reactions import stage_conditions


def sources(solution: ColumnSolution) -> Floats:
    """What feeds and reactions bring to each stage: mol/s of each compound, then heat in W."""
    layout = solution.layout
    ports = [solution.outputs[layout.ports[port]] for port in layout.column.feed_ports]
    fed = layout.on_stages(np.array(ports) if ports else solution.inlets)
    if not layout.column.reactions or solution.extents is None:
        return fed
    return fed + solution.extents @ np.array([(*r.stoichiometry, -r.heat) for r in layout.column.reactions])


def conversions(solution: ColumnSolution) -> dict[str, float]:
    """The share of its feed that is used up, for each compound that is fed and takes part in a reaction."""
    layout = solution.layout
    if not layout.column.reactions or solution.extents is None:
        return {}
    nu = np.array([reaction.stoichiometry for reaction in layout.column.reactions])
    fed, used = solution.outputs[layout.flows["feed"]], -solution.extents.sum(axis=0) @ nu
    return {
        compound.name: float(used[i] / fed[i]) + 0.0
        for i, compound in enumerate(layout.compounds)
        if fed[i] > 0 and (used[i] > 0 or nu[:, i].min() < 0)
    }


def conversion(solution: ColumnSolution) -> float:
    """That of the limiting reactant."""
    return max(conversions(solution).values(), default=0.0)


def reaction_json(solution: ColumnSolution) -> dict[str, Any]:
    """What a reactive column adds to its JSON."""
    reactions = solution.layout.column.reactions
    if not reactions or solution.extents is None:
        return {}
    return {
        "extents": {r.name: row for r, row in zip(reactions, solution.extents.T.tolist(), strict=True)},
        "conversion": conversions(solution),
        "warnings": list(solution.warnings),
    }


@np.errstate(all="ignore")
def broken_law(solution: ColumnSolution, ln_gamma: Floats | None, tolerance: float) -> str | None:
    """The first rate law or equilibrium that the extents do not keep, from the study's own formulas."""
    layout, column = solution.layout, solution.layout.column
    if not column.reactions:
        return None
    if solution.extents is None or ln_gamma is None:
        return "the engine gave no reaction extents"
    t = solution.outputs[layout.temperatures]
    throughput = solution.outputs[layout.liquid] + solution.outputs[layout.vapor]
    for reaction, extents in zip(column.reactions, solution.extents.T, strict=True):
        z = solution.y if reaction.phase == "vapor" else solution.x
        conditions = stage_conditions(reaction, layout.compounds, t, layout.pressures, z, lambda: ln_gamma)
        errors = np.abs(extents) / throughput
        for zone in (zone for zone in column.zones if reaction in zone.reactions):
            if zone.is_at_equilibrium(reaction):
                nu = np.array(reaction.stoichiometry)
                ln_quotient = nu[nu != 0] @ np.log(conditions[reaction.basis][nu != 0])
                miss = ln_quotient - np.log(reaction.constant_at(t))
            elif size := zone.size_for(reaction):
                miss = (extents - size * reaction.rate_at(conditions)) / throughput
            else:
                continue
            errors[zone.first - 1 : zone.last] = np.abs(miss[zone.first - 1 : zone.last])
        if not errors.max() <= tolerance:
            return f"the law of '{reaction.name}' fails on stage {errors.argmax() + 1}, by {errors.max():.1e}"
    return None
