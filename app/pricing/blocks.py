"""Runs a formula over many options, in blocks that fit the cache, on several threads.

Each cell's result depends on its own inputs alone, so the bits are the same whatever the shape
of the request, the size of the blocks or the number of threads.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from itertools import product
from typing import TypeVar

import numpy as np

from app.pricing.cancellation import checkpoint
from app.pricing.contracts import Array, Real

T = TypeVar("T")
Formula = Callable[..., Iterable[Real]]

# Cells per block. Smaller blocks sit closer in the cache, but NumPy takes the GIL between
# operations, and with less work in each the threads spend their time queueing for it.
BLOCK = 50_000


def spans(length: int, longest: int) -> list[slice]:
    """Cut a range into the fewest pieces of about equal length, none above `longest`."""
    count = -(-length // max(longest, 1))
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]


@cache
def _keep_freed_memory() -> None:
    """Have glibc reuse a block's memory, which halves the time, instead of faulting it in anew.

    Its thresholds for giving memory back follow the largest allocation yet freed, up to 32 MiB:
    see M_MMAP_THRESHOLD in mallopt(3). This one is never touched, so elsewhere it does nothing.
    """
    np.empty(31 * 2**20, np.uint8)


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, thread_name_prefix="pricing")


def for_each(task: Callable[[T], None], items: Iterable[T], threads: int) -> None:
    """Run a task on every item, unless the work is abandoned on the way.

    The caller's thread works too, so it never waits for a pool that a longer job has filled.
    """
    queue = deque(items)

    def work() -> None:
        while True:
            checkpoint()
            try:
                item = queue.popleft()
            except IndexError:
                return
            task(item)

    spare = min(threads, len(queue)) - 1
    helpers = [_pool(threads - 1).submit(copy_context().run, work) for _ in range(spare)]
    try:
        work()
    finally:
        queue.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


@np.errstate(all="ignore")  # Threads inherit this. Callers look at the results instead.
def map_blocks(formula: Formula, inputs: Sequence[Real], count: int, threads: int) -> Array:
    """Return the formula's `count` results, stacked, each in the inputs' broadcast shape."""
    cells = np.broadcast(*inputs)
    if cells.size == 1:
        # Arithmetic on scalars gives the same bits as on arrays of one, ten times as fast.
        scalars = map(np.float64, next(cells))
        return np.fromiter(formula(*scalars), np.float64, count).reshape(count, *cells.shape)

    _keep_freed_memory()
    rows, columns = (1, *cells.shape)[-2:]
    results = np.empty((count, rows, columns))

    def fill(block: tuple[slice, slice]) -> None:
        values = formula(*(_cut(each, *block) for each in inputs))
        for result, value in zip(results, values, strict=True):
            result[block] = value

    across = spans(columns, BLOCK)
    down = spans(rows, BLOCK // max(columns, 1))
    for_each(fill, product(down, across), threads)
    return results.reshape(count, *cells.shape)


def _cut(values: Real, rows: slice, columns: slice) -> Real:
    """Return an input's part of a block. It stays narrow along an axis where it doesn't vary."""
    matrix = np.asarray(values, dtype=np.float64)
    if matrix.size == 1:
        return matrix.flat[0]
    matrix = matrix.reshape(-1, matrix.shape[-1])
    height, width = matrix.shape
    return matrix[rows if height > 1 else slice(None), columns if width > 1 else slice(None)]
