"""The volatility that a quote implies, or the reason why it has none.

The closed form has an inverse. For the other engines there is a search, on a yardstick that is
nearly linear in σ: the volatility at which a plain option of the same moneyness would lie just as
far between its bounds. On that, the secant method needs four or five prices.
"""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask, Real
from app.pricing import wipe_out
from app.pricing.contracts import CALL, PLAIN, Contracts, Features
from app.pricing.engines import choice, limits
from app.pricing.engines.inverse import Implied, Status, invert, place_of
from app.pricing.engines.needs import needs
from app.pricing.engines.table import SIGMA, OptionTable
from app.pricing.engines.zero_volatility import zero_volatility_value

__all__ = ["Implied", "Status", "at_typical_sigma", "implied_seconds", "implied_volatility"]

_CLOSE = 1e-7  # of σ, for the secant's last step. The error left is far smaller.
_FAINT = 1e-9  # of spot or strike. The PDE can't tell a smaller time value from 0, or its sign.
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
    table = OptionTable.of(contracts._replace(sigma=quotes), features)  # That sets the shape.
    rows = needs(table).any
    searched = _search(table.take(rows), quotes.ravel()[rows], threads)
    fields: list[Real] = [np.array(field) for field in found]
    for whole, part in zip(fields, searched, strict=True):
        whole.reshape(-1)[rows] = part
    return Implied(*fields)


def at_typical_sigma(table: OptionTable, quotes: Real) -> OptionTable:
    """Give the quoted options volatilities to estimate costs by, which differ as real ones do."""
    sigma = 0.3 + 1e-9 * np.arange(len(table.options))
    return table.with_column(SIGMA, np.where(np.isnan(np.ravel(quotes)), np.nan, sigma))


def implied_seconds(table: OptionTable, most: float = np.inf) -> float:
    """Estimate the search, for a table `at_typical_sigma`. Past `most` it may be too low."""
    counts = (_USUAL_PRICES, table), (wipe_out.USUAL_PRICES, table.take(wipe_out.may_dip(table)))
    return sum(count * choice.seconds(part, False, most / count) for count, part in counts)


class _Secant(NamedTuple):
    """The secant method, kept within a bracket, for the quotes that are still to be solved."""

    rows: Indices
    least: Array  # the lowest σ that the engines take
    target: Array  # the quote's reading on the yardstick
    trial: Array  # the σ to price next
    low: Array
    high: Array
    before: Array  # the last σ that had a reading
    reading_before: Array

    @classmethod
    def start(cls, rows: Indices, least: Array, target: Array) -> Self:
        """The bracket starts open, and the line through the origin."""
        trial = np.clip(np.nan_to_num(target), least, limits.MOST_SIGMA)
        zero, endless = np.zeros(len(rows)), np.full(len(rows), np.inf)
        return cls(rows, least, target, trial, zero, endless, zero, zero)

    def take(self, going: Mask) -> Self:
        return self._replace(**{name: each[going] for name, each in self._asdict().items()})

    def step(self, excess: Array, reading: Array, *, halve: bool) -> tuple[Array, Self]:
        """Take in the trial's price over the quote, and its reading.

        Return each σ that is now found, or else NaN, and the search with its next trial.
        """
        trial = self.trial
        low, high = np.where(excess > 0, [self.low, trial], [trial, self.high])
        rise, run = reading - self.reading_before, trial - self.before
        secant = trial + (self.target - reading) * run / rise
        inside = (low <= secant) & (secant <= high)
        found = np.where(inside & (abs(secant - trial) <= _CLOSE * trial), secant, np.nan)
        found = np.where((excess == 0) | (high - low <= 1e-10 * trial), trial, found)

        halved = np.where(low > 0, np.minimum(np.sqrt(low * high), 2 * low), high / 4)
        following = halved if halve else np.where(inside, secant, halved)
        read = np.isfinite(reading)  # On the exercise value, a price says nothing of σ.
        return found, self._replace(
            trial=np.clip(following, self.least, limits.MOST_SIGMA),
            low=low,
            high=high,
            before=np.where(read, trial, self.before),
            reading_before=np.where(read, reading, self.reading_before),
        )


@np.errstate(all="ignore")
def _search(table: OptionTable, quotes: Array, threads: int) -> Implied:
    sign, x, s, t, _, r, q = table.contracts
    lower, asset = zero_volatility_value(table)
    # With endless volatility a call is worth its stock, and a put its strike, whenever is best.
    discount = np.exp(-table.put_rates[0] * t)
    upper: Real = np.where(sign > 0, s, x) * np.where(
        table.american, np.maximum(discount, 1), discount
    )
    status = place_of(quotes, lower, upper).astype(np.uint8)
    need = needs(table)
    faint = abs(quotes - lower) < _FAINT * np.maximum(s, x)
    status[faint & (need.dividends | need.two_boundaries)] = Status.AT_INTRINSIC
    away = np.exp(abs(np.log(np.maximum(asset, 1e-3 * s) / x) + (r - q) * t))

    def yardstick(prices: Array, rows: Real) -> Array:
        share = (prices - lower[rows]) / (upper - lower)[rows]
        return invert(Contracts(CALL, away[rows], 1.0, t[rows], 0, 0, 0), share, threads).sigma

    sigma, rows = np.full(len(quotes), np.nan), np.flatnonzero(status == Status.OK)
    search = _Secant.start(rows, limits.least_sigma(table)[rows], yardstick(quotes[rows], rows))
    for step in range(_MOST_STEPS):
        if not (rows := search.rows).size:
            break
        prices = choice.prices(table.take(rows).with_column(SIGMA, search.trial), threads)
        halve = step >= _FREE_STEPS and step % 2 == 0
        found, search = search.step(prices - quotes[rows], yardstick(prices, rows), halve=halve)
        sigma[rows], unsolved = found, np.isnan(found)
        # Outside the engines' range there is no telling a quote from its bound.
        status[rows[unsolved & (search.high <= search.least)]] = Status.AT_INTRINSIC
        status[rows[unsolved & (search.low >= limits.MOST_SIGMA)]] = Status.ABOVE_MAXIMUM
        search = search.take(unsolved & (status[rows] == Status.OK))
    sigma[search.rows] = search.trial

    outside = np.isin(status, (Status.BELOW_INTRINSIC, Status.ABOVE_MAXIMUM)) & (quotes < upper)
    if outside.any() and (rows := np.flatnonzero(outside & wipe_out.may_dip(table))).size:
        sigma[rows] = wipe_out.lowest_volatility(table.take(rows), quotes[rows], threads)
        status[np.isfinite(sigma)] = Status.OK
    return Implied(sigma, status, lower, upper)
