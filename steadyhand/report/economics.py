"""Sizes, costs and profit: of one steady state, or of designs over their scenarios."""

from collections.abc import Mapping, Sequence

import numpy as np

from bridge.simulator import Solution
from flowsheets.measures.quantities import Kind, shown_number
from flowsheets.study import Study
from optim.evaluation import Evaluation
from optim.integrated.as_built import at_capital, largest_capital
from steadyhand.report.blocks import Block, Cell, Table

_MILLION = 1e6


def figures(study: Study, base: Solution, solved: Sequence[tuple[Solution, float]]) -> dict[str, float]:
    """In SI. Sizes and capital are the largest, and flows of money the mean by the likelihoods given."""
    economics, everywhere = study.sections["economics"], [base, *(solution for solution, _ in solved)]
    capital, found = largest_capital(study, everywhere), {}
    for name, term in economics.terms.items():
        if economics.kinds[name] is Kind.MONEY_FLOW:
            built = at_capital(study, term, capital)
            values = [built.evaluate(solution.read) for solution, _ in solved]
            found[name] = float(np.average(values, weights=[likelihood for _, likelihood in solved]))
        else:
            found[name] = max(float(term.evaluate(solution.read)) for solution in everywhere)
    return found


def figures_of(evaluation: Evaluation) -> dict[str, float]:
    """Over the scenarios that it solves; empty if there are none."""
    solved = [(o.solution, o.scenario.likelihood) for o in evaluation.outcomes if o.solution]
    base = evaluation.base.solution
    return figures(evaluation.study, base, solved) if base and solved else {}


def economics_rows(study: Study, columns: Sequence[Mapping[str, float]]) -> list[list[Cell]]:
    economics, rows = study.sections["economics"], []
    # With one column, its costs are the plant's.
    is_single = sum(name.endswith(".diameter") for name in economics.kinds) == 1
    for name, kind in economics.kinds.items():
        is_money, owner = kind in (Kind.MONEY, Kind.MONEY_FLOW), name.rpartition(".")[0]
        if not (is_money and is_single and owner != "economics"):
            size, unit = (_MILLION, f"million {kind.shown_unit}") if is_money else (1.0, kind.shown_unit)
            values = (shown_number(own[name], kind) / size if own else None for own in columns)
            rows.append([f"{name.removeprefix('economics.')} ({unit})", *values])
    return rows


def economics_blocks(study: Study, solution: Solution) -> list[Block]:
    """Of one steady state by itself."""
    if "economics" not in study.sections:
        return []
    rows = economics_rows(study, [figures(study, solution, [(solution, 1.0)])])
    return [Table("Sizes and costs, for this steady state alone", ["", "value"], rows)]
