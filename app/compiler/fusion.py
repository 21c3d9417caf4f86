"""Fuses a formula into one vector loop, and runs that over broadcast arrays on several threads.

The loop copies a tile of inputs into a scratch array that stays in the fastest cache, works out
every result there, and copies out the ones that were asked for. With all its rows a constant
distance apart, LLVM can see that none overlaps another, and so vectorises.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from app.arrays import Array, Indices, Real
from app.compiler import scratch
from app.compiler.buffers import empty
from app.compiler.jit import Loop, array_type, routine, unsigned
from app.threads import for_each, spans

_TILE = 128  # cells. The closed form's 22 rows of them take 22 KiB, which fits the L1 cache.
# Cells at a time, or two AVX-512 registers. Each step of a formula waits for the one before, so the
# CPU needs another to get on with. With 8, an implied volatility takes half as long again.
_WIDTH = 16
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
                        gather(matrices[k], width, first, count, tile, k * _TILE)
                _evaluate(formula, tile, count, inputs)
                _scatter(tile, inputs, rows, divisors, out, first, count)
                flagged = 0
                for i in range(count):
                    flagged += tile[unsigned(flags + i)] != 0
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


@intrinsic(prefer_literal=True)
def _evaluate(typing_context: Any, formula: Any, tile: Any, count: Any, inputs: Any) -> Any:
    """Read each cell's inputs from the tile's first rows, and write its results and flag below."""
    cell = types.UniTuple(types.float64, inputs.literal_value)
    call = typing_context.resolve_function_type(formula, (cell,), {})

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        data = context.make_array(tile)(context, builder, values[1]).data
        with _vector_loop(builder, values[2]) as i:
            top = builder.gep(data, [i], inbounds=True)

            def place(row: int) -> Any:
                return builder.gep(top, [i.type(row * _TILE)], inbounds=True)

            given = [builder.load(place(row)) for row in range(len(cell))]
            run = context.get_function(formula, call)
            returned = run(builder, [context.make_tuple(builder, cell, given)])
            results, flag = cgutils.unpack_tuple(builder, returned)
            flag = context.cast(builder, flag, call.return_type[1], types.float64)
            for row, value in enumerate([*cgutils.unpack_tuple(builder, results), flag], len(cell)):
                builder.store(value, place(row))

    return types.none(formula, tile, types.intp, inputs), generate


@contextmanager
def _vector_loop(builder: ir.IRBuilder, count: ir.Value) -> Iterator[ir.Value]:
    """Loop up to the count, rounded up to whole vectors so that no remainder is compiled."""
    padded = builder.and_(builder.add(count, count.type(_WIDTH - 1)), count.type(-_WIDTH))
    with cgutils.for_range(builder, padded) as loop:
        yield loop.index
        last_block = builder.block
    hint = builder.module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(_WIDTH)])
    hints = builder.module.add_metadata([hint])
    hints.operands = (hints, hint)  # LLVM wants a loop's hints to start with themselves.
    last_block.terminator.set_metadata("llvm.loop", hints)


@routine
def gather(matrix: Array, width: int, first: int, count: int, tile: Array, at: int) -> None:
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
