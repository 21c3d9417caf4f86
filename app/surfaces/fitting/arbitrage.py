"""Keeps the surface free of arbitrage wherever it can be read.

Calendar: at a fixed k, the total variance w must rise from each expiry to the next. It is linear in
t between them, so that is enough. Between two points h apart the rise is one cubic, d. If d and
d - h²·d''/6 are positive at both, so are all its Bézier points, and so is the cubic throughout.

Butterfly: the density of k is g·φ(d₂)/√w (Gatheral and Jacquier, 2014), so

    g = (1 - k·w'/2w)² - w'²/4w - w'²/16 + w''/2

must be positive. Far out in a straight wing that says |w'| < 2, which is Lee's bound. Before the
first expiry w is scaled by λ < 1; g is concave in λ and a square at 0, so nothing more is needed.
Between two sound smiles g can dip, and it can when variance is added to the last, so both are
watched too.

All this is tried at points between the knots of each two neighbouring smiles, and out along their
wings. A condition that comes near its margin becomes a term of the least squares, on its tangent,
and one that has still not enough of it is given more weight.
"""

from typing import Any

import numpy as np
from numba import types

from app.arrays import Array, Indices, Mask, Real
from app.compiler.jit import Loop, array_type, formula
from app.surfaces.fitting.least_squares import NONE, WINDOW, Terms
from app.surfaces.fitting.points import points_to_try
from app.surfaces.fitting.splines import Splines

# The conditions at a point: on the rise since the smile before, and on g at, before and after it.
_CALENDAR, _AT, _BETWEEN, _BEYOND = _KINDS = range(4)
# What a condition aims for. In g it covers the dip between two points. In the calendar it lets a
# soft term hold; it is a share of the variance at the money, and as much again for each deviation.
_CALENDAR_MARGIN, _BUTTERFLY_MARGIN = 2e-3, 0.01
_LEAST_VARIANCE = 0.02  # of that at the money. A smile with none before it must rise from this.
# By condition, in margins: under the first it is near, and with the second it has enough.
_NEAR, _ENOUGH = np.vstack([100.0, 3.0, 1.0, 1.0]), np.vstack([0.01, 0.3, 0.3, 0.3])
# Heavy terms make Newton's steps short, so a weight starts low, and grows only where it must.
_FIRST_WEIGHT, _GROWTH, _MOST_WEIGHT = np.vstack([0.003, 1.0, 1.0, 1.0]), 30, 1e9
_MIXTURES = 5  # steps from one smile to the next
# Beside a point where g has under so many margins, the steps in k and in time are so much finer.
_CLEAR, _CLOSER = 7.0, 6
# In margins. A tangent to g is of no use outside the first two. Nor is g, where the variance falls
# short of the third: that is mended first.
_WILD, _SLACK, _FAR_TOO_LOW = -500.0, 100.0, -100.0
# What is found for each condition and point: its margins, and where they are fewest until the next
# point. That is a k, and the factor of d'', the later smile's share or the variance added.
_MARGINS, _K, _WORST = range(3)


