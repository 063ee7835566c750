"""Arithmetic on variables. Text is parsed into a tree of known operations and is never run as code."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flowsheets import quantities
from flowsheets.errors import StudyError, suggest
from flowsheets.grammar import find_variable
from flowsheets.quantities import NUMBER, Kind
from flowsheets.variables import Role, Variable

Reader: TypeAlias = Callable[[Variable], Any]
_MOST_NODES = 2000
_DEEPEST = 200


def _smallest(*values: Any) -> Any:
    return np.min(values[0]) if len(values) == 1 else reduce(np.minimum, values)


def _largest(*values: Any) -> Any:
    return np.max(values[0]) if len(values) == 1 else reduce(np.maximum, values)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log": np.log,
    "log10": np.log10,
    "mean": np.mean,
    "min": _smallest,
    "max": _largest,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


class Call(NamedTuple):
    function: Callable[..., Any]
    arguments: tuple["Node", ...]


Node: TypeAlias = float | Variable | Call


@dataclass(frozen=True)
class Expression:
    """A formula in SI values."""

    text: str
    root: Node

    def evaluate(self, read: Reader) -> Any:
        """A number, or one for each stage if it uses `temperatures`."""
        return _evaluate(self.root, read)

    def change(self, read: Reader, slope: Reader) -> Any:
        """Its derivative, given the derivative of each variable."""
        if isinstance(self.root, Variable):
            return slope(self.root)
        shares = (np.max(np.abs(slope(v)) / (np.abs(read(v)) + 1e-30)) for v in self.variables)
        step = 1e-6 / (min(max(shares, default=0.0), 1e6) or 1.0)
        ahead = self.evaluate(lambda variable: read(variable) + step * slope(variable))
        behind = self.evaluate(lambda variable: read(variable) - step * slope(variable))
        return (ahead - behind) / (2 * step)

    @property
    def kind(self) -> Kind | None:
        """What it measures, where its form shows that."""
        return _kind(self.root)

    @property
    def is_profile(self) -> bool:
        """Whether it has a value for each stage."""
        return bool(_profile_owners(self.root))

    @property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(node for node in _walk(self.root) if isinstance(node, Variable))


@dataclass(frozen=True)
class Limit:
    """An inequality that must hold in the base case and in every scenario."""

    text: str
    subject: Expression
    bound: Expression
    is_upper: bool

    def worst(self, read: Reader) -> tuple[float, float]:
        """The subject's value and the bound's, on the stage nearest the limit if there are many."""
        value, bound = np.broadcast_arrays(self.subject.evaluate(read), self.bound.evaluate(read))
        index = np.argmax(value - bound if self.is_upper else bound - value)
        return float(value.flat[index]), float(bound.flat[index])


class Parser:
    """Reads expressions that use a plant's variables and a study's definitions."""

    def __init__(self, variables: dict[str, Variable], definitions: Mapping[str, Expression]) -> None:
        self._variables = variables
        self._definitions = definitions

    def expression(self, text: object) -> Expression:
        text = str(text).strip()
        leaves: list[Node] = []
        # Names hold hyphens, digits and commas, and numbers carry units, so each becomes a placeholder.
        code = " ".join(self._tokens(text, leaves))
        try:
            root = _convert(ast.parse(code, mode="eval").body, leaves, 0)
        except (SyntaxError, RecursionError, MemoryError):
            raise StudyError(f"Cannot read '{text[:80]}'. Check its brackets and operators.") from None
        if any(count > _MOST_NODES for count, _ in enumerate(_walk(root))):
            raise StudyError(f"The expression has more than {_MOST_NODES} terms. Make it shorter.")
        return Expression(text, root)

    def limits(self, text: object) -> list[Limit]:
        """One limit, or two from 'low <= value <= high'."""
        parts = re.split(r"([<>]=?)", str(text).replace("≤", "<=").replace("≥", ">="))
        if len(parts) not in (3, 5):
            raise StudyError(f"'{text}' is no limit. Write it as 'VARIABLE <= VALUE' or 'VARIABLE >= VALUE'.")
        return [
            self._limit(*(part.strip() for part in parts[at : at + 3])) for at in range(0, len(parts) - 1, 2)
        ]

    def compared_with(self, subject: Expression, text: object) -> tuple[Expression, Expression]:
        """The subject, on the basis that the other side's unit asks for, and that other side."""
        typed = str(text).strip()
        other = self.expression(typed)
        kind = subject.kind
        if kind is None or not re.fullmatch(rf"[-+]?{NUMBER}\s*[^\d\s.+*/^(-]\S*", typed) or other.variables:
            return subject, other
        if kind in (Kind.MASS_FLOW, Kind.MOLAR_FLOW) and all(v.basis for v in subject.variables):
            _, kind = quantities.parse_either(typed, Kind.MASS_FLOW, Kind.MOLAR_FLOW)
            basis = "mass" if kind is Kind.MASS_FLOW else "molar"
            subject = Expression(subject.text, _on_basis(subject.root, basis))
        return subject, Expression(typed, quantities.parse(typed, kind))

    def _limit(self, left: str, sign: str, right: str) -> Limit:
        subject, other, is_upper = self.expression(left), right, sign[0] == "<"
        if not subject.variables:
            subject, other, is_upper = self.expression(right), left, not is_upper
        if not subject.variables:
            raise StudyError(f"'{left} {sign} {right}' limits no variable. Name one on either side.")
        return Limit(f"{left} {sign} {right}", *self.compared_with(subject, other), is_upper)

    def _tokens(self, text: str, leaves: list[Node]) -> Iterator[str]:
        rest, after_value = text, False
        while rest := rest.lstrip():
            name = self._name_at(rest)
            symbol = re.match(r"\*\*|[-+*/^(),]|([a-z]\w*)(?=\s*\()", rest)
            # A sign belongs to its number, or -10 degC would be -(283.15 K).
            number = re.match(rf"{'' if after_value else '-?'}{NUMBER}\s*[A-Za-z°º%$]|{NUMBER}", rest)
            if name:
                leaves.append(self._variables.get(name) or self._definitions[name].root)
                token, length = f"_{len(leaves) - 1}", len(name)
            elif number:
                length = self._quantity_length(rest)
                leaves.append(quantities.to_si(rest[:length]))
                token = f"_{len(leaves) - 1}"
            elif symbol:
                if symbol[1] and symbol[1] not in _FUNCTIONS:
                    raise StudyError(f"Unknown function '{symbol[1]}'. {suggest(symbol[1], _FUNCTIONS)}")
                token, length = symbol[0].replace("^", "**"), symbol.end()
            else:
                raise self._unknown_name(re.split(r"[\s+*(),]", rest, maxsplit=1)[0])
            yield token
            rest, after_value = rest[length:], token[0] in "_)"

    def _name_at(self, text: str) -> str | None:
        """The longest known name with which `text` starts."""
        for end in range(min(len(text), 200), 0, -1):
            name, following = text[:end], text[end : end + 1]
            if (name in self._variables or name in self._definitions) and not re.match(r"[\w.]", following):
                return name
        return None

    def _quantity_length(self, text: str) -> int:
        """A unit follows its number with no space inside it: '0.36 USD/kg'."""
        number = re.match(rf"-?{NUMBER}", text)
        assert number is not None
        end = number.end()
        part = re.compile(r"\s*([A-Za-z°º%$][A-Za-z]*[23]?)(?![\w.(])").match(text, end)
        while part and not self._name_at(text[part.start(1) :]):
            end = part.end()
            part = re.compile(r"/([A-Za-z]+[23]?)(?![\w.(])").match(text, end)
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
        case ast.Call(ast.Name(id=name), [_, *more] as arguments, []) if name in _FUNCTIONS:
            if more and name not in ("min", "max"):
                raise StudyError(f"{name}() takes one argument. Remove the others.")
            function = _FUNCTIONS[name]
        case _:
            raise SyntaxError
    call = Call(function, tuple(_convert(argument, leaves, depth + 1) for argument in arguments))
    if len({owner for argument in call.arguments for owner in _profile_owners(argument)}) > 1:
        raise StudyError("The profiles of two columns cannot be combined. Take min, max or mean of each.")
    if not all(isinstance(argument, float) for argument in call.arguments):
        return call
    with np.errstate(all="ignore"):
        constant = float(function(*call.arguments))
    if not math.isfinite(constant):
        raise StudyError("Part of the expression has no finite value. Check its divisions, roots and logs.")
    return constant


