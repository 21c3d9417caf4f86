"""Writes arrays of doubles as JSON, in compiled code.

A large reply is mostly this. The bytes are orjson's, each number the shortest that reads back
exactly, but they come a little faster and without the GIL, so two threads can write.

The digits are found by Giulietti's Schubfach method. A double and the two ends of the interval that
rounds to it are scaled by a power of ten, chosen so that the interval holds at least one whole
number and at most one multiple of ten. That multiple is the answer, or else the nearest number.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from app.compiler import scratch
from app.compiler.jit import Loop, array_type, formula, routine

Words = NDArray[np.int64]
Bytes = NDArray[np.uint8]

_MOST_BYTES_PER_NUMBER = 27  # -1.2345678901234567e-100 and ],[
_OVERRUN = 32  # spare bytes. Digits are stored eight at a time, and the surplus is written over.
# Each step runs over this many numbers, so that the CPU can overlap their work. The four rows of a
# batch take 8 KiB, and stay in the L1 cache.
_BATCH_NUMBERS = 256
_FRACTION_MASK = 2**52 - 1
_NOT_FINITE = 2047  # the exponent of infinity and NaN, which is also the mask of an exponent
# The powers of ten that scale the largest and the smallest double.
_LOWEST_POWER = -292
_HIGHEST_POWER = 324
_unsigned = np.uint64  # Such an index or dividend needs no check for a sign.


def _word(text: bytes) -> int:
    return int.from_bytes(text, "little")


_ZEROS = _word(b"00000000")
_BELOW_ONE = _word(b"0.000000")
_ZERO = _word(b"0.0")
_NULL = _word(b"null")
_OPEN_LIST = _word(b"[")
_CLOSE_LIST = _word(b"]")
_NEXT_ROW = _word(b"],[")
_COMMA = _word(b",")
_POINT = _word(b".")
_MINUS = _word(b"-")
_ASCII_ZERO = _word(b"0")
_NEGATIVE_EXPONENT = _word(b"e-")
_POSITIVE_EXPONENT = _word(b"e+")


@formula
def _binary_log(power: int) -> int:
    """Return ⌊log₂ 10ⁿ⌋. The factor is log₂ 10, times 2¹⁹."""
    return (power * 1741647) >> 19


def _leading_bits(power: int) -> tuple[int, int]:
    """Return the first 128 bits of a power of ten, rounded up, as two words."""
    shift = 127 - _binary_log(power)
    above, below = 10 ** max(power, 0) << max(shift, 0), 10 ** max(-power, 0) << max(-shift, 0)
    return divmod(int(-(-above // below)), 2**64)


_POWERS_OF_TEN = np.array(
    [_leading_bits(power) for power in range(_LOWEST_POWER, _HIGHEST_POWER + 1)], np.uint64
)


@intrinsic
def _product(typing_context: Any, a: Any, b: Any) -> Any:
    """Return the high and the low word of a·b."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide = ir.IntType(128)
        whole = builder.mul(*(builder.zext(value, wide) for value in values))
        halves = (
            builder.trunc(half, values[0].type) for half in (builder.lshr(whole, wide(64)), whole)
        )
        return context.make_tuple(builder, signature.return_type, list(halves))

    return types.UniTuple(types.uint64, 2)(types.uint64, types.uint64), generate


@intrinsic
def _store(typing_context: Any, text: Any, at: Any, word: Any) -> Any:
    """Write eight bytes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        place = builder.bitcast(builder.gep(data, [values[1]]), values[2].type.as_pointer())
        builder.store(values[2], place, align=1)

    return types.none(text, types.intp, types.int64), generate


@intrinsic
def _bytes_used(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = values[0].type
        unused = builder.lshr(builder.ctlz(values[0], ir.IntType(1)(0)), number(3))
        return builder.sub(number(8), unused)

    return types.int64(types.int64), generate


@formula
def _quotient(number: int, divisor: int) -> int:
    return int(np.int64(_unsigned(number) // _unsigned(divisor)))


@formula
def _scaled(number: int, power: int) -> int:
    """Multiply by a power of ten's bits. The result is rounded to odd, to mark it as inexact."""
    row = _unsigned(power - _LOWEST_POWER)
    carry, _ = _product(_POWERS_OF_TEN[row, 1], number)
    whole, fraction = _product(_POWERS_OF_TEN[row, 0], number)
    fraction += carry
    return int((np.int64(whole) + (fraction < carry)) | (fraction > _unsigned(1)))


@formula
def _shortest(bits: int) -> tuple[int, int]:
    """Return a double's shortest digits, padded to 17, and the power of ten of the first."""
    fraction, exponent = bits & _FRACTION_MASK, bits >> 52 & _NOT_FINITE
    mantissa = max(fraction | (exponent > 0) << 52, 1)
    twos = max(exponent, 1) - 1075  # the bias of 1023, and the 52 bits of the fraction
    asymmetric = (fraction == 0) & (exponent > 1)  # Below a power of two, doubles lie closer.
    # ⌊log₁₀ of the interval's width⌋. The factors are log₁₀ 2 and log₁₀(4/3), times 2²².
    tens = (twos * 1262611 - asymmetric * 524031) >> 22
    shift, odd = twos + _binary_log(-tens) + 1, mantissa & 1

    # These three are in quarters. The interval includes its ends only if the mantissa is even.
    low = _scaled((4 * mantissa - 2 + asymmetric) << shift, -tens) + odd
    middle = _scaled((4 * mantissa) << shift, -tens)
    high = _scaled((4 * mantissa + 2) << shift, -tens) - odd

    unit = middle >> 2
    down, up = low <= 4 * unit, 4 * unit + 4 <= high
    digits = unit + (up if down != up else (middle & 3) + (unit & 1) > 2)
    ten = 10 * _quotient(unit, 10)
    down, up = low <= 4 * ten, 4 * ten + 40 <= high
    digits = ten + 10 * up if down != up else digits

    short = digits < 10**16
    digits, tens = digits * 10 if short else digits, tens + 16 - short
    while digits < 10**16:  # only below the normal range
        digits, tens = digits * 10, tens - 1
    return digits, tens


