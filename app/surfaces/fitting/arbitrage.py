"""Keeps the surface free of arbitrage wherever it can be read.

Calendar: at a fixed k, the total variance w must rise from each expiry to the next. It is linear in
t between them, so that is enough. Between two points h apart the rise is one cubic, d. If d and
d - h²·d''/6 are positive at both, so are all its Bézier points, and so is the cubic throughout.

Butterfly: the density of k is g·φ(d₂)/√w (Gatheral and Jacquier, 2014), so

    g = (1 - k·w'/2w)² - w'²/4w - w'²/16 + w''/2

must be positive. Far out in a straight wing that says |w'| < 2, which is Lee's bound. Before the
first expiry w is scaled by λ < 1; g is concave in λ and a square at 0, so nothing more is needed.
Between two smiles without arbitrage g can dip, and it can when variance is added to the last, so
both are watched too.

All this is tried at points between the knots of each two neighbouring smiles, and out along their
wings. A condition that comes near its margin becomes a term of the least squares, on its tangent,
and one that is still violated is given more weight.
"""

from typing import Any

import numpy as np
from numba import types

from app.arrays import Array, Indices, Mask, Real
from app.compiler import scratch
from app.compiler.jit import Loop, array_type, formula
from app.surfaces.fitting.least_squares import NONE, WINDOW, Terms
from app.surfaces.fitting.points import points_to_try
from app.surfaces.fitting.splines import Splines

# The conditions at a point: on the rise since the smile before, and on g at, before and after it.
_CALENDAR, _AT, _BETWEEN, _BEYOND = _KINDS = range(4)

# A condition aims for a margin, and its slack is counted in margins.
_BUTTERFLY_MARGIN = 0.01  # in g. It covers the dip between two points.
# A penalty gives a little, so the rise aims for this share of the variance at the money, and as
# much again for each deviation from it.
_CALENDAR_MARGIN = 2e-3
# Variance rises little between close expiries. So where their gap is under this share of the time,
# the margin shrinks with it, and is never more than a tenth of the rise at a constant volatility.
_CLOSE_GAP = 10 * _CALENDAR_MARGIN
_LEAST_VARIANCE = 0.02  # of that at the money. A smile with none before it must rise from this.

# These three have a row for each kind of condition.
# With less slack, a condition gets a term. A rise is linear, so its term is of use from afar.
_WATCHED_SLACK = np.vstack([100.0, 3.0, 1.0, 1.0])
# With this much, it is satisfied. Any rise is a proof, whereas g is known only at the points.
_LEAST_SLACK = np.vstack([0.01, 0.3, 0.3, 0.3])
# Heavy terms make Newton's steps short, so a weight starts low, and grows only where it must.
_FIRST_WEIGHT = np.vstack([0.003, 1.0, 1.0, 1.0])
_WEIGHT_GROWTH = 30  # in a round, so that a weight crosses its whole range in eight
_MOST_WEIGHT = 1e9  # With more, the other terms would be lost in rounding.

_TIME_STEPS = 5  # from one smile to the next. g is smooth along the way.
_REFINED_SLACK = 7.0  # Beside a point where g has less slack, it may dip below zero unseen,
_REFINEMENT = 6  # so the steps in k and in time are this much finer there.
# Outside this range of slack, g is too far from its bound for its tangent to say where that is.
_LEAST_TANGENT_SLACK = -500.0
_MOST_TANGENT_SLACK = 100.0
_LEAST_RISE_FOR_BUTTERFLIES = -100.0  # in margins. A variance that is lower is mended first.
_MOST_ADDED_VARIANCE = 1e9  # times the last smile's. It stands for infinity.

# What is found for each condition and point: its least slack until the next point, and where that
# is. The place is a k, and the factor of d'', the later smile's share or the variance added.
_SLACK, _K, _PLACE = range(3)


