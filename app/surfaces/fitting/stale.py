"""Finds stale quotes as outliers, by deletion residuals, before they can bend a smile.

A fit that has followed a stale quote shows no great residual there, least of all at an end strike
or among few strikes. So a quote is judged by how much leaving it out would save of the sum of
squares. Each smile is fitted alone to its middles, by plain least squares. If A has the quotes'
factors and C is the inverse of the normal equations, the residuals r have the covariance
M = I - A·C·Aᵀ, and leaving out a set of quotes saves rᵀ·M⁻¹·r, taken over that set. Two stale
quotes side by side mask each other, so pairs are tried too.
"""

import numpy as np
from numba import types

from app.arrays import Array, Indices, Mask
from app.compiler import scratch
from app.compiler.jit import Loop, array_type, formula, routine, unsigned
from app.surfaces.fitting.bands import Bands
from app.surfaces.fitting.least_squares import WINDOW, Terms, add_term, evaluate, solve_banded
from app.surfaces.fitting.splines import Splines

# Savings are in uncertainties squared. A stale quote must pass two tests.
_LEAST_SAVING = 4.0  # It is two half-spreads off, which no quote that holds the true price is.
# It also saves this many times the others' mean square, so a smile that is sharp or noisy
# throughout keeps all its quotes.
_LEAST_SAVING_RATIO = 8.0
# The same two tests, for what a pair saves beyond the best single quote. They are milder, since the
# pair must pass the others too.
_LEAST_PAIR_GAIN = 2.0
_LEAST_PAIR_GAIN_RATIO = 6.0
_ROUGHNESS_SHARE = 0.5  # of the fit's own penalty. It gives a sharp turn the benefit of the doubt.
_LEAST_UNCERTAINTY = 1e-3  # as a share of the variance. With less, M would be mostly rounding.
_FEWEST_KEPT = 5  # quotes. Three fix a smile, and two more are needed to tell that it is right.
_LEAST_SHARE_KEPT = 2 / 3  # Outliers are a clear minority, or else they are the smile.
_MOST_DELETIONS = 8  # An expiry with more stale quotes has enough sound ones to outweigh the rest.


def stale_quotes(splines: Splines, bands: Bands, middles: Terms, smoothness: Terms) -> Mask:
    """Tell which bands are stale. `middles` has a term for each."""
    # The rows of the least squares, by expiry: its quotes, and then its penalties for roughness.
    terms = Terms.joined(middles, smoothness)
    rows = np.flatnonzero(terms.weight)
    rows = rows[np.argsort(splines.expiry[terms.windows[rows, 0]], kind="stable")]
    windows = terms.windows.take(rows, axis=0)
    expiry, sizes = splines.expiry[windows[:, 0]], np.diff(splines.first)
    windows[:, 0] -= splines.first[expiry]
    uncertainty = np.maximum(bands.uncertainty, _LEAST_UNCERTAINTY * bands.middle)
    scale = np.append(1 / uncertainty, np.sqrt(_ROUGHNESS_SHARE * smoothness.weight))[rows]
    factors = terms.factors[:, :1].take(rows, axis=0) * scale[:, np.newaxis, np.newaxis]

    starts = np.searchsorted(expiry, np.arange(len(sizes) + 1))
    quotes = np.bincount(bands.expiry[bands.two_sided], minlength=len(sizes))
    found, stale = np.zeros(len(rows), bool), np.zeros(len(bands.k), bool)
    _search(windows, factors, terms.low[rows] * scale, starts, quotes, sizes, found)
    stale[rows[found]] = True
    return stale


@formula
def _leverage(inverse: Array, windows: Indices, factors: Array, a: int, b: int) -> float:
    """Return the entry of the hat matrix, A·C·Aᵀ, for two quotes."""
    total = 0.0
    for i in range(WINDOW):
        along = 0.0
        for j in range(WINDOW):
            entry = inverse[unsigned(windows[a, 0] + i), unsigned(windows[b, 0] + j)]
            along += entry * factors[b, 0, j]
        total += factors[a, 0, i] * along
    return total


