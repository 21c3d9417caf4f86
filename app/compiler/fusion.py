"""Fuses a formula into one vector loop, and runs that over broadcast arrays on several threads.

The loop copies a tile of inputs into a scratch array that stays in the fastest cache, works out
every result there, and copies out the ones that were asked for. With all its rows a constant
distance apart, LLVM can see that none overlaps another, and so vectorises.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from app.arrays import Array, Indices, Real
from app.compiler import scratch
from app.compiler.buffers import empty
from app.compiler.jit import Loop, array_type, routine, unsigned
from app.compiler.lanes import LANES
from app.threads import for_each, spans

_TILE = 128  # cells. The closed form's 22 rows of them take 22 KiB, which fits the L1 cache.
# A block is the cells that a thread takes at a time.
_SMALLEST_BLOCK = 8_192  # Fewer cells don't repay waking a thread.
# This is a few milliseconds' work, and one huge page of each result. Threads that share a page
# would both wait while the system clears it.
_LARGEST_BLOCK = 2**18
_broadcast_shape = lru_cache(np.broadcast_shapes)  # It takes longer than pricing a few options.


def blocks(cells: int, threads: int) -> list[slice]:
    """Cut the work in two pieces for each thread, so that a slow thread delays the rest less."""
    return spans(cells, min(max(math.ceil(cells / (2 * threads)), _SMALLEST_BLOCK), _LARGEST_BLOCK))


class Fused:
    """Runs a formula that takes a tuple of numbers, and returns a tuple of results and a flag.

    Flagged cells are evaluated again by NumPy in long double, which has a wider exponent.
    """

    def __init__(self, formula: Callable[..., Any], inputs: int, results: int) -> None:
        self.formula, self.results = formula, results
        self._all = np.arange(results)
        self._ones = np.ones(results)
        flags = (inputs + results) * _TILE

        def loop(
            matrices: Any, width: int, start: int, stop: int, rows: Any, divisors: Any, out: Any
        ) -> list[int]:
            tile = scratch.zeros(flags + _TILE)
            extreme = [0][:0]  # an empty list whose type numba can infer
            for first in range(start, stop, _TILE):
                count = min(_TILE, stop - first)
                for k in range(inputs):
                    if first == start or matrices[k].size > 1:
                        _gather(matrices[k], width, first, count, tile, k * _TILE)
                flagged = 0
                # In whole vectors, so that LLVM compiles the formula once, with no remainder.
                for i in range((count + LANES - 1) & -LANES):
                    values, flag = formula(_read(tile, i, inputs))
                    _write(tile, inputs * _TILE + i, values)
                    tile[flags + i] = flag
                    flagged += flag & (i < count)
                _scatter(tile, inputs, rows, divisors, out, first, count)
                if flagged:
                    for i in range(count):
                        if tile[flags + i]:
                            extreme.append(first + i)
            return extreme

        loop.__qualname__ = f"fused_{formula.__name__.lstrip('_')}"  # It names the cache's file.
        matrices = types.UniTuple(array_type(2, readonly=True), inputs)
        choice = array_type(1, types.intp, readonly=True), array_type(1, readonly=True)
        self.loop = Loop(loop, matrices, *[types.intp] * 3, *choice, array_type(2), source=formula)

    def __call__(
        self,
        inputs: Sequence[Real],
        rows: Indices | None = None,
        divisors: Array | None = None,
        *,
        threads: int = 1,
    ) -> Array:
        """Return the chosen results, each over its divisor, in the inputs' broadcast shape."""
        rows = self._all if rows is None else rows
        divisors = self._ones if divisors is None else divisors
        shape = _broadcast_shape(*[getattr(one, "shape", ()) for one in inputs])
        matrices = tuple([np.array(one, float, copy=None, order="C", ndmin=2) for one in inputs])
        size, width = math.prod(shape), shape[-1] if shape else 1
        out = empty(len(rows), size)

        def fill(block: slice) -> None:
            if extreme := self.loop(matrices, width, block.start, block.stop, rows, divisors, out):
                at = np.divmod(extreme, width)
                chosen = [each[at[0] % len(each), at[1] % each.shape[1]] for each in matrices]
                with np.errstate(all="ignore"):
                    values, _ = self.formula(np.array(chosen, np.longdouble))
                    out[:, extreme] = np.array(values)[rows] / divisors[: len(rows), np.newaxis]

        if size > _SMALLEST_BLOCK:
            for_each(fill, blocks(size, threads), threads)
        else:
            fill(slice(0, size))
        return out.reshape(len(rows), *shape)


def _column(context: Any, builder: Any, signature: Any, values: Any, count: int) -> list[Any]:
    """Return pointers to one cell's place in successive rows of a tile."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    top = builder.gep(data, [values[1]], inbounds=True)
    return [builder.gep(top, [values[1].type(k * _TILE)], inbounds=True) for k in range(count)]


# These two are written out row by row. A loop over the rows would be the one that LLVM vectorises.
@intrinsic(prefer_literal=True)
def _read(typing_context: Any, tile: Any, at: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        places = _column(context, builder, signature, values, count.literal_value)
        return context.make_tuple(builder, signature.return_type, [*map(builder.load, places)])

    return types.UniTuple(types.float64, count.literal_value)(tile, at, count), generate


@intrinsic
def _write(typing_context: Any, tile: Any, at: Any, results: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for k, place in enumerate(_column(context, builder, signature, values, len(results))):
            builder.store(builder.extract_value(values[2], k), place)

    return types.none(tile, at, results), generate


@routine
def _gather(matrix: Array, width: int, first: int, count: int, tile: Array, at: int) -> None:
    """Copy `count` cells of a matrix, as if it were broadcast to a width and flattened."""
    height, own_width = matrix.shape
    row, column = divmod(first, width)
    end = at + count
    while at < end:
        run, source = min(width - column, end - at), row if height > 1 else 0
        if own_width > 1:
            for i in range(run):
                tile[unsigned(at + i)] = matrix[source, unsigned(column + i)]
        else:
            value = matrix[source, 0]
            for i in range(run):
                tile[unsigned(at + i)] = value
        at, row, column = at + run, row + 1, 0


@routine
def _scatter(
    tile: Array, skipped: int, rows: Any, divisors: Array, out: Array, first: int, count: int
) -> None:
    for k in range(len(rows)):
        at, divisor = (skipped + rows[k]) * _TILE, divisors[k]
        if divisor == 1:
            for i in range(count):
                out[k, unsigned(first + i)] = tile[unsigned(at + i)]
        else:
            for i in range(count):
                out[k, unsigned(first + i)] = tile[unsigned(at + i)] / divisor
