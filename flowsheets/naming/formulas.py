"""Expressions that the code puts together, such as a column's diameter or its cost."""

from flowsheets.naming.expressions import Expression
from flowsheets.naming.parser import Parser
from flowsheets.naming.variables import Variable


def formula(text: str, **parts: Expression | Variable | float) -> Expression:
    """An expression of named parts."""
    named = {k: part if isinstance(part, Expression) else Expression(k, part) for k, part in parts.items()}
    return Parser({}, named).expression(text)


def total(terms: list[Expression]) -> Expression:
    named = {f"term{index}": term for index, term in enumerate(terms)}
    return formula(" + ".join(named) or "0", **named)