@routine
def _fit_rows(
    windows: Indices,
    factors: Array,
    targets: Array,
    rows: Indices,
    inverse: Array,
    residuals: Array,
) -> float:
    """Fit some rows, and return the least sum. C comes from L and D, by Takahashi's recurrence."""
    size, total = len(inverse), 0.0
    band, heights, unknowns = (
        scratch.zeros((size, WINDOW)),
        scratch.zeros(size, np.intp),
        scratch.zeros(size),
    )
    for a in rows:
        add_term(windows, factors, a, 1.0, -targets[a], (band, heights, unknowns))
    solve_banded(band, heights, unknowns)
    for j in range(size - 1, -1, -1):
        for m in range(size - 1, j - 1, -1):
            entry = 1.0 if m == j else 0.0
            for i in range(1, heights[j]):
                entry -= band[j, i] * inverse[j + i, m]
            inverse[j, m] = inverse[m, j] = entry / band[j, 0]
    evaluate(windows, factors, unknowns, residuals)
    for a in rows:
        residuals[a] = targets[a] - residuals[a]
        total += residuals[a] * residuals[a]
    return total


@formula
def _mean_square(squares: float, quotes: int) -> float:
    """Return a sum of squares per degree of freedom. A line has no penalty, and takes two."""
    return squares / (quotes - 2)


@routine
def _best_deletion(
    windows: Indices, factors: Array, kept: Indices, inverse: Array, residuals: Array, total: float
) -> tuple[int, int, float]:
    """Return where in `kept` it is best to leave out quotes, one or two, and what that saves."""
    single = pair = 0
    by_single = by_pair = own_before = 0.0
    for place, a in enumerate(kept):
        r, own = residuals[a], 1 - _leverage(inverse, windows, factors, a, a)
        if r * r / own > by_single:
            single, by_single = place, r * r / own
        if place:
            b = kept[place - 1]
            both, r_before = -_leverage(inverse, windows, factors, a, b), residuals[b]
            saving = r * r * own_before - 2 * r * r_before * both + r_before * r_before * own
            saving /= own * own_before - both * both
            if saving > by_pair:
                pair, by_pair = place - 1, saving
        own_before = own
    gain = by_pair - by_single
    if gain > _LEAST_PAIR_GAIN_RATIO * _mean_square(total - by_pair, len(kept) - 2):
        if gain > _LEAST_PAIR_GAIN:
            return pair, 2, by_pair
        # A stale pair makes the sound quote beside it look stale. So that one stays, even if the
        # pair saves too little to go.
        if single in (pair - 1, pair + 2):
            return pair, 2, by_pair if by_pair > _LEAST_SAVING + _LEAST_PAIR_GAIN else 0.0
    return single, 1, by_single


@routine
def _search_smile(
    windows: Indices, factors: Array, targets: Array, quotes: int, size: int, stale: Mask
) -> None:
    """Leave out the worst in turn. Once one clears the bar, those before it are stale too."""
    rows, residuals = scratch.empty(len(targets), np.intp), scratch.empty(len(targets))
    for a in range(len(rows)):
        rows[a] = a
    left_out, fewest = (
        scratch.zeros(quotes, np.bool_),
        max(_FEWEST_KEPT, _LEAST_SHARE_KEPT * quotes),
    )
    for _ in range(_MOST_DELETIONS if quotes > fewest else 0):
        inverse = scratch.empty((size, size))
        total = _fit_rows(windows, factors, targets, rows, inverse, residuals)
        start, count, saving = _best_deletion(
            windows, factors, rows[:quotes], inverse, residuals, total
        )
        quotes -= count
        if not saving > _LEAST_SAVING or quotes < fewest:
            break
        left_out[rows[start]] = left_out[rows[start + count - 1]] = True
        for place in range(start, len(rows) - count):
            rows[place] = rows[place + count]
        rows = rows[:-count]
        if saving > _LEAST_SAVING_RATIO * _mean_square(total - saving, quotes):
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