class Conditions:
    """Each point belongs to a smile, and to the time since the smile before."""

    def __init__(self, splines: Splines, t: Array, at_money: Array, *, calendar: bool) -> None:
        self.splines, self.calendar = splines, calendar
        expiry, self.k, self.pieces, self.bezier_factor, self.straight = points_to_try(splines)
        money = at_money[expiry]
        self.least = _LEAST_VARIANCE * money
        gaps = np.diff(t, prepend=0) if calendar else t
        shares = _CALENDAR_MARGIN * np.minimum(gaps / (_CLOSE_GAP * t), 1)
        self.margin = shares[expiry] * (money + np.sqrt(money) * abs(self.k))
        self.starts = np.searchsorted(expiry, np.arange(len(at_money)))  # of each smile's points
        # Of w and w'', on either smile. Left as a view, it would be copied whole by each `take`.
        self._rise_forms = splines.forms(self.pieces, self.k)[::2].copy()
        self.found = np.empty((3, len(_KINDS), len(self.k)))
        self.slack, self.weights = self.found[_SLACK], np.zeros(self.found.shape[1:])

    def examine(self, unknowns: Array) -> None:
        smiles = self.splines.k, self.splines.polynomials(unknowns)
        points = self.k, self.pieces, self.least, self.margin, self.bezier_factor
        _examine(*smiles, *points, self.starts[-1], self.calendar, self.found)
        self._lowest = np.minimum.reduceat(self.slack, self.starts, axis=1)  # by smile

    def satisfied(self) -> bool:
        return bool((self._lowest >= _LEAST_SLACK).all())

    def only_calendar_violated(self) -> bool:
        return self.calendar and not self.satisfied() and not self.violated().any()

    def violated(self) -> Mask:
        """Tell which smiles have a part in a g with too little slack."""
        return self._with_g_under(_LEAST_SLACK[_AT, 0])

    def badly_violated(self) -> Mask:
        """Tell which have a part in one so low that its tangent would mislead."""
        return self._with_g_under(_LEAST_TANGENT_SLACK)

    def _with_g_under(self, slack: float) -> Mask:
        at, between, beyond = self._lowest[_AT:] < slack
        return np.asarray(at | between | np.append(between[1:], False) | beyond)

    def terms(self, unknowns: Array) -> list[Terms]:
        """Return the conditions that have ever been near, on their tangents where just examined."""
        slack, weights = self.slack, self.weights
        watched = (weights > 0) | (slack < _WATCHED_SLACK)
        watched[_CALENDAR] &= ~self.straight  # There, the wing's two ends say it all.
        watched[_AT:] &= (slack[_AT:] > _LEAST_TANGENT_SLACK) & (slack[_AT:] < _MOST_TANGENT_SLACK)
        weights[watched & (slack < _LEAST_SLACK)] *= _WEIGHT_GROWTH
        np.clip(weights, _FIRST_WEIGHT, _MOST_WEIGHT, out=weights, where=watched)
        terms = [self._calendar_terms(np.flatnonzero(watched[_CALENDAR]))]
        if watched[_AT:].any():
            kind, point = np.nonzero(watched[_AT:])
            terms.append(self._butterfly_terms(kind + _AT, point, unknowns))
        return terms

    def calendar_factors(self, unknowns: Array) -> Array:
        """Return factors for the smiles, as near to 1 as can be, that leave each above the last.

        Raising one smile may force the next up too, and lowering one may force the one before down.
        These are halfway between the least that only raise and the least that only lower.
        """
        chosen = unknowns[self.splines.windows[self.pieces][..., np.newaxis] + np.arange(WINDOW)]
        w, curvature = np.einsum("dsnu,snu->dsn", self._rise_forms, chosen)
        later, earlier = np.stack([w, w - self.bezier_factor * curvature], axis=1)
        rise = 2 * _LEAST_SLACK[_CALENDAR] * self.margin  # twice, so that rounding can't undo it
        ratios = np.maximum.reduceat(((earlier + rise) / later).max(axis=0), self.starts)
        needed = np.append(0, np.cumsum(np.log(ratios[1:])))
        raised = needed - np.minimum.accumulate(needed)
        lowered = needed - np.maximum.accumulate(needed[::-1])[::-1]
        return np.asarray(np.exp((raised + lowered) / 2))

    def _calendar_terms(self, point: Indices) -> Terms:
        pieces, margin = self.pieces.take(point, axis=1), self.margin[point]
        w, curvature = self._rise_forms.take(point, axis=2)
        factors = w - self.found[_PLACE, _CALENDAR, point, np.newaxis] * curvature
        paired, windows = (pieces[1] != NONE) & self.calendar, self.splines.windows[pieces]
        forms = (windows[0], factors[0]), (np.where(paired, windows[1], NONE), -factors[1])
        low, weight = (
            margin + np.where(paired, 0, self.least[point]),
            self.weights[_CALENDAR, point],
        )
        return Terms.of(*forms, low=low, high=np.inf, weight=weight / margin**2)

    def _butterfly_terms(self, kind: Indices, point: Indices, unknowns: Array) -> Terms:
        (slack, k, place), pieces = self.found[:, kind, point], self.pieces[:, point]
        between, windows = kind == _BETWEEN, self.splines.windows[pieces]
        later = np.where(between, place, 1)[:, np.newaxis]
        forms = self.splines.forms(pieces, k) * [later, 1 - later]
        chosen = unknowns[windows[..., np.newaxis] + np.arange(WINDOW)]
        values = np.einsum("dsnu,snu->dn", forms, chosen)  # w, w' and w'', of the two smiles mixed
        gradient = _gradient(k, values[0] + np.where(kind == _BEYOND, place, 0), values[1])
        factors = np.einsum("dn,dsnu->snu", gradient, forms)
        tangent = (windows[0], factors[0]), (np.where(between, windows[1], NONE), factors[1])
        low = (gradient * values).sum(axis=0) + 1 - slack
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
def _keep_if_lowest(found: Any, kind: int, i: int, slack: float, k: float, place: float) -> None:
    if not slack >= found[_SLACK, kind, i]:  # A NaN comes through, and is never enough.
        found[_SLACK, kind, i], found[_K, kind, i], found[_PLACE, kind, i] = slack, k, place


