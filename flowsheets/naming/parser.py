"""Text to expressions and limits. It is parsed into a tree of known operations and is never run as code."""

import ast
import math
import operator
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from flowsheets.errors import StudyError, suggest
from flowsheets.input_sizes import MOST_EXPRESSION_CHARACTERS
from flowsheets.measures import quantities
from flowsheets.measures.quantities import NUMBER, Kind
from flowsheets.naming.expressions import FUNCTIONS, Call, Expression, Limit, Node, profile_owners, walk
from flowsheets.naming.grammar import find_variable
from flowsheets.naming.variables import Variable

_MOST_NODES = 2000
_DEEPEST = 200
_LONGEST_NAME = 200
_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{MULTIPLICATION SIGN}": "*",
    "\N{MIDDLE DOT}": "*",
}
# Outside a function's brackets, a comma between digits can only be part of a number.
_NUMBER_WITH_COMMAS = rf"(?:\d+(?:[.,]\d+)*,(?=\d))?{NUMBER}"
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Parser:
    """Reads expressions that use a plant's variables and a study's definitions."""

    def __init__(self, variables: dict[str, Variable], definitions: Mapping[str, Expression]) -> None:
        self._variables = variables
        self._definitions = definitions

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Names by their lower case, where that tells them apart."""
        names = [*self._variables, *self._definitions]
        uses = Counter(name.lower() for name in names)
        return {name.lower(): name for name in names if uses[name.lower()] == 1}

    def expression(self, text: object) -> Expression:
        text = str(text).strip()
        if len(text) > MOST_EXPRESSION_CHARACTERS:
            raise StudyError(
                f"The expression is over {MOST_EXPRESSION_CHARACTERS:,} characters, the limit. Shorten it."
            )
        leaves: list[Node] = []
        # Names hold hyphens, digits and commas, and numbers carry units, so each becomes a placeholder.
        code = " ".join(self._tokens(text, leaves))
        try:
            root = _convert(ast.parse(code, mode="eval").body, leaves, 0)
        except (SyntaxError, RecursionError, MemoryError):
            raise StudyError(f"Cannot read '{text[:80]}'. Check its brackets and operators.") from None
        if any(count > _MOST_NODES for count, _ in enumerate(walk(root))):
            raise StudyError(f"The expression has more than {_MOST_NODES} terms. Make it shorter.")
        return Expression(text, root)

    def limits(self, text: object) -> list[Limit]:
        """One limit, or two from 'low <= value <= high'."""
        parts = re.split(
            r"([<>]=?)",
            str(text).replace("≤", "<=").replace("≥", ">=").replace("=<", "<=").replace("=>", ">="),
        )
        if len(parts) not in (3, 5):
            raise StudyError(f"'{text}' is no limit. Write it as 'VARIABLE <= VALUE' or 'VARIABLE >= VALUE'.")
        return [
            self._limit(*(part.strip() for part in parts[at : at + 3])) for at in range(0, len(parts) - 1, 2)
        ]

    def compared_with(self, subject: Expression, text: object) -> tuple[Expression, Expression]:
        """The subject, on the basis that the other side's unit asks for, and that other side."""
        typed = str(text).strip()
        kind = subject.kind
        if not self._is_quantity(typed):
            return subject, self.expression(typed)
        if kind is None:
            return subject, Expression(typed, quantities.to_si(typed))
        quantities.check_basis(typed, subject.text)
        if kind in (Kind.MASS_FLOW, Kind.MOLAR_FLOW) and all(v.basis for v in subject.variables):
            _, kind = quantities.parse_either(typed, Kind.MASS_FLOW, Kind.MOLAR_FLOW)
            basis = "mass" if kind is Kind.MASS_FLOW else "molar"
            subject = Expression(subject.text, _on_basis(subject.root, basis))
        return subject, Expression(typed, quantities.parse(typed, kind))

    def _is_quantity(self, text: str) -> bool:
        """Whether it is one number with a unit, which may then hold spaces and brackets: '2 bar (g)'."""
        try:
            unit = quantities.split(text)[1]
            quantities.to_si(text)
        except StudyError:
            return False
        words = re.findall(r"[\w.]+", unit)
        return bool(unit) and not any(self._name_at(word) for word in words) and not self._name_at(text)

    def _limit(self, left: str, sign: str, right: str) -> Limit:
        subject = Expression(left, 0.0) if self._is_quantity(left) else self.expression(left)
        other, is_upper = right, sign[0] == "<"
        if not subject.variables:
            subject, other, is_upper = self.expression(right), left, not is_upper
        if not subject.variables:
            raise StudyError(f"'{left} {sign} {right}' limits no variable. Name one on either side.")
        return Limit(f"{left} {sign} {right}", *self.compared_with(subject, other), is_upper)

    def _tokens(self, text: str, leaves: list[Node]) -> Iterator[str]:
        rest, previous, is_in_call = text, "(", [False]
        while rest := rest.lstrip():
            name = self._name_at(rest)
            rest = rest if name else _TYPOGRAPHY.get(rest[0], rest[0]) + rest[1:]
            symbol = re.match(r"\*\*|[-+*/^(),]|([A-Za-z]\w*)(?=\s*\()", rest)
            # A sign belongs to its number, or -10 degC would be -(283.15 K).
            sign = "" if previous[0] in "_)" else "-?"
            number = re.match(rf"{sign}{_NUMBER_WITH_COMMAS}\s*[A-Za-z°º%$]|{NUMBER}", rest)
            if name:
                leaves.append(self._variables.get(name) or self._definitions[name].root)
                token, length = f"_{len(leaves) - 1}", len(name)
            elif number:
                length = self._quantity_length(rest, NUMBER if is_in_call[-1] else _NUMBER_WITH_COMMAS)
                leaves.append(quantities.to_si(rest[:length]))
                token = f"_{len(leaves) - 1}"
            elif symbol:
                if symbol[1] and symbol[1].lower() not in FUNCTIONS:
                    raise StudyError(f"Unknown function '{symbol[1]}'. {suggest(symbol[1], FUNCTIONS)}")
                token, length = symbol[0].lower().replace("^", "**"), symbol.end()
            else:
                raise self._unknown_name(re.split(r"[\s+*(),]", rest, maxsplit=1)[0][:_LONGEST_NAME])
            yield token
            if token == "(":
                is_in_call.append(previous in FUNCTIONS)
            elif token == ")" and is_in_call[1:]:
                is_in_call.pop()
            rest, previous = rest[length:], token

    def _name_at(self, text: str) -> str | None:
        """The longest known name with which `text` starts."""
        head = text[: _LONGEST_NAME + 1]
        ends = [found.start() for found in re.finditer(r"[^\w.]|$", head)][::-1]
        exact = (
            head[:end] for end in ends if head[:end] in self._variables or head[:end] in self._definitions
        )
        # Only a dotted name may be in another case: a short one could be a unit, as t is beside T.
        alike = (self._spellings.get(head[:end].lower()) for end in ends if "." in head[:end])
        return next(exact, None) or next(filter(None, alike), None)

    def _quantity_length(self, text: str, pattern: str) -> int:
        """A unit follows its number with no space inside it: '0.36 USD/kg'."""
        number = re.match(rf"-?{pattern}", text)
        assert number is not None
        end = number.end()
        part = re.compile(r"\s*([A-Za-z°º%$][A-Za-z]*[23²³%]?)(?![\w.(])").match(text, end)
        while part and not self._name_at(text[part.start(1) :]):
            end = part.end()
            part = re.compile(r"/([A-Za-z]+[23²³]?)(?![\w.(])").match(text, end)
        return end

    def _unknown_name(self, word: str) -> StudyError:
        if "." not in word:
            names = [*self._definitions, *self._variables]
            return StudyError(f"Unknown name '{word}'. {suggest(word, names)}")
        try:
            find_variable(self._variables, word)
        except StudyError as error:
            return error
        return StudyError(f"Cannot read '{word}'. Put spaces round the operators next to it.")