@formula
def _eight_digits(number: int) -> int:
    """Give each digit a byte, with the first digit in the lowest.

    The word is split into fields of four, two and one digits. Each multiplication and shift divides
    all its fields at once: by 10,000, by 100 and by 10.
    """
    upper = (number * 109951163) >> 40
    fours = upper | ((number - 10_000 * upper) << 32)
    upper = ((fours * 10486) >> 20) & 0x7F_0000_007F
    twos = upper | ((fours - 100 * upper) << 16)
    upper = ((twos * 103) >> 10) & 0x000F_000F_000F_000F
    return upper | ((twos - 10 * upper) << 8)


@formula
def _lay_out(text: Bytes, at: int, first: int, second: int, third: int, power: int) -> int:
    """Write a digit and two words of eight more, without the last zeros. Return where they end.

    As in orjson, only a number from 10⁻⁵ to below 10¹⁶ is written without an exponent.
    """
    count: int = 9 + _bytes_used(third) if third else 1 + _bytes_used(second)
    first, second, third = first | _ASCII_ZERO, second | _ZEROS, third | _ZEROS
    if -6 < power < 0:
        _store(text, at, _BELOW_ONE)
        at += 1 - power
    _store(text, at, first)
    _store(text, at + 1, second)
    _store(text, at + 9, third)
    if -6 < power < 0:
        return at + count

    # Open a gap for the point.
    positional = 0 <= power < 16
    before = power if positional else 0
    _store(text, at + 1 + before, _POINT)
    _store(text, at + 2 + before, (second if before < 8 else third) >> 8 * (before & 7))
    if before < 8:
        _store(text, at + 10, third)
    if positional:
        return at + 1 + max(count, power + 2)

    at += count + (count > 1)
    _store(text, at, _NEGATIVE_EXPONENT if power < 0 else _POSITIVE_EXPONENT)
    length = 1 + (abs(power) > 9) + (abs(power) > 99)
    _store(text, at + 2, (_eight_digits(abs(power)) | _ZEROS) >> 8 * (8 - length))
    return at + 2 + length


@routine
def _split(bits: Words, start: int, count: int, table: Words) -> None:
    """Fill a batch's four rows: the first digit, two words of eight more, and the power of ten."""
    parts = table.reshape((4, _BATCH_NUMBERS))
    for i in range(count):
        digits, parts[3, i] = _shortest(bits[_unsigned(start + i)])
        upper = _quotient(digits, 10**8)
        parts[0, i] = _quotient(upper, 10**8)
        parts[1, i], parts[2, i] = upper - parts[0, i] * 10**8, digits - upper * 10**8
    for i in range(count):
        parts[1, i], parts[2, i] = _eight_digits(parts[1, i]), _eight_digits(parts[2, i])


def _write(bits: Words, width: int, text: Bytes) -> int:
    """Write a list, of rows if they have a width, and return its length."""
    parts, at, left = scratch.empty((4, _BATCH_NUMBERS), np.int64), 1 + (width > 0), width
    text[0] = text[1] = _OPEN_LIST
    for start in range(0, len(bits), _BATCH_NUMBERS):
        count = min(_BATCH_NUMBERS, len(bits) - start)
        _split(bits, start, count, parts)
        for i in range(count):
            number = bits[_unsigned(start + i)]
            if number >> 52 & _NOT_FINITE == _NOT_FINITE:
                _store(text, at, _NULL)
                at += 4
            else:
                _store(text, at, _MINUS)
                at += number < 0
                if number << 1:  # Without its sign bit, it is not zero.
                    at = _lay_out(text, at, parts[0, i], parts[1, i], parts[2, i], parts[3, i])
                else:
                    _store(text, at, _ZERO)
                    at += 3
            left -= 1
            _store(text, at, _COMMA if left else _NEXT_ROW)
            at, left = (at + 1, left) if left else (at + 3, width)
    at -= 2 if width else 1
    text[at] = _CLOSE_LIST
    return at + 1


_loop = Loop(
    _write, array_type(1, types.int64, readonly=True), types.intp, array_type(1, types.uint8)
)


def write_numbers(array: NDArray[np.float64]) -> memoryview:
    """Write a list or a matrix that isn't empty. What isn't finite is null."""
    text = np.empty(_MOST_BYTES_PER_NUMBER * array.size + _OVERRUN, np.uint8)
    width = array.shape[1] if array.ndim > 1 else 0
    return text.data[: _loop(array.ravel().view(np.int64), width, text)]
