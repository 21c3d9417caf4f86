"""How a surface of version 1 is read. Users have saved such surfaces, so this must never change.

At each expiry the variance σ² is a natural cubic spline in k = ln(x / forward). Beyond the end
strikes it goes on along its tangent, or, where that falls, along the hyperbola that has the same
tangent and never reaches zero. Between expiries, σ²·t at a fixed k is linear in t.

Two more smiles make that the only rule in time. A copy of the first, at t = 0, keeps the volatility
constant up to the first expiry. One at twice the last expiry has gained the last one's variance at
the forward, at every k, and the line to it goes on for ever.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numba import types

from app.arrays import Array, Indices, Real
from app.compiler import scratch
from app.compiler.elementary import log_ratio, select
from app.compiler.fusion import blocks, gather
from app.compiler.jit import Loop, array_type, formula, routine, unsigned
from app.threads import for_each

# A piece of a smile is LEVEL + d·(SLOPE + d·(SQUARE + d·CUBE)) / (1 + FALL·d), d = k - ORIGIN.
_ORIGIN, _LEVEL, _SLOPE, _SQUARE, _CUBE, _FALL = range(6)
_TILE = 256  # options that take each step together, so that the CPU overlaps their searches


@formula
def later_weight(t: Real, earlier: Real, later: Real) -> Real:
    """Return the later expiry's weight in a rate whose product with t is linear in t."""
    return (1 - earlier / t) * (later / (later - earlier))


class Smiles(NamedTuple):
    """A surface's smiles and the two added ones, each cut into pieces at its strikes."""

    t: Array
    forward: Array
    growth: Array  # of ln forward, a year, until the next smile
    first: Indices  # the first piece of each smile, and then the number of pieces
    starts: Array  # the k at which each piece starts
    pieces: Array

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, s: float, t: Array, forward: Array, x: list[Array], sigma: list[Array]) -> Self:
        x, sigma = [x[0], *x, x[-1]], [sigma[0], *sigma, sigma[-1]]
        first = np.cumsum([0, *(len(strikes) + 1 for strikes in x)])
        starts, pieces = np.empty(first[-1]), np.zeros((first[-1], 6))
        listed = np.concatenate([forward[:1], forward, forward[-1:]])
        _cut(np.concatenate(x), np.concatenate(sigma), listed, first, starts, pieces)
        times, forwards = np.concatenate([[0], t, 2 * t[-1:]]), np.append(s, forward)
        growth = np.append(log_ratio(forward, forwards[:-1]), log_ratio(forward[-1], s))
        return cls(times, forwards, growth / np.diff(times), first, starts, pieces)

    def volatility(self, x: Real, t: Real, threads: int) -> Array:
        out = np.empty(np.broadcast(x, t).shape)
        strikes, times = (np.array(each, float, copy=None, order="C", ndmin=2) for each in (x, t))
        flat = out.reshape(-1)

        def fill(block: slice) -> None:
            _read(*self, strikes, times, block.start, block.stop, flat)

        for_each(fill, blocks(out.size, threads), threads)
        return out


@formula
def _variance(pieces: Array, piece: Any, k: float) -> Real:
    d = k - pieces[piece, _ORIGIN]
    curve = pieces[piece, _SQUARE] + d * pieces[piece, _CUBE]
    rise = d * (pieces[piece, _SLOPE] + d * curve)
    if pieces[piece, _FALL]:
        rise /= 1 + pieces[piece, _FALL] * d
    return pieces[piece, _LEVEL] + rise


@routine
def _spline(pieces: Array, left: int, right: int) -> None:
    """Complete the pieces from one wing to the other, given the strikes' ORIGIN and LEVEL.

    With h the widths and c the chords' slopes, a continuous slope at strike i means
    h[i-1]·SQUARE[i-1] + 2·(h[i-1] + h[i])·SQUARE[i] + h[i]·SQUARE[i+1] = 3·(c[i] - c[i-1]).
    That is solved by elimination, in which CUBE holds what is left of the upper diagonal.
    """
    k, level, slope = pieces[:, _ORIGIN], pieces[:, _LEVEL], pieces[:, _SLOPE]
    square, cube = pieces[:, _SQUARE], pieces[:, _CUBE]
    for i in range(left + 1, right):
        slope[i] = (level[i + 1] - level[i]) / (k[i + 1] - k[i])
    for i in range(left + 2, right):
        before, after = k[i] - k[i - 1], k[i + 1] - k[i]
        pivot = 2 * (before + after) - before * cube[i - 1]
        square[i] = (3 * (slope[i] - slope[i - 1]) - before * square[i - 1]) / pivot
        cube[i] = after / pivot
    for i in range(right - 1, left, -1):
        width = k[i + 1] - k[i]
        square[i] -= cube[i] * square[i + 1]
        cube[i] = (square[i + 1] - square[i]) / (3 * width)
        if i == right - 1:
            slope[right] = slope[i] + width * square[i] / 3
        slope[i] -= width * (2 * square[i] + square[i + 1]) / 3
    k[left], level[left], slope[left] = k[left + 1], level[left + 1], slope[left + 1]
    if slope[left] > 0:
        pieces[left, _FALL] = -slope[left] / level[left]
    if slope[right] < 0:
        pieces[right, _FALL] = -slope[right] / level[right]


