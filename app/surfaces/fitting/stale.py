"""Finds the quotes that the rest of their expiry speaks against, before they can bend a smile.

A fit that has followed a stale quote shows no great miss there, least of all at an end strike or
among few strikes. So a quote is judged by what leaving it out would save. Each smile is drawn alone
through its middles, by plain least squares. If A has the quotes' factors and C is the inverse of
the normal equations, the misses r have the covariance M = I - A·C·Aᵀ, and leaving out a set of
quotes saves rᵀ·M⁻¹·r, taken over that set. Two stale quotes side by side hide each other, so pairs
are tried too.
"""

import numpy as np
from numba import types

from app.arrays import Array, Indices, Mask
from app.compiler.jit import Loop, array_type, formula, routine
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.least_squares import WINDOW, Terms, add_term, apply, solve
from app.surfaces.fitting.splines import Splines

# A stale quote saves more than any within its spread could, in units squared, and so many times
# what each other quote costs. A smile that is sharp or noisy throughout therefore keeps them all.
_LEAST_SAVING, _TIMES_USUAL = 4.0, 8.0
_LEAST_LEAD, _LEAD_TIMES_USUAL = 2.0, 6.0  # the same, for what a pair saves beyond the best single
_STIFFNESS = 0.5  # of the fit's own. It gives a sharp turn the benefit of the doubt.
_FINEST = 1e-3  # unit, as a share of the variance. With a finer one, M would be mostly rounding.
_FEWEST_LEFT, _SHARE_LEFT = 5, 2 / 3
_MOST_TURNS = 8  # An expiry with more stale quotes has enough sound ones to outweigh the rest.
_index = np.uintp


def stale_quotes(splines: Splines, bands: Bands, middles: Terms, smoothness: Terms) -> Mask:
    """Tell which bands are stale. `middles` has a term for each."""
    # The rows of the least squares, by expiry: its quotes, and then its charges for roughness.
    terms = Terms.joined(middles, smoothness)
    rows = np.flatnonzero(terms.weight)
    rows = rows[np.argsort(splines.expiry[terms.windows[rows, 0]], kind="stable")]
    windows = terms.windows.take(rows, axis=0)
    expiry, sizes = splines.expiry[windows[:, 0]], np.diff(splines.first)
    windows[:, 0] -= splines.first[expiry]
    unit = np.maximum(bands.unit, _FINEST * bands.middle)
    scale = np.append(1 / unit, np.sqrt(_STIFFNESS * smoothness.weight))[rows]
    factors = terms.factors[:, :1].take(rows, axis=0) * scale[:, np.newaxis, np.newaxis]

    starts = np.searchsorted(expiry, np.arange(len(sizes) + 1))
    quotes = np.bincount(bands.expiry[bands.two_sided], minlength=len(sizes))
    found, stale = np.zeros(len(rows), bool), np.zeros(len(bands.k), bool)
    _search(windows, factors, terms.low[rows] * scale, starts, quotes, sizes, found)
    stale[rows[found]] = True
    return stale


@formula
def _shared(inverse: Array, windows: Indices, factors: Array, a: int, b: int) -> float:
    """Return the entry of A·C·Aᵀ for two quotes."""
    total = 0.0
    for i in range(WINDOW):
        along = 0.0
        for j in range(WINDOW):
            entry = inverse[_index(windows[a, 0] + i), _index(windows[b, 0] + j)]
            along += entry * factors[b, 0, j]
        total += factors[a, 0, i] * along
    return total


