"""The elementary functions, in forms that a vector loop can hold.

A call to the C library keeps a loop scalar. So in compiled code each function here is a few lines
of arithmetic on the bits of a double, good to about one rounding. From Python each is NumPy's own,
and so serves arrays of any width.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from app.arrays import Real
from app.compiler.jit import formula, instead_of

_MANTISSA_BITS = 52
_EXPONENT_BIAS = 1023
# ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11
# Adding this rounds a number to an integer, and leaves that integer in the lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS
# Taylor series, highest power first, cut where the next term is below 10⁻¹⁷ of the sum.
# (e^z - 1 - z)/z², for |z| < 0.35:
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
# 2·(atanh z - z)/z³ in powers of z², for |z| < 0.21:
_ATANH_SERIES = tuple(2 / n for n in range(23, 1, -2))


def _bit_cast(source: Any, target: Any) -> Any:
    def cast(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return builder.bitcast(values[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(cast)


_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)


@intrinsic
def _fmuladd(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = values[0].type
        name = "llvm.fmuladd.f64"
        function = builder.module.declare_intrinsic(name, (), ir.FunctionType(kind, [kind] * 3))
        return builder.call(function, values)

    return types.float64(*[types.float64] * 3), generate


@instead_of(lambda a, b, c: a * b + c)
def multiply_add(a: Real, b: Real, c: Real) -> Real:
    """a·b + c, in one instruction and with one rounding where the CPU can."""
    return _fmuladd(a, b, c)


@instead_of(np.where)
def where(condition: Real, yes: Real, no: Real) -> Real:
    return yes if condition else no


@intrinsic
def select(typing_context: Any, condition: Any, yes: Any, no: Any) -> Any:
    """`where` for a condition that a CPU can't predict. LLVM won't make a branch of it."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        chosen = builder.select(*values)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return yes(types.boolean, yes, yes), generate


@instead_of(np.minimum)
def minimum(a: Real, b: Real) -> Real:
    """Only a NaN in `a` propagates, so pass a value that may be NaN first."""
    return b if b < a else a


@instead_of(np.maximum)
def maximum(a: Real, b: Real) -> Real:
    return b if b > a else a


@formula
def polynomial(coefficients: Sequence[float], z: Real) -> Real:
    """Horner's rule, highest power first."""
    value = coefficients[0]
    for i in range(1, len(coefficients)):
        value = multiply_add(value, z, coefficients[i])
    return value


@formula
def _reduce(x: float) -> tuple[int, float]:
    """Return n and m such that e^x = 2ⁿ·(1 + m), with x - n·ln 2 as small as can be."""
    x = minimum(maximum(x, -750.0), 750.0)  # Beyond these, e^x is 0 or infinite anyway.
    rounded = multiply_add(x, 1 / math.log(2), _ROUNDER)
    n = rounded - _ROUNDER
    z = multiply_add(n, -_LN2_LOW, multiply_add(n, -_LN2_HIGH, x))
    return _bits(rounded) - _bits(_ROUNDER), multiply_add(z * z, polynomial(_EXP_SERIES, z), z)


@formula
def _power_of_two(n: int) -> Real:
    return _from_bits((n + _EXPONENT_BIAS) << _MANTISSA_BITS)


@instead_of(np.exp)
def exp(x: Real) -> Real:
    n, m = _reduce(x)
    half = n >> 1  # 2ⁿ itself may be out of range where the product is not.
    return (1.0 + m) * _power_of_two(half) * _power_of_two(n - half)


@instead_of(np.expm1)
def expm1(x: Real) -> Real:
    """e^x - 1, for x up to 709."""
    n, m = _reduce(maximum(x, -40.0))  # Below -40, the result rounds to -1.
    scale = _power_of_two(n)
    return multiply_add(scale, m, scale - 1.0)


def _log_ratio(a: Real, b: Real) -> Real:
    return np.sign(a - b) * np.log1p(abs(a - b) / np.minimum(a, b))


@instead_of(_log_ratio)
def log_ratio(a: Real, b: Real) -> Real:
    """ln(a/b) for positive normal numbers, from their difference: a/b would be rounded first.

    b is scaled by the power of two that brings it nearest a, so that a - b is exact. Then the
    logarithm is 2·atanh z, with z = (a - b)/(a + b).
    """
    n = (_bits(a) - _bits(b) + (1 << _MANTISSA_BITS - 1)) >> _MANTISSA_BITS
    scaled = _from_bits(_bits(b) + (n << _MANTISSA_BITS)) + (b - b)  # NaN if b is
    z = (a - scaled) / (a + scaled)
    doublings = _from_bits(_bits(_ROUNDER) + n) - _ROUNDER
    small = multiply_add(z * z * z, polynomial(_ATANH_SERIES, z * z), doublings * _LN2_LOW)
    return multiply_add(doublings, _LN2_HIGH, multiply_add(2.0, z, small))
