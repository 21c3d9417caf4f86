"""Eight doubles as one value, for recurrences that LLVM would not vectorise by itself.

An array whose last axis has LANES entries is read and written a row at a time. Between the two,
a row stays in a vector register, and each lane is rounded just as a lone double would be.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_LLVM_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()
register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _LLVM_VECTOR))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _LLVM_VECTOR.as_pointer()), [values[1]])


@intrinsic
def row(typing_context: Any, array: Any, i: Any) -> Any:
    """Read the i-th run of LANES doubles in a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def pick(typing_context: Any, array: Any, rows: Any, offset: Any) -> Any:
    """Read each lane from a row of its own: the whole number in `rows`, plus the offset."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _address(context, builder, signature, [values[0], values[2]])
        numbers = builder.fptosi(values[1], ir.VectorType(ir.IntType(64), LANES))
        vector = _LLVM_VECTOR(ir.Undefined)
        for lane in map(ir.IntType(32), range(LANES)):
            own_row = builder.gep(start, [builder.extract_element(numbers, lane)])
            place = builder.gep(builder.bitcast(own_row, ir.DoubleType().as_pointer()), [lane])
            vector = builder.insert_element(vector, builder.load(place), lane)
        return vector

    return _lanes(array, _lanes, types.intp), generate


@intrinsic
def set_row(typing_context: Any, array: Any, i: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def broadcast(typing_context: Any, number: Any) -> Any:
    """Put one number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _LLVM_VECTOR(ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, values[0], ir.IntType(32)(lane))
        return vector

    return _lanes(types.float64), generate


@intrinsic
def add_product(typing_context: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a·b, in one instruction where the CPU can."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR] * 3)
        function = builder.module.declare_intrinsic(f"llvm.fmuladd.v{LANES}f64", (), kind)
        return builder.call(function, [*values[1:], values[0]])

    return _lanes(_lanes, _lanes, _lanes), generate


@intrinsic
def lane_maximum(typing_context: Any, a: Any, b: Any) -> Any:
    """The greater in each lane, or `b` if either is NaN."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values), *values)

    return _lanes(_lanes, _lanes), generate


@intrinsic
def lane_minimum(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *values), *values)

    return _lanes(_lanes, _lanes), generate


@intrinsic
def lane_floor(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(_LLVM_VECTOR, [_LLVM_VECTOR])
        function = builder.module.declare_intrinsic(f"llvm.floor.v{LANES}f64", (), kind)
        return builder.call(function, values)

    return _lanes(_lanes), generate


@intrinsic
def positive_or_nan(typing_context: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        positive = builder.fcmp_ordered(">", values[0], _LLVM_VECTOR([0.0] * LANES))
        return builder.select(positive, values[0], _LLVM_VECTOR([math.nan] * LANES))

    return _lanes(_lanes), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    type_callable(operation)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(operation, _Lanes, _Lanes)(
        lambda context, builder, signature, values: getattr(builder, instruction)(*values)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
