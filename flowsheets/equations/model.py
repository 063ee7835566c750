"""The `model` that a model file's `build(model)` fills in. Its methods are the file format."""

import inspect
import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import TypeAlias

import casadi

from flowsheets.equations.system import Constraint, Equation, Level, Part, Symbol, Symbolic, System
from flowsheets.errors import Location, StudyError

Range: TypeAlias = tuple[float | None, float | None]
_ANYWHERE = (None, None)


class Model:
    """Each method that declares a variable returns it, for use in the expressions that follow."""

    def __init__(
        self, system: System, chosen: Mapping[str, str], locate: Callable[[list[tuple[str, int]]], Location]
    ) -> None:
        self._system = system
        self._chosen = chosen
        self._locate = locate

    def time_unit(self, unit: str) -> None:
        """The unit of time in the derivatives: s (the default), min or h."""
        if unit not in ("s", "min", "h"):
            raise StudyError(f"Unknown unit of time '{unit}'. Choose from: s, min, h.")
        self._system.time_unit = unit

    def choice(self, name: str, words: Sequence[str]) -> str:
        """One of `words`, the first unless the study or a design says otherwise. Branch on it with `if`."""
        self._check_new(name)
        if isinstance(words, str) or not words or not all(isinstance(word, str) for word in words):
            raise StudyError(f"'{name}' needs a list of words, such as ['small', 'large'].")
        self._system.choices[name] = tuple(words)
        return next((word for word in words if word.lower() == self._chosen.get(name, "").lower()), words[0])

    def parameter(self, name: str, value: float, unit: str = "") -> Symbolic:
        """A constant that a study may change and a design may choose."""
        return self._declare(name, "parameter", value, unit, _ANYWHERE)

    def disturbance(self, name: str, value: float, unit: str = "") -> Symbolic:
        """Something that drifts, with its nominal value."""
        return self._declare(name, "disturbance", value, unit, _ANYWHERE)

    def input(self, name: str, value: float, unit: str = "", *, bounds: Range = _ANYWHERE) -> Symbolic:
        """Something that can be manipulated, with its base value. Its bounds are constraints."""
        declared = self._declare(name, "input", value, unit, bounds)
        symbol = self._system.symbols[name]
        for bound, is_upper in ((symbol.low, False), (symbol.high, True)):
            if math.isfinite(bound):
                self._system.constraints.append(Constraint(name, bound, is_upper))
        return declared

    def state(self, name: str, guess: float, unit: str = "", *, within: Range = _ANYWHERE) -> Symbolic:
        """A variable with a time derivative. A steady state outside `within` is no solution."""
        return self._declare(name, "state", guess, unit, within)

    def algebraic(self, name: str, guess: float, unit: str = "", *, within: Range = _ANYWHERE) -> Symbolic:
        """A variable that an `equation` determines."""
        return self._declare(name, "algebraic", guess, unit, within)

    def measurement(
        self, name: str, formula: Symbolic, unit: str = "", *, within: Range = _ANYWHERE
    ) -> Symbolic:
        """A formula with a name, so that it can be read, held and limited."""
        self._check_new(name, r"[A-Za-z]\w*([-/][A-Za-z]\w*)*")
        expression = _scalar(formula, f"'{name}'")
        self._system.symbols[name] = Symbol(
            name, "measurement", expression, math.nan, str(unit), self._here(), *_ends(name, within)
        )
        return expression

    def cost(self, formula: Symbolic, unit: str = "") -> Symbolic:
        """What optimal operation minimises. It is the measurement `cost`."""
        return self.measurement("cost", formula, unit)

    def derivative(self, state: Symbolic, rate: Symbolic) -> None:
        """d(state)/dt = rate."""
        name = self._name_of(state, "state")
        if name in self._system.derivatives:
            raise StudyError(f"'{name}' has a derivative already. Remove one.")
        self._system.derivatives[name] = Equation(_scalar(rate, f"The derivative of '{name}'"), self._here())

    def equation(self, left: Symbolic, right: Symbolic = 0.0) -> None:
        """left = right, at all times. There is one for each algebraic variable."""
        residual = _scalar(left, "An equation") - _scalar(right, "An equation")
        if residual.is_op(casadi.OP_EQ):
            raise StudyError("Write the two sides with a comma between them: model.equation(left, right).")
        self._system.equations.append(Equation(residual, self._here()))

    def constraint(self, inequality: Symbolic) -> None:
        """An operating limit, such as `P <= 80`. Each side is a number or has a name."""
        if not isinstance(inequality, casadi.SX) or not any(
            inequality.is_scalar() and inequality.is_op(sign) for sign in (casadi.OP_LE, casadi.OP_LT)
        ):
            raise StudyError(
                "A constraint compares a variable with <= or >=, as in model.constraint(P <= 80)."
            )
        sides = [inequality.dep(0), inequality.dep(1)]
        names = [float(side) if side.is_constant() else self._name_of(side) for side in sides]
        is_given = [isinstance(name, float) or name in self._system.givens for name in names]
        if all(is_given):
            raise StudyError("This constraint limits nothing that can move. Put a variable on one side.")
        subject, bound = names[::-1] if is_given[0] else names
        self._system.constraints.append(Constraint(str(subject), bound, not is_given[0]))

    def level(self, state: Symbolic, setpoint: Symbolic, *, moved_by: Symbolic) -> None:
        """An inventory that a loop keeps at `setpoint` with the input `moved_by`."""
        name, target = self._name_of(state, "state"), _scalar(setpoint, "A setpoint")
        if any(str(symbol) not in self._system.givens for symbol in casadi.symvar(target)):
            raise StudyError(f"The setpoint of '{name}' moves with the plant. Give a number or a parameter.")
        self._system.levels.append(Level(name, target, self._spare_input(moved_by)))

    def hold(self, variable: Symbolic, value: Symbolic, *, instead_of: Symbolic) -> None:
        """The base case gives `variable` this number or parameter, and solves for `instead_of`."""
        name = self._name_of(variable, "state", "algebraic", "measurement")
        if any(name == other for other, _ in self._system.held.values()):
            raise StudyError(f"'{name}' is held already. Hold another variable.")
        target: float | str
        if isinstance(value, casadi.SX):
            target = self._name_of(value, "disturbance", "parameter")
        else:
            target = _number(value, f"The value of '{name}'")
        self._system.held[self._spare_input(instead_of)] = (name, target)

    def _declare(self, name: str, part: Part, value: float, unit: str, ends: Range) -> Symbolic:
        self._check_new(name)
        if not isinstance(unit, str):
            raise StudyError(f"The unit of '{name}' is not text. Write it in quotes, after the value.")
        symbol, number = casadi.SX.sym(name), _number(value, f"The value of '{name}'")
        self._system.symbols[name] = Symbol(
            name, part, symbol, number, unit, self._here(), *_ends(name, ends)
        )
        return symbol

    def _check_new(self, name: str, pattern: str = r"[A-Za-z]\w*") -> None:
        if not isinstance(name, str) or not re.fullmatch(pattern, name):
            raise StudyError(f"{name!r} cannot be a name. Start with a letter, then letters, digits and _.")
        if name in self._system.symbols or name in self._system.choices:
            raise StudyError(f"'{name}' is declared twice. Rename one.")

    def _name_of(self, expression: Symbolic, *parts: Part) -> str:
        for symbol in self._system.symbols.values() if isinstance(expression, casadi.SX) else ():
            if casadi.is_equal(symbol.expression, expression) and (not parts or symbol.part in parts):
                return symbol.name
        remedy = f"Give what model.{parts[-1]}() returned." if parts else "Name it with model.measurement()."
        raise StudyError(f"'{str(expression)[:60]}' is no {' or '.join(parts) or 'named variable'}. {remedy}")

    def _spare_input(self, expression: Symbolic) -> str:
        name = self._name_of(expression, "input")
        if name in self._system.held or any(level.input == name for level in self._system.levels):
            raise StudyError(f"'{name}' holds something else already. Choose another input.")
        return name

    def _here(self) -> Location:
        frame, calls = inspect.currentframe(), []
        while frame:
            calls.append((frame.f_code.co_filename, frame.f_lineno))
            frame = frame.f_back
        return self._locate(calls)


def _number(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise StudyError(f"{what} is {str(value)[:60]!r}. Give a plain number.")
    return float(value)


def _ends(name: str, ends: Range) -> tuple[float, float]:
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise StudyError(f"Write the range of '{name}' as (lowest, highest), with None for an open end.")
    low, high = (
        side if end in (None, side) else _number(end, f"A bound of '{name}'")
        for end, side in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise StudyError(f"The range of '{name}' is empty. Write the lower end first.")
    return low, high


def _scalar(formula: Symbolic, what: str) -> Symbolic:
    if not isinstance(formula, casadi.SX | casadi.DM | Real) or not casadi.SX(formula).is_scalar():
        raise StudyError(f"{what} needs one number or formula. Declare a vector item by item, in a loop.")
    return casadi.SX(formula)
