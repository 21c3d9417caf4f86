"""A portfolio's profit and loss under shocks to spot, volatility and time, by full revaluation."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.arrays import Array, Indices
from app.cancellation import checkpoint
from app.pricing.contracts import PLAIN, Contracts, Features
from app.pricing.engines import choice
from app.pricing.engines.table import ELAPSED, SIGMA, SPOT, TIME, OptionTable
from app.pricing.greeks import greeks
from app.pricing.option_set import OptionSet
from app.threads import for_each, spans

BLOCK = 32_768  # revaluations, whose few arrays stay in the cache
_FEW = 64  # positions
_DATES = 12  # from which the cost of all is estimated


class Shocks(NamedTuple):
    """The axes of the scenario cube."""

    spot: Array  # relative
    vol: Array  # absolute
    years: Array  # time that has passed


class _Cube:
    """Positions × scenarios, in blocks. Spots run fastest, since they can share a boundary."""

    def __init__(self, book: Contracts, features: Features, size: int, shocks: Shocks) -> None:
        self.features, self.shocks = features, shocks
        self.shape = tuple(map(len, reversed(shocks)))
        self.fields = [np.broadcast_to(each, size) for each in (*book, features.american)]
        across = max(BLOCK // size, 1 if features is PLAIN else min(len(shocks.spot), _FEW))
        self.scenarios = spans(math.prod(self.shape), across)
        self.positions = spans(size, BLOCK // across)
        # Rows are copied a run at a time, so a short book goes down and its scenarios across.
        self.book_axis = 0 if size < _FEW else 1

    def along_book(self, values: Array, part: slice) -> Array:
        return np.expand_dims(values[part], 1 - self.book_axis)

    def blocks(self, scenarios: slice) -> Iterator[tuple[slice, Contracts, Features]]:
        """Yield each part of the book as it stands in some scenarios."""
        at = np.unravel_index(np.arange(scenarios.start, scenarios.stop), self.shape)
        axes = zip(self.shocks, reversed(at), strict=True)
        spot, vol, years = (np.expand_dims(axis[i], self.book_axis) for axis, i in axes)
        for part in self.positions:
            checkpoint()
            sign, x, s, t, sigma, r, q, american = (self.along_book(f, part) for f in self.fields)
            shocked = Contracts(sign, x, s + s * spot, np.maximum(t - years, 0), sigma + vol, r, q)
            later = self.features._replace(american=american, elapsed=years)
            yield part, shocked, PLAIN if self.features is PLAIN else later


class Groups(NamedTuple):
    """Parts of a book that are summed apart. That is quickest with each part's rows together."""

    of: Indices  # each position
    size: int  # how many there are


def scenario_pnl(
    book: OptionSet,
    weights: Array,
    shocks: Shocks,
    *,
    groups: Groups | None = None,
    threads: int = 1,
) -> Array:
    """Return pnl[spot][vol][years] for a flat list of contracts, one block at a time.

    With `groups` it is pnl[group][spot][vol][years].
    """
    cube = _Cube(book.contracts, book.features, len(weights), shocks)
    today = book.greeks(["p"], threads)[0]
    today, by_group = np.broadcast_to(today, weights.shape), (groups.size,) if groups else ()
    pnl = np.zeros((math.prod(cube.shape), *by_group))
    # A block of the closed form is one thread's work. Any other is enough for them all.
    outer, inner = (1, threads) if book.numerical else (threads, 1)

    @np.errstate(all="ignore")
    def revalue(scenarios: slice) -> None:
        for part, shocked, later in cube.blocks(scenarios):
            (prices,) = greeks(shocked, ["p"], features=later, threads=inner)
            gains = (prices - cube.along_book(today, part)) * cube.along_book(weights, part)
            if groups:
                _add_by_group(pnl[scenarios], gains if cube.book_axis else gains.T, groups.of[part])
            else:
                pnl[scenarios] += gains.sum(axis=cube.book_axis)

    for_each(revalue, cube.scenarios, outer)
    return np.ascontiguousarray(pnl.reshape(*cube.shape, *by_group).T)


def _add_by_group(sums: Array, gains: Array, groups: Indices) -> None:
    """Add gains[scenario][position] to sums[scenario][group], a run of positions at a time."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    np.add.at(sums.T, groups[starts], np.add.reduceat(gains, starts, axis=1).T)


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
        spots = evenly(np.sort(spot), _FEW)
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