def _cut_into_pieces(
    x: Array, sigma: Array, forward: Array, first: Indices, starts: Array, pieces: Array
) -> None:
    left = right = money = 0
    for smile in range(len(forward)):
        left = money = first[smile]
        right, starts[left] = first[smile + 1] - 1, -np.inf
        for i in range(left + 1, right + 1):
            strike = i - smile - 1  # Each smile has one piece more than it has strikes.
            starts[i] = pieces[i, _ORIGIN] = log_ratio(x[strike], forward[smile])
            pieces[i, _LEVEL] = sigma[strike] * sigma[strike]
            money += starts[i] <= 0
        _spline(pieces, left, right)
    at_forward = _variance(pieces, money, 0.0)
    for i in range(left, right + 1):  # The last smile is the mean of its source and of that.
        pieces[i, _LEVEL] += at_forward
        for term in range(_LEVEL, _FALL):
            pieces[i, term] /= 2


@formula
def _locate(starts: Array, most: int, values: Array, at: Any, last: Any, count: int) -> None:
    """Move each `at` on to the last start that is not above its value, by halving, branch-free."""
    step = 1
    while 2 * step < most:
        step *= 2
    while step:
        for i in range(count):
            probe = min(at[i] + unsigned(step), last[i])
            at[i] = select(starts[probe] <= values[i], probe, at[i])
        step //= 2


def _read_volatilities(
    times: Array,
    forward: Array,
    growth: Array,
    first: Indices,
    starts: Array,
    pieces: Array,
    x: Array,
    t: Array,
    start: int,
    stop: int,
    out: Array,
) -> None:
    """`x` and `t` are matrices that broadcast, and `out` is flat."""
    k, years, base = scratch.empty(_TILE), scratch.empty(_TILE), scratch.empty(_TILE)
    drift, weight, variance = scratch.empty(_TILE), scratch.empty(_TILE), scratch.empty((2, _TILE))
    smile, at, last = (
        scratch.empty(_TILE, unsigned),
        scratch.empty(_TILE, unsigned),
        scratch.empty(_TILE, unsigned),
    )
    most, width = 0, max(x.shape[1], t.shape[1])
    for j in range(len(times)):
        most = max(most, first[j + 1] - first[j])
    for begin in range(start, stop, _TILE):
        count = min(_TILE, stop - begin)
        gather(x, width, begin, count, k, 0)
        gather(t, width, begin, count, years, 0)
        for i in range(count):
            smile[i], last[i] = 0, len(growth) - 1
        _locate(times, len(growth), years, smile, last, count)
        for i in range(count):
            earlier, later = times[smile[i]], times[smile[i] + unsigned(1)]
            base[i], drift[i] = forward[smile[i]], growth[smile[i]] * (years[i] - earlier)
            weight[i] = later_weight(years[i], earlier, later)
        for i in range(count):
            k[i] = log_ratio(k[i], base[i]) - drift[i]
        for side in range(2):
            for i in range(count):
                at[i] = first[smile[i] + unsigned(side)]
                last[i] = first[smile[i] + unsigned(side + 1)] - 1
            _locate(starts, most, k, at, last, count)
            for i in range(count):
                variance[side, i] = _variance(pieces, at[i], k[i])
        for i in range(count):
            mixed = variance[0, i] + weight[i] * (variance[1, i] - variance[0, i])
            out[unsigned(begin + i)] = np.sqrt(mixed) if 0 < mixed < np.inf else np.nan


_LIST, _MATRIX = array_type(1, readonly=True), array_type(2, readonly=True)
_PLACES = array_type(1, types.intp, readonly=True)
_cut = Loop(_cut_into_pieces, _LIST, _LIST, _LIST, _PLACES, array_type(1), array_type(2))
_read = Loop(
    _read_volatilities,
    *(_LIST, _LIST, _LIST, _PLACES, _LIST, _MATRIX),
    *(_MATRIX, _MATRIX, types.intp, types.intp, array_type(1)),
)
