"""A portfolio's profit and loss under shocks to spot, volatility and time, by full revaluation."""

import math
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array
from app.compiler.lanes import LANES
from app.pricing.engines import choice
from app.pricing.engines.repricing import book_gains
from app.pricing.engines.table import ELAPSED, SIGMA, SPOT, TIME, OptionTable
from app.pricing.option_set import OptionSet
from app.threads import for_each, spans

# The revaluations of one task. The first is as many as an engine's table holds within the cache.
# The closed form needs no table, and takes about a millisecond, which dwarfs a task's start.
BLOCK, CLOSED_FORM_BLOCK = 2**15, 2**18
_SHARED_SPOTS = 64  # An American option's boundary takes about as long as so many prices from it.
_SHARED_SCENARIOS = 4096  # So many make light of a position's discounts, and of reading its smile.
_DATES = 12  # from which the cost of all is estimated


class Shocks(NamedTuple):
    """The axes of the scenario cube."""

    spot: Array  # relative
    vol: Array  # absolute, on top of what the book's rule does
    years: Array  # time that has passed


def scenario_pnl(book: OptionSet, weights: Array, shocks: Shocks, *, threads: int = 1) -> Array:
    """Return pnl[spot][vol][years] for a flat list of contracts, one block at a time."""
    today = np.broadcast_to(book.prices(threads), weights.shape)
    parts, boxes = _blocks(book.numerical, len(weights), shocks)
    sums = np.empty((len(parts), *map(len, shocks)))
    # A block of the closed form is one thread's work. Any other is enough for them all.
    outer, inner = (1, threads) if book.numerical else (threads, 1)

    def revalue(block: tuple[tuple[int, slice], tuple[slice, ...]]) -> None:
        (i, part), box = block
        some = Shocks(*(axis[span] for axis, span in zip(shocks, box, strict=True)))
        gains = _gains(book.take(part), today[part], weights[part], some, inner)
        sums[i][box] = np.moveaxis(gains, 0, -1)

    for_each(revalue, product(enumerate(parts), boxes), outer)
    with np.errstate(all="ignore"):
        return np.asarray(sums[0] if len(parts) == 1 else sums.sum(axis=0))


def _blocks(
    numerical: bool, size: int, shocks: Shocks
) -> tuple[list[slice], list[tuple[slice, ...]]]:
    """Cut a book into parts, and the cube into boxes that keep together what shares the most work.

    The cuts don't depend on the threads, so neither does any bit of a sum.
    """
    if numerical:
        block, shared = BLOCK, min(len(shocks.spot), _SHARED_SPOTS)
        spot, vol, years = _cuts(max(block // size, shared), shocks)
    else:
        block, shared = CLOSED_FORM_BLOCK, min(math.prod(map(len, shocks)), _SHARED_SCENARIOS)
        vol, spot, years = _cuts(
            max(block // size, shared), (shocks.vol, shocks.spot, shocks.years)
        )
    return spans(size, block // shared), list(product(spot, vol, years))


def _cuts(most: int, axes: tuple[Array, ...]) -> Iterator[list[slice]]:
    """Cut each axis in turn as little as leaves a box at most so many scenarios."""
    for axis in axes:
        yield spans(len(axis), most)
        most //= len(axis)


@np.errstate(all="ignore")
def _gains(book: OptionSet, today: Array, weights: Array, shocks: Shocks, threads: int) -> Array:
    """Return gains[years][spot][vol]."""
    s, (spot, vol, years) = book.contracts.s, shocks
    later = book.later(years[:, np.newaxis, np.newaxis], s + s * spot[:, np.newaxis])
    if not book.numerical and len(spot) * len(vol) >= LANES // 2:
        gains = book_gains(later.contracts, vol, today, weights)
        if gains is not None:
            return gains
    shocked = later.having(sigma=later.contracts.sigma + vol.reshape(-1, 1, 1, 1))
    prices = shocked.as_matrix().prices(threads).reshape(len(vol), len(years), len(spot), -1)
    gains = ((prices - today) * weights).sum(axis=-1)
    return np.moveaxis(np.asarray(gains), 0, -1)


def scenario_seconds(book: OptionTable, shocks: Shocks, most: float = np.inf) -> float:
    """Estimate what `scenario_pnl` takes beyond the closed form. Past `most` it may be too low.

    The work falls as days pass and options expire, so each run of dates is costed at its first.
    The runs start short, since nearly all the work may lie in the first few.
    """
    years, total = np.sort(shocks.years), choice.seconds(book, False, most)
    ranks = np.geomspace(1, len(years) + 1, _DATES + 1).round().astype(int) - 1
    for first, stop in pairwise(np.union1d(ranks, range(min(len(years), _DATES // 2)))):
        if total <= most:
            left = np.maximum(book.options[:, TIME] - years[first], 0)
            later = book.with_column(TIME, left).with_column(ELAPSED, years[first])
            scenarios = (stop - first) * len(shocks.spot) * len(shocks.vol)
            total += scenarios * mean_seconds(later, shocks.spot, shocks.vol)
    return total


@np.errstate(all="ignore")
def mean_seconds(book: OptionTable, spot: Array, vol: Array) -> float:
    """Estimate the time to revalue a book once, over such shocks, in whatever order they come.

    Each engine is costed on one block of its own options, so that a few dear ones are not missed.
    """
    total, highest = 0.0, book.with_column(SIGMA, book.options[:, SIGMA] + vol.max())
    for _, rows in choice.engines(highest):
        spots = evenly(np.sort(spot), _SHARED_SPOTS)
        vols = evenly(np.sort(vol), max(BLOCK // (len(rows) * len(spots)), 3))
        options = book.options[rows]
        in_order = np.lexsort((*options.T, options[:, TIME]))
        some = options[evenly(in_order, BLOCK // (len(spots) * len(vols)))]
        cells = np.tile(some, (len(vols), len(spots), 1, 1))
        cells[..., SPOT] *= 1 + spots[:, np.newaxis]
        cells[..., SIGMA] += vols[:, np.newaxis, np.newaxis]
        block = book._replace(options=cells.reshape(-1, cells.shape[-1]))
        total += choice.seconds(block, False) * len(rows) / len(block.options)
    return total


def evenly(values: NDArray[Any], most: int) -> NDArray[Any]:
    """Return at most so many of the values, evenly spread from the first to the last."""
    places = np.linspace(0, len(values) - 1, min(most, len(values)))
    return np.take(values, places.round().astype(np.intp))