class Conditions:
    """Each point belongs to a smile, and to the time since the smile before."""

    def __init__(self, splines: Splines, at_money: Array, *, calendar: bool) -> None:
        self.splines, self.calendar = splines, calendar
        expiry, self.k, self.pieces, self.sag, self.straight = points_to_try(splines)
        money = at_money[expiry]
        self.least = _LEAST_VARIANCE * money
        self.margin = _CALENDAR_MARGIN * (money + np.sqrt(money) * abs(self.k))
        self.starts = np.searchsorted(expiry, np.arange(len(at_money)))  # of each smile's points
        # Of w and w'', on either smile. Left as a view, it would be copied whole by each `take`.
        self._rises = splines.forms(self.pieces, self.k)[::2].copy()
        self.found = np.empty((3, len(_KINDS), len(self.k)))
        self.margins, self.weights = self.found[_MARGINS], np.zeros(self.found.shape[1:])

    def examine(self, unknowns: Array) -> None:
        smiles = self.splines.k, self.splines.polynomials(unknowns)
        points = self.k, self.pieces, self.least, self.margin, self.sag
        _examine(*smiles, *points, self.starts[-1], self.calendar, self.found)
        self._lowest = np.minimum.reduceat(self.margins, self.starts, axis=1)  # by smile

    def hold(self) -> bool:
        return bool((self._lowest >= _ENOUGH).all())

    def short(self) -> Mask:
        """Tell which smiles have a part in a g that has not enough of its margin."""
        return self._with_g_under(_ENOUGH[_AT, 0])

    def wild(self) -> Mask:
        """Tell which have a part in one so low that its tangent would mislead."""
        return self._with_g_under(_WILD)

    def _with_g_under(self, margins: float) -> Mask:
        at, between, beyond = self._lowest[_AT:] < margins
        return np.asarray(at | between | np.append(between[1:], False) | beyond)

    def terms(self, unknowns: Array) -> list[Terms]:
        """Return the conditions that have ever been near, on their tangents where just examined."""
        margins, weights = self.margins, self.weights
        watched = (weights > 0) | (margins < _NEAR)
        watched[_CALENDAR] &= ~self.straight  # There, the wing's two ends say it all.
        watched[_AT:] &= (margins[_AT:] > _WILD) & (margins[_AT:] < _SLACK)
        weights[watched & (margins < _ENOUGH)] *= _GROWTH
        np.clip(weights, _FIRST_WEIGHT, _MOST_WEIGHT, out=weights, where=watched)
        terms = [self._calendar_terms(np.flatnonzero(watched[_CALENDAR]))]
        if watched[_AT:].any():
            kind, point = np.nonzero(watched[_AT:])
            terms.append(self._butterfly_terms(kind + _AT, point, unknowns))
        return terms

    def _calendar_terms(self, point: Indices) -> Terms:
        pieces, margin = self.pieces.take(point, axis=1), self.margin[point]
        w, curvature = self._rises.take(point, axis=2)
        factors = w - self.found[_WORST, _CALENDAR, point, np.newaxis] * curvature
        paired, windows = (pieces[1] != NONE) & self.calendar, self.splines.windows[pieces]
        forms = (windows[0], factors[0]), (np.where(paired, windows[1], NONE), -factors[1])
        low, weight = (
            margin + np.where(paired, 0, self.least[point]),
            self.weights[_CALENDAR, point],
        )
        return Terms.of(*forms, low=low, high=np.inf, weight=weight / margin**2)

    def _butterfly_terms(self, kind: Indices, point: Indices, unknowns: Array) -> Terms:
        (margins, k, worst), pieces = self.found[:, kind, point], self.pieces[:, point]
        between, windows = kind == _BETWEEN, self.splines.windows[pieces]
        later = np.where(between, worst, 1)[:, np.newaxis]
        forms = self.splines.forms(pieces, k) * [later, 1 - later]
        chosen = unknowns[windows[..., np.newaxis] + np.arange(WINDOW)]
        values = np.einsum("dsnu,snu->dn", forms, chosen)  # w, w' and w'', of the two smiles mixed
        gradient = _gradient(k, values[0] + np.where(kind == _BEYOND, worst, 0), values[1])
        factors = np.einsum("dn,dsnu->snu", gradient, forms)
        tangent = (windows[0], factors[0]), (np.where(between, windows[1], NONE), factors[1])
        low = (gradient * values).sum(axis=0) + 1 - margins
        return Terms.of(*tangent, low=low, high=np.inf, weight=self.weights[kind, point])


@formula
def _butterfly(k: float, w: float, slope: float, curvature: float) -> float:
    """Return g, in margins. The square keeps its root's sign, so that no fit settles beyond it.

    That bars nothing: without arbitrage d₁ and d₂ fall with k (Fukasawa), so the root is positive.
    """
    ratio = slope / w
    root = 1 - 0.5 * k * ratio
    g = root * abs(root) - 0.25 * slope * (ratio + 0.25 * slope) + 0.5 * curvature
    return g * (1 / _BUTTERFLY_MARGIN)


def _gradient(k: Array, w: Array, slope: Array) -> Array:
    """Return the derivatives of `_butterfly` in w, w' and w''."""
    ratio = slope / w
    lever = k * abs(1 - 0.5 * k * ratio) / w
    by_level, by_slope = lever * ratio + ratio * ratio / 4, -lever - ratio / 2 - slope / 8
    return np.divide([by_level, by_slope, np.full(len(k), 0.5)], _BUTTERFLY_MARGIN, dtype=float)


