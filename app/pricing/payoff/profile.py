"""Finds the spots that tell the whole story of a trade's profit: its kinks, peaks and zeros.

With one expiry the profit is straight between strikes, and all is exact. Later options bend it.
Each is convex in the spot, so their gross value bends wherever any of them does, and shows where to
look: no peak can hide in a stretch over which the gross value is straight.
"""

from typing import Any, NamedTuple

import numpy as np

from app.arrays import Array, Mask
from app.pricing.payoff.trade import ROUNDING, Trade

_DEVIATIONS = 8  # past which an option's time value is under 1e-15 of its strike
_FURTHEST = 1e6  # times the highest strike. Rounding swamps a profit that lies further out.
_FIRST_SPOTS = 17  # about one a deviation, from 8 under the strikes to 8 over them
_SPLITS = 24  # Each round halves so many of the stretches that sag most: a few at each bend.
_ROUNDS = 10  # They narrow a stretch to a thousandth, about a minute's deviation beside a year's.
_TURNS = 8  # The peaks, and as many troughs, that are solved for.
_STEPS = 24  # of a solver, at most. An engine's noise could keep it going.
_USUAL_STEPS = 8  # for the estimate


class Profile(NamedTuple):
    """The profit at ascending spots from 0. It has one sign from each to the next."""

    spots: Array
    profits: Array
    final_slope: float  # beyond the last spot
    limit: float  # what the profit tends to, if that slope is 0

    def with_points(self, spots: Array, profits: Array | float) -> "Profile":
        merged, first = np.unique(np.concatenate([spots, self.spots]), return_index=True)
        both = np.concatenate([np.broadcast_to(profits, spots.shape), self.profits])
        return self._replace(spots=merged, profits=both[first])


class Profit(NamedTuple):
    """A trade's value over its cost."""

    trade: Trade
    net_cost: float
    gross_cost: float
    threads: int

    def at(self, spots: Array) -> Array:
        return self.with_gross(spots.ravel())[0].reshape(spots.shape)

    def with_gross(self, spots: Array, *, zero_volatility: bool = False) -> tuple[Array, Array]:
        net, gross = self.trade.values(spots, self.threads, zero_volatility=zero_volatility)
        profits = net - self.net_cost
        # A strike such as 100.1 is itself rounded, and passes that on to each payoff.
        sizes = (
            gross + self.gross_cost + abs(self.trade.expiring.weights).max() * spots * (gross > 0)
        )
        return np.where(abs(profits) < ROUNDING * sizes, 0, profits), gross


def spots_searched(trade: Trade) -> int:
    """Return about how many spots the later legs are priced at, with a zero beside every strike."""
    fixed = _FIRST_SPOTS + _ROUNDS * _SPLITS + 2 * _TURNS * (_STEPS + _USUAL_STEPS)
    return fixed + (1 + _USUAL_STEPS) * len(trade.strikes)


def first_spots(trade: Trade) -> Array:
    """Return 0, the strikes, and spots up to one beyond which the profit is a straight line."""
    strikes, later = trade.strikes, trade.later.table
    if not trade.curved:
        return np.append(0, strikes)
    _, x, _, left, sigma, r, q = later.contracts
    deviation = sigma * np.sqrt(left)
    spread = np.exp(abs(r - q) * left + deviation * (deviation / 2 + _DEVIATIONS))
    # An American call is exercised where the yield on the spot outweighs interest on the strike.
    exercised = np.where(later.american & (q != 0), np.maximum(r / q, 1), 1)
    reach = np.max((x + later.amounts.sum()) * spread * exercised)
    top = np.clip(reach, 2 * strikes[-1], min(_FURTHEST * strikes[-1], np.finfo(float).max))
    bottom = max(np.min(x / spread), strikes[0] / _FURTHEST)
    return np.unique(np.hstack([0, strikes, np.geomspace(bottom, top, _FIRST_SPOTS)]))


