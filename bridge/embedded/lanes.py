"""Four numbers in one register, for kernels.

LLVM vectorises only long loops, and a stage's rows are short. It maps these onto what the processor has.
A position counts elements from the start of a contiguous array, and is not checked.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from flowsheets.arrays import Floats

LANES = 4
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class _Lanes(types.Type):
    pass


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes("lanes")


def padded_zeros(*shape: int) -> Floats:
    """With each row padded to whole lanes, none of which straddles two lines of the cache."""
    shape = (*shape[:-1], -(-shape[-1] // LANES) * LANES)
    room = np.zeros(math.prod(shape) + LANES)
    first = -room.ctypes.data // room.itemsize % LANES
    return room[first : first - LANES].reshape(shape)


@intrinsic
def load(_: Any, array: Any, position: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _LANES(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, position: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, _LANES), build


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The value in every lane."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _VECTOR(ir.Undefined)
        for lane in range(LANES):
            lanes = builder.insert_element(lanes, arguments[0], _INDEX(lane))
        return lanes

    return _LANES(types.float64), build


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, added: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
        return builder.call(function, arguments)

    return _LANES(_LANES, _LANES, _LANES), build


@intrinsic
def totals(_: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Each argument's sum, in a lane of its own."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def add_picks(one: Any, other: Any, *picks: list[int]) -> Any:
            masks = (ir.VectorType(_INDEX, LANES)(pick) for pick in picks)
            return builder.fadd(*(builder.shuffle_vector(one, other, mask) for mask in masks))

        pairs = (add_picks(*arguments[at : at + 2], [0, 4, 2, 6], [1, 5, 3, 7]) for at in (0, 2))
        return add_picks(next(pairs), next(pairs), [0, 1, 4, 5], [2, 3, 6, 7])

    return _LANES(_LANES, _LANES, _LANES, _LANES), build


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    assert kind.layout == "C" and kind.dtype == types.float64
    data = context.make_array(kind)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())
