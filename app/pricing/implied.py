"""The volatility that a quote implies, or the reason why it has none.

The closed form has an inverse. For the other engines there is a secant search. It runs not on the
price but on a proxy volatility, which is nearly linear in σ: that at which a European option of the
same moneyness would lie just as far between its bounds. Four or five prices are then enough.
"""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask, Real
from app.pricing import wipe_out
from app.pricing.contracts import CALL, PLAIN, Contracts, Features
from app.pricing.engines import choice, limits
from app.pricing.engines.inverse import Implied, Status, invert, status_of
from app.pricing.engines.needs import needs
from app.pricing.engines.table import SIGMA, OptionTable
from app.pricing.engines.zero_volatility import zero_volatility_value

__all__ = ["Implied", "Status", "at_typical_sigma", "implied_seconds", "implied_volatility"]

_SIGMA_TOLERANCE = 1e-7  # relative, for the secant's last step. The error left is far smaller.
_BRACKET_TOLERANCE = 1e-10  # relative. It ends a search where the price is too rough for a secant.
# As a share of spot or strike. The PDE can't tell a smaller time value from 0, nor tell its sign.
_PDE_RESOLUTION = 1e-9
_STEPS_BEFORE_BISECTION = 8  # about twice the usual need. Then every other step is a bisection.
_MOST_SEARCH_STEPS = 80  # Its 36 bisections narrow the whole range of σ to about the tolerance.
# As a share of the spot. It keeps the moneyness finite when dividends would take the whole stock.
_LEAST_NET_SPOT = 1e-3

# For estimates of cost.
_PRICES_PER_QUOTE = 7  # This counts the lanes that stand idle as quotes are solved.
_TYPICAL_SIGMA = 0.3
_SIGMA_SPACING = 1e-9  # Any difference stops two options from sharing a boundary.


def implied_volatility(
    contracts: Contracts,
    quotes: Real,
    *,
    features: Features = PLAIN,
    threads: int = 1,
    tolerance: float = _SIGMA_TOLERANCE,
) -> Implied:
    """Solve for each quote's volatility. NaN is no quote, and `contracts.sigma` is not read."""
    found = invert(contracts, quotes, threads)
    if features is PLAIN:
        return found
    quotes = np.broadcast_to(quotes, found.sigma.shape)
    table = OptionTable.of(contracts._replace(sigma=quotes), features)  # That sets the shape.
    rows = needs(table).any
    searched = _search(table.take(rows), quotes.ravel()[rows], threads, tolerance)
    fields: list[Real] = [np.array(field) for field in found]
    for whole, part in zip(fields, searched, strict=True):
        whole.reshape(-1)[rows] = part
    return Implied(*fields)


def at_typical_sigma(table: OptionTable, quotes: Real) -> OptionTable:
    """Give each quoted option a volatility of its own, for an estimate of the cost."""
    sigma = _TYPICAL_SIGMA + _SIGMA_SPACING * np.arange(len(table.options))
    return table.with_column(SIGMA, np.where(np.isnan(np.ravel(quotes)), np.nan, sigma))


def implied_seconds(table: OptionTable, most: float = np.inf) -> float:
    """Estimate the search, for a table `at_typical_sigma`. Past `most` it may be too low."""
    counts = (
        (_PRICES_PER_QUOTE, table),
        (wipe_out.PRICES_PER_DIP_SEARCH, table.take(wipe_out.may_dip(table))),
    )
    return sum(count * choice.seconds(part, False, most / count) for count, part in counts)


