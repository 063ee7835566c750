"""Running a model file, and checking what it declared."""

import math
import sys
import traceback
from functools import lru_cache
from types import ModuleType

import casadi

from flowsheets.equations.model import Model
from flowsheets.equations.system import System
from flowsheets.errors import Location, StudyError

FORMAT = 1
_MODULE = "steadyhand_model_file"


@lru_cache(maxsize=32)
def build_system(source: str, file: str, chosen: tuple[tuple[str, str], ...] = ()) -> System:
    """Runs `source` as Python, then its `build(model)`. `chosen` gives the word for each `model.choice`."""
    lines = source.split("\n")

    def locate(calls: list[tuple[str, int]]) -> Location:
        """The innermost of these calls that the model file made."""
        line = next((line for name, line in calls if name == file), 0)
        return Location(file, line, lines[line - 1]) if 0 < line <= len(lines) else Location(file)

    system = System()
    module = sys.modules[_MODULE] = ModuleType(_MODULE)  # dataclasses look their module up
    try:
        exec(compile(source, file, "exec"), vars(module))  # noqa: S102 - a model file is code, as the docs say
        if getattr(module, "FORMAT", FORMAT) != FORMAT:
            raise StudyError(f"This version reads model files of FORMAT = {FORMAT}. Upgrade steadyhand.")
        if not callable(getattr(module, "build", None)):
            raise StudyError("A model file defines 'def build(model):'. Add it.")
        module.build(Model(system, dict(chosen), locate))
    except SyntaxError as error:
        raise StudyError(
            f"This is not valid Python: {error.msg}. Correct the line.", locate([(file, error.lineno or 0)])
        ) from error
    except (Exception, SystemExit) as error:
        calls = [(frame.filename, frame.lineno or 0) for frame in traceback.extract_tb(error.__traceback__)]
        raise StudyError(_explain(error), locate(calls[::-1])) from error
    finally:
        del sys.modules[_MODULE]
    _check_complete(system, file)
    _check_finite(system)
    return system


def _explain(error: BaseException) -> str:
    if isinstance(error, StudyError):
        return error.problem
    if "truth value" in str(error):
        return (
            "A variable has no value yet, so Python cannot compare it. Use casadi's if_else, fmin or fmax, "
            "and write 'low <= x <= high' as two constraints."
        )
    return f"The model file stopped with {type(error).__name__}: {str(error)[:300]}. Correct the line."


def _check_complete(system: System, file: str) -> None:
    if not system.unknowns:
        raise StudyError("The model has nothing to solve for. Declare its states and inputs.", Location(file))
    for name in system.names("state"):
        if name not in system.derivatives:
            raise StudyError(
                f"The state '{name}' has no derivative. Add model.derivative({name}, ...).",
                system.symbols[name].location,
            )
    algebraic = system.names("algebraic")
    if (surplus := len(system.equations) - len(algebraic)) != 0:
        raise StudyError(
            f"The model has {len(system.equations)} equation(s) for {len(algebraic)} algebraic variable(s). "
            f"Add {abs(surplus)} more {'algebraic variable(s)' if surplus > 0 else 'equation(s)'}.",
            system.equations[-1].location if surplus > 0 else system.symbols[algebraic[-1]].location,
        )


def _check_finite(system: System) -> None:
    """Every formula has a value at the guesses, and uses declared variables only."""
    names = (*system.unknowns, *system.givens)
    symbols, guesses = system.vector(names), casadi.DM([system.symbols[name].value for name in names])
    formulas = [(symbol.expression, symbol.location) for symbol in system.symbols.values()]
    formulas += [*system.derivatives.values(), *system.equations]
    formulas.sort(key=lambda formula: formula[1].line or 0)
    values = casadi.substitute(casadi.vertcat(*(formula for formula, _ in formulas)), symbols, guesses)
    for index, (_, location) in enumerate(formulas):
        if strangers := casadi.symvar(values[index]):
            raise StudyError(f"'{strangers[0]}' is not declared. Make it with a method of `model`.", location)
        if not math.isfinite(float(casadi.evalf(values[index]))):
            raise StudyError(
                "This has no finite value at the starting guesses. Check them, and take functions such as "
                "exp and sqrt from casadi, not from math.",
                location,
            )
