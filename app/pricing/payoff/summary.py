"""A trade's breakevens, extremes and odds, and the curve that shows them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Real
from app.pricing.contracts import PLAIN
from app.pricing.engines.needs import needs
from app.pricing.engines.table import RATE, YIELD
from app.pricing.option_set import OptionSet
from app.pricing.payoff.odds import LEVELS_SEARCHED, Distribution
from app.pricing.payoff.profile import (
    Profile,
    Profit,
    extremes_between,
    find_profile,
    first_spots,
    spots_searched,
)
from app.pricing.payoff.smile import smile_through
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import evenly, mean_seconds

# The curve's spots: over the likely range, and over all that it shows. The first is a spot every
# twentieth of a deviation, which looks smooth on any screen.
_LIKELY_SPOTS, _OUTER_SPOTS = 151, 31
_MARGIN = 2.5  # deviations, on each side of the strikes and the spot
_LEAST_MARGIN, _MOST_MARGIN = 0.005, 1.0  # in ln s, so that the curve is neither a point nor a wall
_SAMPLE = 32  # levels, from which the cost of all is estimated


class LikelyRange(NamedTuple):
    low: float
    high: float
    max_profit: float
    max_loss: float


class PayoffSummary(NamedTuple):
    t: float
    net_cost: float
    breakevens: Array
    max_profit: float | None  # None when unbounded
    max_loss: float | None
    probability_of_profit: float
    expected_profit: float
    likely: LikelyRange
    sigma: float
    spot: Array
    profit: Array
    density: Array | None  # along `spot`, if the trade's rule has a smile


@np.errstate(all="ignore")
def payoff(trade: Trade, outlays: Array, threads: int = 1) -> PayoffSummary:
    """`outlays` has what was paid for each position. Raises OverflowError past a double's range."""
    profit = Profit(trade, float(outlays.sum()), float(abs(outlays).sum()), threads)
    profile, odds = find_profile(profit), distribution(trade)
    _, profits, slope, limit = profile
    reached = np.append(profits, [] if slope else [limit])
    breakevens, (low, high) = _breakevens(trade, profile), odds.likely_range(threads)

    drawn = _curve_spots(trade, odds, breakevens, low, high)
    detailed = profile.with_points(drawn, np.where(np.isin(drawn, breakevens), 0, profit.at(drawn)))
    likely = extremes_between(profit, detailed, low, high)
    extremes = np.append(_extreme_spots(profile), _extreme_spots(likely))
    drawn = np.union1d(drawn, extremes[(drawn[0] < extremes) & (extremes < drawn[-1])])
    known = detailed.with_points(likely.spots, likely.profits)
    return PayoffSummary(
        t=trade.t,
        net_cost=profit.net_cost,
        breakevens=breakevens,
        max_profit=None if slope > 0 else float(reached.max()),
        max_loss=None if slope < 0 else float(reached.min()),
        probability_of_profit=_chance_of_profit(odds, profile, threads),
        expected_profit=_expected_profit(profit, odds, detailed),
        likely=LikelyRange(*map(float, (low, high, likely.profits.max(), likely.profits.min()))),
        sigma=float(odds.option.contracts.sigma[0]),
        spot=drawn,
        profit=known.profits[np.searchsorted(known.spots, drawn)],
        density=odds.density(drawn, threads) if trade.rule.has_smile else None,
    )


def payoff_revaluations(trade: Trade) -> int:
    """Return about how many prices of later legs the search for peaks and breakevens takes."""
    return len(trade.later.weights) * spots_searched(trade)


@np.errstate(all="ignore")
def payoff_seconds(trade: Trade) -> float:
    """Estimate what `payoff` takes beyond the closed form."""
    chances = len(trade.strikes) + 1 + LEVELS_SEARCHED  # There can be a breakeven for each strike.
    if trade.rule.has_smile:
        chances += 2 * (_LIKELY_SPOTS + _OUTER_SPOTS + 2 * len(trade.strikes))
    per_chance, per_term = distribution(trade).seconds(evenly(trade.strikes, _SAMPLE))
    if not trade.curved:
        return chances * per_chance + len(trade.strikes) * per_term
    shocks = first_spots(trade)[1:] / trade.later.table.contracts.s[0] - 1
    per_spot = mean_seconds(trade.later.table, shocks, np.zeros(1))
    # The expected profit takes a spot midway between each two that are searched or drawn.
    spots = 2 * (spots_searched(trade) + _LIKELY_SPOTS)
    return chances * per_chance + spots * (per_spot + per_term)


