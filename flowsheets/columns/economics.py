"""What columns cost to build and to run, and what a plant earns, as expressions that a study may use.

Money is in USD and flows of it in USD per second of the calendar, so that they convert to USD/year.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from flowsheets.columns.column import Column
from flowsheets.columns.sizing import needed_diameter
from flowsheets.measures.quantities import Kind, show
from flowsheets.naming.expressions import Expression, Limit
from flowsheets.naming.formulas import formula, total
from flowsheets.naming.variables import Variable

YEAR = 365.25 * 86400  # s


class Utility(NamedTuple):
    """What heats a reboiler or cools a condenser."""

    temperature: float  # K: that which drives the exchange
    price: float  # USD/J
    coefficient: float  # of heat transfer, W/(m2 K)


class ColumnCosting(NamedTuple):
    heating: Utility
    cooling: Utility
    f_factor: float  # Pa^0.5
    catalyst_price: float  # USD/kg
    height: str  # m, a formula in `trays`
    shell_cost: str  # USD, in `diameter`, `height` and `trays`
    exchanger_cost: str  # USD, in `area`


@dataclass(frozen=True)
class Economics:
    terms: Mapping[str, Expression]  # by the names that expressions use
    kinds: Mapping[str, Kind]
    limits: tuple[Limit, ...]  # that each utility can do its job
    compares: bool  # whether a design is set beside the one that profit alone would choose

    @property
    def capital(self) -> Expression:
        """What one scenario needs. Objectives see the largest over the scenarios in its place."""
        return self.terms["economics.capital"]


COLUMN_KINDS = {
    "diameter": Kind.LENGTH,
    "height": Kind.LENGTH,
    "condenser_area": Kind.AREA,
    "reboiler_area": Kind.AREA,
    "capital": Kind.MONEY,
    "utility_cost": Kind.MONEY_FLOW,
}
PLANT_KINDS = {"capital": Kind.MONEY} | dict.fromkeys(
    ("revenue", "feed_cost", "utility_cost", "annual_cost", "profit"), Kind.MONEY_FLOW
)


def column_terms(
    column: Column, variables: Mapping[str, Variable], costing: ColumnCosting, running: float
) -> tuple[dict[str, Expression], list[Limit]]:
    """Those of `COLUMN_KINDS`. `running` is the share of the year for which the plant runs."""
    unit, has_condenser = column.name, column.condenser != "none"
    trays = formula("stages - ends", stages=variables[f"{unit}.stages"], ends=1.0 + has_condenser)
    terms = {"diameter": needed_diameter(column, variables, costing.f_factor)}
    terms["height"] = formula(costing.height, trays=trays)
    capital, costs, limits = [formula(costing.shell_cost, trays=trays, **terms)], [], []
    ends = [("reboiler", costing.heating, f"{column.products[-1].stream}.temperature")]
    for end, utility, name in [("condenser", costing.cooling, f"{unit}.T1")] * has_condenser + ends:
        duty, temperature, heats = variables[f"{unit}.{end}_duty"], variables[name], end == "reboiler"
        # The limit below speaks for a difference that is too small, so the area need only stay finite.
        area = terms[f"{end}_area"] = formula(
            f"abs(Q) / (U * max({'utility - T' if heats else 'T - utility'}, 0.01))",
            Q=duty,
            U=utility.coefficient,
            T=temperature,
            utility=utility.temperature,
        )
        capital.append(formula(costing.exchanger_cost, area=area))
        costs.append(formula("Q * price", Q=duty, price=utility.price * running))
        bound = show(utility.temperature, Kind.TEMPERATURE)
        text = f"{name} {'<=' if heats else '>='} {bound} (economics.{'heating' if heats else 'cooling'})"
        limits.append(
            Limit(text, Expression(name, temperature), Expression(bound, utility.temperature), heats)
        )
    if column.zones:
        capital.append(
            formula("mass * price", mass=variables[f"{unit}.catalyst"], price=costing.catalyst_price)
        )
    return terms | {"capital": total(capital), "utility_cost": total(costs)}, limits


def plant_terms(
    columns: list[dict[str, Expression]], sold: list[Expression], bought: list[Expression], payback: float
) -> dict[str, Expression]:
    """Those of `PLANT_KINDS`: profit = revenue - feeds - utilities - capital / payback (s).

    Sharifzadeh (2012), equation (5-8).
    """
    terms = {key: total([column[key] for column in columns]) for key in ("capital", "utility_cost")}
    terms |= {"revenue": total(sold), "feed_cost": total(bought)}
    terms["annual_cost"] = formula("capital / payback + utility_cost", payback=payback, **terms)
    return terms | {"profit": formula("revenue - feed_cost - annual_cost", **terms)}