class _Secant(NamedTuple):
    """The secant method, kept within a bracket, for the quotes that are still to be solved."""

    rows: Indices
    least: Array  # the lowest σ that the engines take
    target: Array  # the quote's proxy volatility
    trial: Array  # the σ to price next
    low: Array
    high: Array
    previous: Array  # the last σ that had a proxy volatility
    previous_proxy: Array

    @classmethod
    def start(cls, rows: Indices, least: Array, target: Array) -> Self:
        """The bracket starts as (0, ∞), and the first secant passes through the origin."""
        trial = np.clip(np.nan_to_num(target), least, limits.MOST_SIGMA)
        zero, infinite = np.zeros(len(rows)), np.full(len(rows), np.inf)
        return cls(rows, least, target, trial, zero, infinite, zero, zero)

    def take(self, unsolved: Mask) -> Self:
        return self._replace(**{name: each[unsolved] for name, each in self._asdict().items()})

    def step(
        self, excess: Array, proxy: Array, tolerance: float, *, bisect: bool
    ) -> tuple[Array, Self]:
        """Take in the trial's price less the quote, and the trial's proxy volatility.

        Return each σ that is now found, or else NaN, and the search with its next trial.
        """
        trial = self.trial
        low, high = np.where(excess > 0, [self.low, trial], [trial, self.high])
        rise, run = proxy - self.previous_proxy, trial - self.previous
        secant = trial + (self.target - proxy) * run / rise
        inside = (low <= secant) & (secant <= high)
        found = np.where(inside & (abs(secant - trial) <= tolerance * trial), secant, np.nan)
        found = np.where((excess == 0) | (high - low <= _BRACKET_TOLERANCE * trial), trial, found)

        # Bisect in ln σ, but at most double the low end. With no low end yet, quarter the high one.
        bisected = np.where(low > 0, np.minimum(np.sqrt(low * high), 2 * low), high / 4)
        following = bisected if bisect else np.where(inside, secant, bisected)
        has_proxy = np.isfinite(proxy)  # On the exercise value, a price says nothing of σ.
        return found, self._replace(
            trial=np.clip(following, self.least, limits.MOST_SIGMA),
            low=low,
            high=high,
            previous=np.where(has_proxy, trial, self.previous),
            previous_proxy=np.where(has_proxy, proxy, self.previous_proxy),
        )


@np.errstate(all="ignore")
def _search(table: OptionTable, quotes: Array, threads: int, tolerance: float) -> Implied:
    sign, x, s, t, _, r, q = table.contracts
    lower, asset = zero_volatility_value(table)
    # With infinite volatility a call is worth its stock, and a put its strike, at the best time.
    discount = np.exp(-table.put_rates[0] * t)
    upper: Real = np.where(sign > 0, s, x) * np.where(
        table.american, np.maximum(discount, 1), discount
    )
    status = status_of(quotes, lower, upper).astype(np.uint8)
    need = needs(table)
    unresolved = abs(quotes - lower) < _PDE_RESOLUTION * np.maximum(s, x)
    status[unresolved & (need.dividends | need.two_boundaries)] = Status.AT_INTRINSIC
    moneyness = np.exp(abs(np.log(np.maximum(asset, _LEAST_NET_SPOT * s) / x) + (r - q) * t))

    def proxy_volatility(prices: Array, rows: Real) -> Array:
        share = (prices - lower[rows]) / (upper - lower)[rows]
        return invert(Contracts(CALL, moneyness[rows], 1.0, t[rows], 0, 0, 0), share, threads).sigma

    sigma, rows = np.full(len(quotes), np.nan), np.flatnonzero(status == Status.OK)
    target = proxy_volatility(quotes[rows], rows)
    search = _Secant.start(rows, limits.least_sigma(table)[rows], target)
    for step in range(_MOST_SEARCH_STEPS):
        if not (rows := search.rows).size:
            break
        prices = choice.prices(table.take(rows).with_column(SIGMA, search.trial), threads)
        bisect = step >= _STEPS_BEFORE_BISECTION and step % 2 == 0
        proxy = proxy_volatility(prices, rows)
        found, search = search.step(prices - quotes[rows], proxy, tolerance, bisect=bisect)
        sigma[rows], unsolved = found, np.isnan(found)
        # Outside the engines' range a quote can't be told from its bound.
        status[rows[unsolved & (search.high <= search.least)]] = Status.AT_INTRINSIC
        status[rows[unsolved & (search.low >= limits.MOST_SIGMA)]] = Status.ABOVE_MAXIMUM
        search = search.take(unsolved & (status[rows] == Status.OK))
    sigma[search.rows] = search.trial

    outside = np.isin(status, (Status.BELOW_INTRINSIC, Status.ABOVE_MAXIMUM)) & (quotes < upper)
    if outside.any() and (rows := np.flatnonzero(outside & wipe_out.may_dip(table))).size:
        sigma[rows] = wipe_out.lowest_volatility(table.take(rows), quotes[rows], threads)
        status[np.isfinite(sigma)] = Status.OK
    return Implied(sigma, status, lower, upper)