def find_profile(profit: Profit) -> Profile:
    trade, spots = profit.trade, first_spots(profit.trade)
    profits, gross = profit.with_gross(spots)
    (limit,), _ = profit.with_gross(spots[-1:], zero_volatility=True)
    profile = Profile(spots, profits, trade.final_slope(), limit)
    if not np.isfinite(np.hstack([profits, gross, limit, profile.final_slope])).all():
        raise OverflowError
    if trade.curved:
        for _ in range(_ROUNDS):
            worst = np.argsort(_sags(profile.spots, gross))[-_SPLITS:]
            middles = np.setdiff1d(profile.spots[worst] / 2 + profile.spots[worst + 1] / 2, spots)
            profits, more = profit.with_gross(middles)
            gross = np.insert(gross, np.searchsorted(spots, middles), more)
            profile = profile.with_points(middles, profits)
            spots = profile.spots
        profile = _with_turns(profit, profile, _sags(spots, gross))
    return _with_zeros(profit, profile)


def extremes_between(profit: Profit, profile: Profile, low: float, high: float) -> Profile:
    """Cut a profile down to a range, given points at both ends, and solve for its extremes."""
    inside = (low <= profile.spots) & (profile.spots <= high)
    part = profile._replace(spots=profile.spots[inside], profits=profile.profits[inside])
    turns = [pick(part.profits) for pick in (np.argmin, np.argmax)]
    solved = (profile.profits.min(), profile.profits.max(), part.profits[0], part.profits[-1])
    if profit.trade.curved and not np.isin(part.profits[turns], solved).all():
        return _with_turns(profit, part, _sags(part.spots, part.profits))
    return part


def _sags(spots: Array, gross: Array) -> Array:
    """Bound how far a convex function is from each chord, by the slopes of those on either side."""
    widths = np.diff(spots)
    slopes = np.pad(np.diff(gross) / widths, 1, "edge")
    return np.asarray(widths * abs(slopes[2:] - slopes[:-2]) / 4)


def _with_turns(profit: Profit, profile: Profile, sags: Array) -> Profile:
    """Solve for the peaks and troughs that could be the greatest, or could reach across zero."""
    from scipy.optimize.elementwise import find_minimum  # SciPy is slow to import.

    spots, profits, *_ = profile
    doubt = np.maximum(sags[:-1], sags[1:])
    found = []
    for side in (1, -1):
        before, here, after = (side * profits[i : len(spots) - 2 + i] for i in range(3))
        short_by = np.minimum(here - (side * profits).min(), np.where(here > 0, here, np.inf))
        turns = np.flatnonzero((before > here) & (here <= after) & (short_by <= doubt))
        found += [(i, side) for i in turns[np.argsort(short_by[turns])][:_TURNS]]
    if not found:
        return profile
    at, sides = np.transpose(found)

    def facing_down(spots: Array, /, *side: Any, **_: Any) -> Array:
        return np.asarray(side[0] * profit.at(spots))

    bracket = spots[at], spots[at + 1], spots[at + 2]
    best = find_minimum(facing_down, bracket, args=(sides,), maxiter=_STEPS)
    better = best.f_x < sides * profits[at + 1]  # A peak at a strike is exact already.
    return profile.with_points(best.x[better], (sides * best.f_x)[better])


def _with_zeros(profit: Profit, profile: Profile) -> Profile:
    spots, profits, slope, _ = profile
    at = np.flatnonzero(_opposite(profits[:-1], profits[1:]))
    low, high = spots[at], spots[at + 1]
    zeros = low + (high - low) * (profits[at] / (profits[at] - profits[at + 1]))
    if profit.trade.curved and at.size:
        from scipy.optimize.elementwise import find_root

        solved = find_root(profit.at, (low, high), maxiter=_STEPS).x
        zeros = np.where(np.isnan(solved), zeros, solved)  # An engine's noise can spoil a bracket.
    if _opposite(profits[-1], slope):
        zeros = np.append(zeros, spots[-1] - profits[-1] / slope)
    return profile.with_points(zeros[np.isfinite(zeros)], 0)


def _opposite(a: Array, b: Array | float) -> Mask:
    return np.asarray(np.sign(a) * np.sign(b) < 0)