def distribution(trade: Trade) -> Distribution:
    """Without a surface, the smile is drawn through the legs that expire first.

    They may differ in r and q, yet there is one forward, and their order must not matter to it. It
    comes from the legs that shape the smile: of a flat one, those nearest the money.
    """
    legs = trade.expiring.table
    _, x, s, _, sigma, *_ = legs.contracts
    if not np.ptp(sigma):
        legs = legs.take(abs(x - s) == abs(x - s).min())
    first = legs.take(slice(1))
    for column in (RATE, YIELD):
        terms = np.sort(legs.options[:, column])
        first = first.with_column(column, terms[0] + np.mean(terms - terms[0]))
    option = OptionSet.of_table(first)
    if not needs(first).dividends.any():
        option = replace(option, features=PLAIN)
    given = trade.rule.smile(option.contracts) if trade.rule.has_smile else smile_through(x, sigma)

    def smile(levels: Real) -> Array:
        """Where a surface has no positive variance, it has the limit of one that has."""
        return np.asarray(np.fmax(given(levels), np.finfo(float).tiny))

    return Distribution(option.having(sigma=smile(s[:1])), smile)


def _extreme_spots(profile: Profile) -> Array:
    return profile.spots[[profile.profits.argmin(), profile.profits.argmax()]]


def _signs(profile: Profile) -> Array:
    """Return the profit's sign from each spot to the next, and beyond the last."""
    _, profits, slope, _ = profile
    between = np.sign(profits[:-1]) + np.sign(profits[1:])
    return np.asarray(np.sign(np.append(between, slope or profits[-1])))


def _breakevens(trade: Trade, profile: Profile) -> Array:
    """A stretch with no profit or loss has a breakeven at each end, unless it only fades in."""
    spots, profits, signs = profile.spots[1:], profile.profits[1:], _signs(profile)
    below, above = signs[:-1] != 0, signs[1:] != 0
    inside = np.maximum.accumulate(below) & np.maximum.accumulate(above[::-1])[::-1]
    ends = (profits == 0) & (below | above)
    return np.extract(ends & (inside | np.isin(spots, trade.kinks)), spots)


def _chance_of_profit(odds: Distribution, profile: Profile, threads: int) -> float:
    """Each spot at which a profit ends adds the chance of being under it; a start takes it off."""
    wins = (_signs(profile) > 0).astype(float)
    at = np.flatnonzero(np.diff(wins))
    below = odds.chance_below(profile.spots[at + 1], threads) if at.size else np.empty(0)
    return float(np.clip(wins[-1] - np.diff(wins)[at] @ below, 0, 1))


def _expected_profit(profit: Profit, odds: Distribution, profile: Profile) -> float:
    """A broken line is exact for one expiry. For more, its error falls as the step squared.

    So Richardson's extrapolation from half the step takes that error off.
    """
    spots, profits, slope, _ = profile
    if not profit.trade.curved:
        corners = np.isin(spots, np.hstack([0, profit.trade.kinks, odds.option.contracts.s]))
        return odds.mean(spots[corners], profits[corners], slope, profit.threads)
    middles = np.setdiff1d(spots[:-1] / 2 + spots[1:] / 2, spots)
    finer = profile.with_points(middles, profit.at(middles))
    extrapolated = finer.profits + (finer.profits - np.interp(finer.spots, spots, profits)) / 3
    return odds.mean(finer.spots, extrapolated, slope, profit.threads)


def _curve_spots(
    trade: Trade, odds: Distribution, breakevens: Array, low: float, high: float
) -> Array:
    margin = np.exp(np.clip(_MARGIN * odds.deviation, _LEAST_MARGIN, _MOST_MARGIN)).item()

    def ends(spots: Array) -> tuple[float, float]:
        return spots.min() / margin, min(spots.max() * margin, np.finfo(float).max)

    near = np.append(trade.strikes, odds.option.contracts.s)
    marked, (first, last) = np.append(near, breakevens), ends(near)
    outer = np.geomspace(min(first, low), max(last, high), _OUTER_SPOTS)
    likely = np.geomspace(low, high, _LIKELY_SPOTS)
    return np.unique(
        np.hstack([likely, outer[(outer < low) | (outer > high)], marked, ends(marked)])
    )
