"""Tells premiums that are in coin by their size, where nothing else in a file says so.

Read as currency, such premiums are too small by a factor of the spot. But a cheap option far from
the money is also small, and would also have a usual volatility if it were so much dearer. So it
takes one more sign that the reading as currency is absurd.
"""

from collections.abc import Iterator

import numpy as np

from app.arrays import Array, Indices, Mask
from app.files.contracts.quotes import MAX_PREMIUM_IN_COIN
from app.files.contracts.reading import Reading
from app.files.markets import COINS
from app.files.suggestions import Advice, advising
from app.pricing.contracts import Contracts
from app.pricing.implied import implied_volatility
from app.problems import Notice

OTHER_CURRENCY = "looks_like_other_currency"
MIN_SHARE_OF_FLOOR = 0.2  # A stale quote may lie under its intrinsic value, but not so far.
_COIN_TICK = 1e-4
_COIN_VOLATILITIES = (0.15, 2.5)  # Bitcoin's and ether's have stayed within these.
_LOW_VOLATILITY = 0.04  # under any stock's or index's, though not under a bond's
# Premiums, as shares of the spot.
_ABOUT_A_TICK = 1e-4  # a cent on 100
_UNDER_ANY_TICK = 2e-7  # The finest is about three times this: 0.05 on the Sensex.
# As currency, the volatilities form a V with its tip near 0. As coin they are so many times more
# alike, if there are enough of them to compare.
_FLATTER, _MIN_COMPARED = 3, 5


def coin_premiums(
    reading: Reading, live: Contracts, prices: Array, underlyings: Indices
) -> Iterator[Notice]:
    """Warn if some underlying's premiums look to be in coin. NaN is no option, or no premium."""
    quoted = (live.t > 0) & (prices > 0) & ~reading.invalid
    if reading.query.premium_in or not quoted.any():
        return
    dear = _mean(prices[quoted] > MAX_PREMIUM_IN_COIN, underlyings[quoted]) > 0.1
    if not (rows := np.flatnonzero(quoted)[~dear]).size:
        return
    named = np.zeros_like(quoted)
    for names in filter(None, (reading.columns.roots, *reading.columns.optional("underlying"))):
        named |= names.each(lambda name: name.lower() in COINS, bool)[names.codes]
    some = Contracts(*(np.broadcast_to(each, quoted.shape)[rows] for each in live))
    found = rows[_look_like_coin(some, prices[rows], underlyings[rows], named[rows])]
    if not found.size:
        return
    line = reading.columns.by_option(reading.columns.table.lines)[found[0]]
    message = (
        f"Premiums such as the {prices[found[0]]:g} on line {line} are as small as if they were "
        "in coin. Nothing implied from them holds."
    )
    advice = Advice({"premium_in": "underlying"}, "if they are in coin")
    if found.size < quoted.sum():  # The parameter is for the whole file.
        message += " Send those lines as a file of their own, with premium_in=underlying."
        yield Notice(OTHER_CURRENCY, "p", message)
    else:
        yield advising(Notice(OTHER_CURRENCY, "p", message), advice)


@np.errstate(all="ignore")
def _look_like_coin(contracts: Contracts, prices: Array, groups: Indices, named: Mask) -> Mask:
    """Judge each group of options as a whole. `named` are those on a well-known coin."""
    as_currency, _, floor, _ = implied_volatility(contracts, prices)
    as_coin = implied_volatility(contracts, prices * contracts.s).sigma
    low, high = _COIN_VOLATILITIES
    usual = (low < as_coin) & (as_coin < high) & (prices >= _COIN_TICK)

    def variance(sigma: Array) -> Array:
        return _mean((np.log(sigma) - _mean(np.log(sigma), groups)) ** 2, groups)

    size = prices / contracts.s
    any_low = _mean(~(as_currency > _LOW_VOLATILITY), groups) > 0
    absurd = (prices < MIN_SHARE_OF_FLOOR * floor) | (size < _UNDER_ANY_TICK)
    absurd |= (size < _ABOUT_A_TICK) & (named | any_low)
    flatter = _FLATTER**2 * variance(as_coin) < variance(as_currency)
    absurd |= flatter & (np.bincount(groups)[groups] >= _MIN_COMPARED)
    return np.asarray((_mean(usual, groups) > 0.5) & (_mean(absurd, groups) > 0.5))


def _mean(values: Array | Mask, groups: Indices) -> Array:
    """Return for each value the mean of its group, without NaN."""
    sums = np.bincount(groups, np.nan_to_num(values))
    return np.asarray(sums[groups] / np.bincount(groups, ~np.isnan(values))[groups])
