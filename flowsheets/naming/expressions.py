"""Arithmetic on variables, as trees of known operations, and limits on it."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from flowsheets.measures.quantities import Kind
from flowsheets.naming.variables import Role, Variable

Reader: TypeAlias = Callable[[Variable], Any]


def _smallest(*values: Any) -> Any:
    return np.min(values[0]) if len(values) == 1 else reduce(np.minimum, values)


def _largest(*values: Any) -> Any:
    return np.max(values[0]) if len(values) == 1 else reduce(np.maximum, values)


FUNCTIONS: dict[str, Callable[..., Any]] = {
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
        known = {variable: (read(variable), slope(variable)) for variable in self.variables}
        shares = (abs(rise) / (abs(value) + 1e-30) for value, rise in known.values())
        largest = max((s.max() if isinstance(s, np.ndarray) else s for s in shares), default=0.0)
        step = 1e-6 / (min(largest, 1e6) or 1.0)
        ahead = self.evaluate(lambda variable: known[variable][0] + step * known[variable][1])
        behind = self.evaluate(lambda variable: known[variable][0] - step * known[variable][1])
        return (ahead - behind) / (2 * step)

    @cached_property
    def kind(self) -> Kind | None:
        """What it measures, where its form shows that."""
        return _kind(self.root)

    @property
    def is_profile(self) -> bool:
        """Whether it has a value for each stage."""
        return bool(profile_owners(self.root))

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(node for node in walk(self.root) if isinstance(node, Variable))


@dataclass(frozen=True)
class Limit:
    """An inequality that must hold in the base case and in every scenario."""

    text: str
    subject: Expression
    bound: Expression
    is_upper: bool

    def worst(self, read: Reader) -> tuple[float, float]:
        """The subject's value and the bound's, on the stage nearest the limit if there are many."""
        value, bound = self.subject.evaluate(read), self.bound.evaluate(read)
        if isinstance(value, float) and isinstance(bound, float):
            return float(value), float(bound)
        value, bound = np.broadcast_arrays(value, bound)
        index = np.argmax(value - bound if self.is_upper else bound - value)
        return float(value.flat[index]), float(bound.flat[index])


def _evaluate(node: Node, read: Reader) -> Any:
    if type(node) is Call:
        return node.function(*[_evaluate(argument, read) for argument in node.arguments])
    return read(node) if isinstance(node, Variable) else node


def walk(node: Node) -> Iterator[Node]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, Call):
            waiting += reversed(node.arguments)


def profile_owners(node: Node) -> set[str]:
    """The columns for each of whose stages the node has a value."""
    if isinstance(node, Variable):
        return {node.owner} if node.role is Role.PROFILE else set()
    if not isinstance(node, Call) or (
        node.function in (np.mean, _smallest, _largest) and not node.arguments[1:]
    ):
        return set()
    return set().union(*map(profile_owners, node.arguments))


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