@routine
def _draw(
    windows: Indices, factors: Array, targets: Array, rows: Indices, inverse: Array, misses: Array
) -> float:
    """Fit some rows, and return the least sum. C comes from L and D, by Takahashi's recurrence."""
    size, total = len(inverse), 0.0
    band, reach, unknowns = np.zeros((size, WINDOW)), np.zeros(size, np.intp), np.zeros(size)
    for a in rows:
        add_term(windows, factors, a, 1.0, -targets[a], (band, reach, unknowns))
    solve(band, reach, unknowns)
    for j in range(size - 1, -1, -1):
        for m in range(size - 1, j - 1, -1):
            entry = 1.0 if m == j else 0.0
            for i in range(1, reach[j]):
                entry -= band[j, i] * inverse[j + i, m]
            inverse[j, m] = inverse[m, j] = entry / band[j, 0]
    apply(windows, factors, unknowns, misses)
    for a in rows:
        misses[a] = targets[a] - misses[a]
        total += misses[a] * misses[a]
    return total


@formula
def _usual(rest: float, quotes: int) -> float:
    """Return what each quote costs, if so many cost `rest`. A line is free."""
    return rest / (quotes - 2)


@routine
def _worst(
    windows: Indices, factors: Array, kept: Indices, inverse: Array, misses: Array, total: float
) -> tuple[int, int, float]:
    """Return where in `kept` it is best to leave out quotes, one or two, and what that saves."""
    single = pair = 0
    by_single = by_pair = own_before = 0.0
    for place, a in enumerate(kept):
        r, own = misses[a], 1 - _shared(inverse, windows, factors, a, a)
        if r * r / own > by_single:
            single, by_single = place, r * r / own
        if place:
            b = kept[place - 1]
            both, r_before = -_shared(inverse, windows, factors, a, b), misses[b]
            saving = r * r * own_before - 2 * r * r_before * both + r_before * r_before * own
            saving /= own * own_before - both * both
            if saving > by_pair:
                pair, by_pair = place - 1, saving
        own_before = own
    lead = by_pair - by_single
    if lead > _LEAD_TIMES_USUAL * _usual(total - by_pair, len(kept) - 2):
        if lead > _LEAST_LEAD:
            return pair, 2, by_pair
        # A stale pair makes the sound quote beside it look stale. So that one stays, even if the
        # pair saves too little to go.
        if single in (pair - 1, pair + 2):
            return pair, 2, by_pair if by_pair > _LEAST_SAVING + _LEAST_LEAD else 0.0
    return single, 1, by_single


@routine
def _search_smile(
    windows: Indices, factors: Array, targets: Array, quotes: int, size: int, stale: Mask
) -> None:
    """Leave out the worst in turn. Once one clears the bar, those before it are stale too."""
    rows, misses = np.arange(len(targets)), np.empty(len(targets))
    left_out, fewest = np.zeros(quotes, np.bool_), max(_FEWEST_LEFT, _SHARE_LEFT * quotes)
    for _ in range(_MOST_TURNS if quotes > fewest else 0):
        inverse = np.empty((size, size))
        total = _draw(windows, factors, targets, rows, inverse, misses)
        start, count, saving = _worst(windows, factors, rows[:quotes], inverse, misses, total)
        quotes -= count
        if not saving > _LEAST_SAVING or quotes < fewest:
            break
        left_out[rows[start]] = left_out[rows[start + count - 1]] = True
        for place in range(start, len(rows) - count):
            rows[place] = rows[place + count]
        rows = rows[:-count]
        if saving > _TIMES_USUAL * _usual(total - saving, quotes):
            for a in range(len(left_out)):
                stale[a] = left_out[a]


def _search_smiles(
    windows: Indices,
    factors: Array,
    targets: Array,
    starts: Indices,
    quotes: Indices,
    sizes: Indices,
    stale: Mask,
) -> None:
    for expiry, size in enumerate(sizes):
        own = slice(starts[expiry], starts[expiry + 1])
        _search_smile(windows[own], factors[own], targets[own], quotes[expiry], size, stale[own])


_EQUATIONS = array_type(2, types.intp), array_type(3), array_type(1)
_search = Loop(
    _search_smiles, *_EQUATIONS, *[array_type(1, types.intp)] * 3, array_type(1, types.boolean)
)