def _evaluate(node: Node, read: Reader) -> Any:
    if type(node) is Call:
        return node.function(*[_evaluate(argument, read) for argument in node.arguments])
    return read(node) if isinstance(node, Variable) else node


def _walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Call):
            waiting += reversed(node.arguments)


def _profile_owners(node: Node) -> set[str]:
    """The columns for each of whose stages the node has a value."""
    if isinstance(node, Variable):
        return {node.owner} if node.role is Role.PROFILE else set()
    if not isinstance(node, Call) or (
        node.function in (np.mean, _smallest, _largest) and not node.arguments[1:]
    ):
        return set()
    return set().union(*map(_profile_owners, node.arguments))


def _on_basis(node: Node, basis: Any) -> Node:
    if isinstance(node, Call):
        return Call(node.function, tuple(_on_basis(argument, basis) for argument in node.arguments))
    return node.on_basis(basis) if isinstance(node, Variable) else node


def _kind(node: Node) -> Kind | None:
    if not isinstance(node, Call):
        return node.kind if isinstance(node, Variable) else None
    kinds = [_kind(argument) for argument in node.arguments]
    if node.function is operator.sub and kinds == [Kind.TEMPERATURE, Kind.TEMPERATURE]:
        return Kind.TEMPERATURE_DIFFERENCE
    keeps_kind = (
        operator.add,
        operator.sub,
        operator.neg,
        operator.pos,
        np.abs,
        np.mean,
        _smallest,
        _largest,
    )
    return kinds[0] if node.function in keeps_kind and len(set(kinds)) == 1 else None