@formula
def _try_butterflies(
    found: Array, i: int, k: float, later: Any, earlier: Any, steps: int, is_last: bool
) -> None:
    """Try g at one k: on the later smile, in steps from the earlier, and beyond the last."""
    (w, slope, curvature), (w0, slope0, curvature0) = later, earlier
    _keep_if_lowest(found, _AT, i, _butterfly(k, w, slope, curvature), k, 0.0)
    # Only the square in g is convex along a mixture. It is that of a mean of the smiles' w'/w, so
    # the steps are even in that mean's weights.
    for step in range(1, steps):
        share = step * w0 / (step * w0 + (steps - step) * w)
        mixed = w0 + share * (w - w0), slope0 + share * (slope - slope0)
        g = _butterfly(k, *mixed, curvature0 + share * (curvature - curvature0))
        _keep_if_lowest(found, _BETWEEN, i, g, k, share)
    if is_last:  # As variance is added, g is a parabola in 1/w, which is lowest here:
        vertex = (4 * k + slope) / (2 * k * k * slope)
        total = (
            max(w, 1 / vertex)
            if vertex * w > 1 / _MOST_ADDED_VARIANCE
            else _MOST_ADDED_VARIANCE * w
        )
        _keep_if_lowest(found, _BEYOND, i, _butterfly(k, total, slope, curvature), k, total - w)


def _examine_points(
    knots: Array,
    polynomials: Array,
    points: Array,
    pieces: Indices,
    least: Array,
    margin: Array,
    bezier_factor: Array,
    last: int,
    calendar: bool,
    found: Array,
) -> None:
    """Find each condition's slack, which is infinite where it does not apply."""
    found[_SLACK] = np.inf
    lowest = scratch.empty(len(points))
    for parts in (1, _REFINEMENT):
        for i in range(len(points)):
            following = min(i + 1, len(points) - 1)
            if parts > 1 and min(lowest[i], lowest[following]) > _REFINED_SLACK:
                continue
            gap, has_earlier = max(points[following] - points[i], 0.0), pieces[1, i] != NONE
            for part in range(parts):
                k = points[i] + gap * part / parts
                later = _smile(knots, polynomials, pieces[0, i], k)
                earlier = _smile(knots, polynomials, pieces[1, i], k)
                if parts == 1:
                    floor = earlier if has_earlier and calendar else (least[i], 0.0, 0.0)
                    factor = bezier_factor[i] if later[2] > floor[2] else 0.0
                    rise = later[0] - floor[0] - factor * (later[2] - floor[2])
                    _keep_if_lowest(found, _CALENDAR, i, rise / margin[i], k, factor)
                if later[0] > 0 and found[_SLACK, _CALENDAR, i] > _LEAST_RISE_FOR_BUTTERFLIES:
                    steps = _TIME_STEPS * parts if has_earlier and earlier[0] > 0 else 0
                    _try_butterflies(found, i, k, later, earlier, steps, i >= last)
            if parts == 1:
                g = found[_SLACK]
                lowest[i] = min(g[_AT, i], g[_BETWEEN, i], g[_BEYOND, i])


_LIST, _MATRIX = array_type(1), array_type(2)
_examine = Loop(
    _examine_points,
    *(_LIST, _MATRIX, _LIST, array_type(2, types.intp), _LIST, _LIST, _LIST),
    *(types.intp, types.boolean, array_type(3)),
)
