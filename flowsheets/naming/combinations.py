"""Weighted sums of one unit's variables, such as '0.3*T5 + 0.7*T12', which can be held like any other."""

import math
import re
from collections.abc import Callable, Iterable, Sequence

from flowsheets.errors import StudyError
from flowsheets.measures.quantities import NUMBER, Kind
from flowsheets.naming.variables import Role, Variable

_DIGITS = 6


def rounded(weight: float) -> float:
    """A weight as a formula writes it."""
    return float(f"{weight:.{_DIGITS}g}")


def formula(terms: Iterable[tuple[str, float]]) -> str:
    """Names with their weights, as text that `parse_combination` reads."""
    written = (
        f"{'-' if weight < 0 else '+'} {f'{abs(weight):.{_DIGITS}g}*' * (abs(weight) != 1)}{name}"
        for name, weight in terms
    )
    return re.sub(r"^- ", "-", " ".join(written).removeprefix("+ "))


def why_not_combinable(variables: Sequence[Variable]) -> str | None:
    """A unit can hold a sum that is itself a ratio of two linear forms."""
    if len({variable.owner for variable in variables}) > 1:
        return "A combination takes variables of one unit only."
    if len({variable.denominator for variable in variables}) > 1:
        return "Ratios and fractions combine only with others that have the same denominator."
    return None


def combine(terms: Iterable[tuple[Variable, float]]) -> Variable:
    """The weighted sum, in SI. A mean of like quantities is of their kind."""
    parts = tuple((variable, rounded(weight)) for variable, weight in terms)
    if reason := why_not_combinable([variable for variable, _ in parts]):
        raise StudyError(f"{reason} Leave the others out.")
    first, total = parts[0][0], sum(weight for _, weight in parts)
    kind = Kind.NUMBER
    if all(variable.kind is first.kind for variable, _ in parts):
        if first.kind is Kind.TEMPERATURE and total == 0:
            kind = Kind.TEMPERATURE_DIFFERENCE
        elif math.isclose(total, 1.0, rel_tol=1e-9):
            kind = first.kind
    name = formula((variable.short_name, weight) for variable, weight in parts)
    stage = max(variable.stage or 0 for variable, _ in parts) or None  # the lowest that it needs
    return Variable(f"{first.owner}.{name}", first.owner, kind, Role.OTHER, stage, terms=parts)


def parse_combination(text: str, find: Callable[[str], Variable]) -> Variable | None:
    """None unless `text` has a weight or a sign. Names may hold hyphens, so a minus follows a space."""
    pieces = re.split(r"(?<!\d[eE])(\+)|(?:^|\s)(-)|(?<=\d)(-)(?=T\d|[\d.]+\*)", text.strip())
    if len(pieces) == 1 and "*" not in text:
        return None
    signs = [1.0, *(1.0 if plus else -1.0 for plus in pieces[1::4])]
    weights: dict[Variable, float] = {}
    for at, (sign, piece) in enumerate(zip(signs, pieces[::4], strict=True)):
        if at == 0 and not piece:
            continue
        term = re.fullmatch(rf"(?:({NUMBER})\s*\*\s*)?([^*]+)", piece.strip())
        if term is None or not math.isfinite(weight := sign * float(term[1] or 1)):
            raise StudyError(f"Cannot read '{text}'. Write a combination as '0.3*T5 - 0.7*T12'.")
        variable = find(term[2])
        weights[variable] = weights.get(variable, 0.0) + weight
    if not any(weights.values()):
        raise StudyError(f"'{text}' is always zero. Give one of its terms a weight.")
    return combine((variable, weight) for variable, weight in weights.items() if weight)
