"""Rate laws as a list of instructions, which one compiled loop runs on every stage at once.

A new study therefore compiles nothing, and its text is never run as code.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bridge.compiling import kernel
from flowsheets.arrays import Floats, Integers
from flowsheets.naming.expressions import Call, Node
from flowsheets.naming.variables import Variable

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, LEAST, MOST, NEGATE, ABSOLUTE, ROOT, EXP, LN, LOG10 = range(13)
_OPERATIONS = {
    **{"add": ADD, "sub": SUBTRACT, "mul": MULTIPLY, "divide": DIVIDE, "power": POWER, "neg": NEGATE},
    **{"_smallest": LEAST, "_largest": MOST, "absolute": ABSOLUTE, "sqrt": ROOT, "exp": EXP, "log": LN},
    "log10": LOG10,
}
_NO_CHANGE = ("pos", "mean", "_smallest", "_largest")  # when given one number

# The first registers: T, P, and then each measure for each compound.
TEMPERATURE, PRESSURE, FIRST_MEASURE = range(3)
MEASURES = ("x", "a", "c", "p")


class Program(NamedTuple):
    instructions: Integers  # rows of operation, target, left and right register
    constants: Floats  # what each register starts with
    results: Integers  # the register of each formula


def assemble(formulas: Sequence[Node], compounds: int) -> Program:
    """A part that occurs twice is worked out once."""
    constants = [0.0] * (FIRST_MEASURE + len(MEASURES) * compounds)
    known: dict[float | tuple[int, int, int], int] = {}

    def register(key: float | tuple[int, int, int]) -> int:
        if key not in known:
            known[key] = len(constants)
            constants.append(0.0 if isinstance(key, tuple) else key)
        return known[key]

    def place(node: Node) -> int:
        if isinstance(node, Variable):
            if node.stage is None:
                return TEMPERATURE if node.port == "T" else PRESSURE
            return FIRST_MEASURE + MEASURES.index(str(node.port)) * compounds + node.stage
        if not isinstance(node, Call):
            return register(float(node))
        name, (result, *others) = node.function.__name__, [place(part) for part in node.arguments]
        if not others and name in _NO_CHANGE:
            return result
        for other in others or [result]:
            result = register((_OPERATIONS[name], result, other))
        return result

    results = [place(formula) for formula in formulas]
    rows = [(key[0], target, *key[1:]) for key, target in known.items() if isinstance(key, tuple)]
    return Program(
        np.array(rows, dtype=np.int64).reshape(-1, 4), np.array(constants), np.array(results, dtype=np.int64)
    )


@kernel
def run(instructions: Integers, registers: Floats, first: int, end: int) -> None:
    """Work on the columns of `registers` from `first` up to `end`."""
    for row in range(len(instructions)):
        operation, target = instructions[row, 0], instructions[row, 1]
        for j in range(first, end):
            left, right = registers[instructions[row, 2], j], registers[instructions[row, 3], j]
            if operation == MULTIPLY:
                value = left * right
            elif operation == ADD:
                value = left + right
            elif operation == SUBTRACT:
                value = left - right
            elif operation == DIVIDE:
                value = left / right
            elif operation == POWER:
                value = left * left if right == 2 else math.pow(left, right)
            elif operation == EXP:
                value = math.exp(left)
            elif operation == LN:
                value = math.log(left)
            elif operation == NEGATE:
                value = -left
            elif operation == ROOT:
                value = math.sqrt(left)
            elif operation == LOG10:
                value = math.log10(left)
            elif operation == ABSOLUTE:
                value = abs(left)
            else:
                value = min(left, right) if operation == LEAST else max(left, right)
            registers[target, j] = value
