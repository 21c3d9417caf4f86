"""The lowest points of functions that are each a convex part plus a concave one.

It is branch and bound. Between two neighbouring points the concave part lies above its chord, and
the convex part above the chords on either side, if those are extended. That bounds the function
from below, however narrow a dip it may have there. Only intervals whose bound is under the lowest
value so far get more points.
"""

from collections.abc import Callable

import numpy as np

from app.arrays import Array, Indices, Mask

# Given some functions' numbers and a row of points for each: their values, on their convex parts.
Functions = Callable[[Indices, Array], Array]

# How much lower a dip that is missed may be, as a share of the function's size.
_TOLERANCE = 1e-6
_RESOLUTION = 1e-9  # of the points. The slope between two that are closer is mostly rounding.
# An American option's boundary is solved once a round, and costs as much as 13 points. So each
# interval is cut into several pieces at once. Their number is odd, to keep clear of its middle,
# where the bound of a smooth function is lowest.
_CUTS = np.arange(1, 5) / 5
# These bound the work on a book whose long and short options all but cancel.
_MAX_INTERVALS, _MAX_ROUNDS = 8, 16
POINTS_PER_ROUND = _MAX_INTERVALS * (_CUTS.size + 1) + 1
MAX_POINTS = _MAX_ROUNDS * POINTS_PER_ROUND
USUAL_ROUNDS, USUAL_POINTS = 3, 12  # in each round, as the benchmark's book takes them


@np.errstate(all="ignore")
def lowest_points(functions: Functions, x: Array, known: Array, ceiling: Array) -> Array:
    """Return each function's lowest value between the first and the last `x`, on where that is.

    `x` ascends, and `known` is what the functions give there. A function is searched only for
    values under its `ceiling`.
    """
    tolerance = _TOLERANCE * abs(known[0]).max(axis=1)
    lowest, rows = np.empty((2, ceiling.size)), np.arange(ceiling.size)
    # For each function that is still searched: its points in order, and then NaN as padding.
    points = np.stack([np.broadcast_to(x, known[0].shape), *known])
    for rounds_left in range(_MAX_ROUNDS, -1, -1):
        x, y, convex = points
        best = np.where(np.isnan(y), np.inf, y).argmin(axis=1, keepdims=True)
        lowest[:, rows] = _at(y, best)[:, 0], _at(x, best)[:, 0]
        bounds, crossings = _lower_bounds(x, y, convex)
        target = np.minimum(lowest[0], ceiling) - tolerance
        promising = bounds < target[rows, np.newaxis]
        if not (rounds_left and (going := promising.any(axis=1)).any()):
            break
        trials = np.hstack([_cuts(x, bounds, crossings, promising), _vertex(x, y, best)])
        rows, trials = rows[going], _packed(trials[going])
        points = np.concatenate([points[:, going], [trials, *functions(rows, trials)]], axis=2)
        points = np.take_along_axis(points, points[:1].argsort(axis=2), axis=2)
    return lowest


def _lower_bounds(x: Array, y: Array, convex: Array) -> tuple[Array, Array]:
    """Return each interval's bound where the extended chords cross, and how far along that is.

    If the convex part's slope rises by `left` into an interval and by `right` out of it, they
    cross width / (1/left + 1/right) under its own chord. A slope that isn't known may be any.
    """
    widths = np.diff(x)
    widths[widths < _RESOLUTION] = np.nan
    rises = np.diff(np.diff(convex) / widths, prepend=np.nan, append=np.nan)
    rises = np.where(np.isnan(rises), np.inf, abs(rises))
    left, right = rises[:, :-1], rises[:, 1:]
    crossings = np.nan_to_num(1 / (1 + left / right), nan=0.5)
    return y[:, :-1] + crossings * np.diff(y) - widths / (1 / left + 1 / right), crossings


def _cuts(x: Array, bounds: Array, crossings: Array, promising: Mask) -> Array:
    """Cut the most promising intervals evenly, and at the crossing, which is where a kink lies."""
    chosen = bounds.argsort(axis=1)[:, :_MAX_INTERVALS]
    starts, widths = _at(np.where(promising, x[:, :-1], np.nan), chosen), _at(np.diff(x), chosen)
    crossings = _at(crossings, chosen)
    inside = np.minimum(crossings, 1 - crossings) * widths > _RESOLUTION
    shares = (*_CUTS, np.where(inside, crossings, np.nan))
    return np.hstack([starts + share * widths for share in shares])


def _vertex(x: Array, y: Array, best: Indices) -> Array:
    """Return the lowest point of the parabola through the best three, or NaN if it is outside."""
    last = np.isfinite(x).sum(axis=1, keepdims=True) - 1
    three = np.clip(np.clip(best, 1, last - 1) + np.array([-1, 0, 1]), 0, last)
    x, y = _at(x, three), _at(y, three)
    slopes, middles = np.diff(y) / np.diff(x), (x[:, :-1] + x[:, 1:]) / 2
    vertex = middles[:, :1] - slopes[:, :1] * np.diff(middles) / np.diff(slopes)
    is_new = abs(x - vertex).min(axis=1, keepdims=True) > _RESOLUTION
    return np.where(is_new & (x[:, :1] < vertex) & (vertex < x[:, 2:]), vertex, np.nan)


def _packed(trials: Array) -> Array:
    """Move each row's NaN to its end, and drop the columns that then have nothing else."""
    return np.sort(trials)[:, : np.isfinite(trials).sum(axis=1).max()]


def _at(values: Array, columns: Indices) -> Array:
    return np.take_along_axis(values, columns, axis=1)
