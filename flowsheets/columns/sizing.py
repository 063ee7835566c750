"""The size that a column needs, as expressions of its variables."""

from collections.abc import Mapping, Sequence

from flowsheets.columns.column import Column
from flowsheets.measures.quantities import GAS_CONSTANT
from flowsheets.naming.expressions import Expression
from flowsheets.naming.formulas import formula, total
from flowsheets.naming.variables import Variable

USUAL_F_FACTOR = 1.2  # Pa^0.5: vapour velocity times the root of its density, over the whole cross-section


def needed_diameter(
    column: Column, variables: Mapping[str, Variable], f_factor: float = USUAL_F_FACTOR
) -> Expression:
    """The diameter (m) at which the larger of the vapour loads at the top and the bottom has this F-factor.

    For an ideal gas, the load is (volume flow) (density)^0.5 = (mass flow * molar flow * R T / P)^0.5.
    """

    def load(ports: Sequence[str], temperature: str, stream: str) -> Expression:
        mass, moles = (
            total([formula("flow", flow=variables[f"{column.name}.{port}.{basis}"]) for port in ports])
            for basis in ("mass", "molar")
        )
        state = {"T": variables[temperature], "P": variables[f"{stream}.pressure"]}
        return formula("sqrt(mass * moles * R * T / P)", mass=mass, moles=moles, R=GAS_CONSTANT, **state)

    overhead = [port for port in ("reflux", "distillate", "vent") if port in column.ports]
    top_tray, top, bottoms = 1 + (column.condenser != "none"), column.products[0], column.products[-1]
    return formula(
        "sqrt(4 / 3.141592653589793 * max(top, bottom) / F)",
        top=load(overhead, f"{column.name}.T{top_tray}", top.stream),
        bottom=load(["boilup"], f"{bottoms.stream}.temperature", bottoms.stream),
        F=f_factor,
    )
