"""The volatility that a quote implies, or the reason why it has none.

The closed form has an inverse. For the other engines there is a search, on a yardstick that is
nearly linear in σ: the volatility at which a plain option of the same moneyness would lie just as
far between its bounds. On that, the secant method needs four or five prices.
"""

import numpy as np

from app.pricing.contracts import CALL, PLAIN, Array, Contracts, Features, Real
from app.pricing.engines import choice, limits
from app.pricing.engines.inverse import Implied, Status, invert, place_of
from app.pricing.engines.table import SIGMA, Table
from app.pricing.engines.zero_volatility import certain_value

__all__ = ["Implied", "Status", "implied_seconds", "implied_volatility", "typical_sigma"]

_CLOSE = 1e-7  # of σ, for the secant's last step. The error left is far smaller.
_FAINT = 1e-9  # of spot or strike. A smaller time value comes from beyond the PDE's grid.
_FREE_STEPS = 8  # After so many, every other step halves the bracket.
_MOST_STEPS = 80  # which then has shrunk from 10⁵ to a rounding
_USUAL_PRICES = 7  # for one quote, with the lanes that stand idle as quotes drop out


def implied_volatility(
    contracts: Contracts, quotes: Real, *, features: Features = PLAIN, threads: int = 1
) -> Implied:
    """Solve for each quote's volatility. NaN is no quote, and `contracts.sigma` is not read."""
    found = invert(contracts, quotes, threads)
    if features is PLAIN:
        return found
    quotes = np.broadcast_to(quotes, found.sigma.shape)
    table = Table.of(contracts._replace(sigma=quotes), features)  # That sets the shape.
    rows = choice.needs(table).any
    searched = _search(table.take(rows), quotes.ravel()[rows], threads)
    fields: list[Real] = [np.array(field) for field in found]
    for whole, part in zip(fields, searched, strict=True):
        whole.reshape(-1)[rows] = part
    return Implied(*fields)


def typical_sigma(quotes: Real) -> Array:
    """Return volatilities to estimate costs by. They differ, as those found will."""
    return np.asarray(
        0.3 + 1e-9 * np.arange(np.size(quotes)).reshape(np.shape(quotes)) + 0 * quotes
    )


def implied_seconds(
    contracts: Contracts, quotes: Real, features: Features, most: float = np.inf
) -> float:
    """Estimate what the search takes. Past `most` the estimate may be too low."""
    table = Table.of(contracts._replace(sigma=typical_sigma(quotes)), features)
    return _USUAL_PRICES * choice.seconds(table, False, most / _USUAL_PRICES)


@np.errstate(all="ignore")
def _search(table: Table, quotes: Array, threads: int) -> Implied:
    sign, x, s, t, _, r, q = table.contracts
    lower, asset = certain_value(table)
    # With endless volatility a call is worth its stock, and a put its strike, whenever is best.
    discount = np.exp(-table.put_rates[0] * t)
    upper: Real = np.where(sign > 0, s, x) * np.where(
        table.american, np.maximum(discount, 1), discount
    )
    status = place_of(quotes, lower, upper).astype(np.uint8)
    need = choice.needs(table)
    unresolved = (need.dividends | need.two_boundaries) & (
        quotes - lower < _FAINT * np.maximum(s, x)
    )
    status[unresolved & (status == Status.OK)] = Status.AT_INTRINSIC
    away = np.exp(abs(np.log(np.maximum(asset, 1e-3 * s) / x) + (r - q) * t))

    def yardstick(prices: Array, rows: Real) -> Array:
        share = (prices - lower[rows]) / (upper - lower)[rows]
        return invert(Contracts(CALL, away[rows], 1.0, t[rows], 0, 0, 0), share, threads).sigma

    sigma, rows = np.full(len(quotes), np.nan), np.flatnonzero(status == Status.OK)
    least, target = limits.least_sigma(table)[rows], yardstick(quotes[rows], rows)
    trial = np.clip(np.nan_to_num(target), least, limits.MOST_SIGMA)
    # The bracket starts open, and the line through the origin.
    low, high, before, reading_before = np.outer([0, np.inf, 0, 0], np.ones(len(rows)))
    for step in range(_MOST_STEPS):
        if not rows.size:
            break
        prices = choice.prices(table.take(rows).with_column(SIGMA, trial), threads)
        reading, over = yardstick(prices, rows), prices > quotes[rows]
        low, high = np.where(over, low, trial), np.where(over, trial, high)
        secant = trial + (target - reading) * (trial - before) / (reading - reading_before)
        inside = (low <= secant) & (secant <= high)
        found = np.where(inside & (abs(secant - trial) <= _CLOSE * trial), secant, np.nan)
        found = np.where((prices == quotes[rows]) | (high - low <= 1e-10 * trial), trial, found)
        sigma[rows] = found
        # Outside the engines' range there is no telling a quote from its bound.
        status[rows[np.isnan(found) & (high <= least)]] = Status.AT_INTRINSIC
        status[rows[np.isnan(found) & (low >= limits.MOST_SIGMA)]] = Status.ABOVE_MAXIMUM

        halved = np.where(low > 0, np.minimum(np.sqrt(low * high), 2 * low), high / 4)
        following = np.where(inside & (step < _FREE_STEPS or step % 2 == 1), secant, halved)
        read = np.isfinite(reading)  # On the exercise value, a price says nothing of σ.
        before, reading_before = np.where(read, [trial, reading], [before, reading_before])
        trial = np.clip(following, least, limits.MOST_SIGMA)
        going = np.isnan(found) & (status[rows] == Status.OK)
        rows = rows[going]
        state = np.array([least, target, trial, low, high, before, reading_before])
        least, target, trial, low, high, before, reading_before = state[:, going]
    sigma[rows] = trial
    return Implied(sigma, status, lower, upper)