def _convert(node: ast.expr, leaves: list[Node], depth: int) -> Node:
    if depth > _DEEPEST:
        raise SyntaxError
    match node:
        case ast.Name(id=name) if name.startswith("_"):
            return leaves[int(name[1:])]
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            function, arguments = _OPERATORS[type(sign)], [left, right]
        case ast.UnaryOp(sign, operand):
            function, arguments = _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(id=name), [_, *more] as arguments, []) if name in FUNCTIONS:
            if more and name not in ("min", "max"):
                raise StudyError(
                    f"{name}() takes one argument. Remove the others, and write decimals with a point."
                )
            function = FUNCTIONS[name]
        case _:
            raise SyntaxError
    call = Call(function, tuple(_convert(argument, leaves, depth + 1) for argument in arguments))
    if len({owner for argument in call.arguments for owner in profile_owners(argument)}) > 1:
        raise StudyError("The profiles of two columns cannot be combined. Take min, max or mean of each.")
    if not all(isinstance(argument, float) for argument in call.arguments):
        return call
    with np.errstate(all="ignore"):
        constant = float(function(*call.arguments))
    if not math.isfinite(constant):
        raise StudyError("Part of the expression has no finite value. Check its divisions, roots and logs.")
    return constant


def _on_basis(node: Node, basis: Any) -> Node:
    if isinstance(node, Call):
        return Call(node.function, tuple(_on_basis(argument, basis) for argument in node.arguments))
    return node.on_basis(basis) if isinstance(node, Variable) else node