@formula
def _smile(knots: Array, polynomials: Array, piece: int, k: float) -> tuple[Real, Real, Real]:
    """Return w, w' and w''."""
    d, slope, square = k - knots[piece], polynomials[1, piece], polynomials[2, piece]
    cube = polynomials[3, piece] * max(d, 0.0)
    w = polynomials[0, piece] + d * (slope + d * (square + cube))
    return w, slope + d * (2 * square + 3 * cube), 2 * square + 6 * cube


@formula
def _note(found: Any, kind: int, i: int, margins: float, k: float, worst: float) -> None:
    if not margins >= found[_MARGINS, kind, i]:  # A NaN comes through, and is never enough.
        found[_MARGINS, kind, i], found[_K, kind, i], found[_WORST, kind, i] = margins, k, worst


@formula
def _try_butterflies(
    found: Array, i: int, k: float, later: Any, earlier: Any, steps: int, is_last: bool
) -> None:
    """Try g at one k: on the later smile, in steps from the earlier, and beyond the last."""
    (w, slope, curvature), (w0, slope0, curvature0) = later, earlier
    _note(found, _AT, i, _butterfly(k, w, slope, curvature), k, 0.0)
    # Only the square in g is convex along a mixture. It is that of a mean of the smiles' w'/w, so
    # the steps are even in that mean's weights.
    for step in range(1, steps):
        share = step * w0 / (step * w0 + (steps - step) * w)
        mixed = w0 + share * (w - w0), slope0 + share * (slope - slope0)
        g = _butterfly(k, *mixed, curvature0 + share * (curvature - curvature0))
        _note(found, _BETWEEN, i, g, k, share)
    if is_last:  # As variance is added, g is a parabola in 1/w, which is lowest here:
        vertex = (4 * k + slope) / (2 * k * k * slope)
        total = max(w, 1 / vertex) if vertex * w > 1e-9 else 1e9 * w
        _note(found, _BEYOND, i, _butterfly(k, total, slope, curvature), k, total - w)


def _examine_points(
    knots: Array,
    polynomials: Array,
    points: Array,
    pieces: Indices,
    least: Array,
    margin: Array,
    sag: Array,
    last: int,
    calendar: bool,
    found: Array,
) -> None:
    """Find how many margins each condition has. One that does not apply has infinitely many."""
    found[_MARGINS] = np.inf
    lowest = np.empty(len(points))
    for looks in (1, _CLOSER):
        for i in range(len(points)):
            following = min(i + 1, len(points) - 1)
            if looks > 1 and min(lowest[i], lowest[following]) > _CLEAR:
                continue
            gap, has_earlier = max(points[following] - points[i], 0.0), pieces[1, i] != NONE
            for look in range(looks):
                k = points[i] + gap * look / looks
                later = _smile(knots, polynomials, pieces[0, i], k)
                earlier = _smile(knots, polynomials, pieces[1, i], k)
                if looks == 1:
                    floor = earlier if has_earlier and calendar else (least[i], 0.0, 0.0)
                    sagging = sag[i] if later[2] > floor[2] else 0.0
                    rise = later[0] - floor[0] - sagging * (later[2] - floor[2])
                    _note(found, _CALENDAR, i, rise / margin[i], k, sagging)
                if later[0] > 0 and found[_MARGINS, _CALENDAR, i] > _FAR_TOO_LOW:
                    steps = _MIXTURES * looks if has_earlier and earlier[0] > 0 else 0
                    _try_butterflies(found, i, k, later, earlier, steps, i >= last)
            if looks == 1:
                g = found[_MARGINS]
                lowest[i] = min(g[_AT, i], g[_BETWEEN, i], g[_BEYOND, i])


_LIST, _MATRIX = array_type(1), array_type(2)
_examine = Loop(
    _examine_points,
    *(_LIST, _MATRIX, _LIST, array_type(2, types.intp), _LIST, _LIST, _LIST),
    *(types.intp, types.boolean, array_type(3)),
)
