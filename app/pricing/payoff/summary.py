"""A trade's breakevens, extremes and odds, and the curve that shows them."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array
from app.pricing.engines.table import RATE, SIGMA, YIELD
from app.pricing.payoff.odds import Distribution
from app.pricing.payoff.profile import Profile, Profit, find_profile, first_spots, spots_searched
from app.pricing.payoff.smile import Smile, smile_through
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import evenly, mean_seconds

_EVEN_SPOTS = 101
_MARGIN = 2.5  # deviations, on each side of the strikes and the spot
_LEAST_MARGIN, _MOST_MARGIN = 0.005, 1.0
_SAMPLE = 32  # levels, from which the cost of all is estimated


class PayoffSummary(NamedTuple):
    t: float
    net_cost: float
    breakevens: Array
    max_profit: float | None  # None when unbounded
    max_loss: float | None
    probability_of_profit: float
    sigma: float
    spot: Array
    profit: Array
    density: Array | None  # along `spot`, if a smile was given


@np.errstate(all="ignore")
def payoff(
    trade: Trade, outlays: Array, threads: int = 1, smile: Smile | None = None
) -> PayoffSummary:
    """`outlays` has what was paid for each position. Raises OverflowError past a double's range.

    `smile` is that of the first expiry. Without it, one is drawn through the legs that expire then.
    """
    profit = Profit(trade, float(outlays.sum()), float(abs(outlays).sum()), threads)
    profile, odds = find_profile(profit), _distribution(trade, smile)
    spots, profits, slope, limit = profile
    reached = np.append(profits, [] if slope else [limit])
    breakevens = _breakevens(trade, profile)

    drawn = _curve_spots(trade, odds, breakevens)
    extremes = spots[[profits.argmin(), profits.argmax()]]
    drawn = np.union1d(drawn, extremes[(drawn[0] < extremes) & (extremes < drawn[-1])])
    return PayoffSummary(
        t=trade.t,
        net_cost=profit.net_cost,
        breakevens=breakevens,
        max_profit=None if slope > 0 else float(reached.max()),
        max_loss=None if slope < 0 else float(reached.min()),
        probability_of_profit=_chance_of_profit(odds, profile, threads),
        sigma=float(odds.option.contracts.sigma[0]),
        spot=drawn,
        profit=np.where(np.isin(drawn, breakevens), 0, profit.at(drawn)),
        density=odds.density(drawn, threads) if smile else None,
    )


def payoff_revaluations(trade: Trade) -> int:
    """Return about how many prices `payoff` asks of a model."""
    return len(trade.later.weights) * (spots_searched(trade) + _EVEN_SPOTS)


@np.errstate(all="ignore")
def payoff_seconds(trade: Trade, smile: Smile | None = None) -> float:
    """Estimate what `payoff` takes beyond the closed form."""
    levels = np.append(trade.strikes, trade.strikes[-1])  # as many as there can be breakevens
    chances = len(levels) + (2 * (_EVEN_SPOTS + 2 * len(levels)) if smile else 0)
    sample = evenly(levels, _SAMPLE)
    total = _distribution(trade, smile).seconds(sample) * chances / len(sample)
    if trade.curved:
        spots = first_spots(trade)[1:] / trade.later.table.contracts.s[0] - 1
        each = mean_seconds(trade.later.table, spots, np.zeros(1))
        total += each * (spots_searched(trade) + _EVEN_SPOTS)
    return total


def _distribution(trade: Trade, smile: Smile | None) -> Distribution:
    """Legs may differ in r and q, yet there is one forward. Their order must not matter to it.

    It comes from the legs that shape the smile: of a flat one, those nearest the money.
    """
    legs = trade.expiring.table
    _, x, s, _, sigma, *_ = legs.contracts
    smile = smile or smile_through(x, sigma)
    if not np.ptp(sigma):
        legs = legs.take(abs(x - s) == abs(x - s).min())
    option = legs.take(slice(1)).with_column(SIGMA, smile(s[:1]))
    for column in (RATE, YIELD):
        terms = np.sort(legs.options[:, column])
        option = option.with_column(column, terms[0] + np.mean(terms - terms[0]))
    return Distribution(option, smile)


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


def _curve_spots(trade: Trade, odds: Distribution, breakevens: Array) -> Array:
    margin = np.exp(np.clip(_MARGIN * odds.deviation, _LEAST_MARGIN, _MOST_MARGIN)).item()

    def ends(spots: Array) -> tuple[float, float]:
        return spots.min() / margin, min(spots.max() * margin, np.finfo(float).max)

    near = np.append(trade.strikes, odds.option.contracts.s)
    marked = np.append(near, breakevens)
    return np.unique(np.hstack([np.linspace(*ends(near), _EVEN_SPOTS), marked, ends(marked)]))
