"""Sorts options into expiries, and finds each one's forward."""

from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices
from app.pricing.engines.table import SIGMA
from app.pricing.engines.zero_volatility import zero_volatility_value
from app.pricing.option_set import OptionSet
from app.pricing.parity import group_medians
from app.surfaces.surface import rate_at

# Where each line is stamped as it is fetched, the times to one expiry differ a little. No exchange
# lists two expiries within five minutes, or within a hundredth of the time that is left.
_SAME_EXPIRY_YEARS = 5 / (365 * 24 * 60)
_SAME_EXPIRY_SHARE = 0.01


def expiry_of(t: Array) -> Indices:
    """Number each option's expiry, from the earliest."""
    times, place = np.unique(t, return_inverse=True)
    new = np.diff(times) > np.minimum(_SAME_EXPIRY_YEARS, _SAME_EXPIRY_SHARE * times[1:])
    return np.append(0, np.cumsum(new))[place]


def with_gaps_filled(rates: Array, t: Array) -> Array:
    """Where a yield or a variance is NaN, read it from the times at which it is not."""
    known = np.isfinite(rates)
    if known.all() or not known.any():
        return rates
    times, first = np.unique(t[known], return_index=True)
    return np.where(known, rates, rate_at(t, times, rates[known][first]))


class ExpiryTable(NamedTuple):
    """Each array but the first has an entry for each expiry."""

    of_option: Indices  # the expiry of each option
    s: float  # that of the first expiry
    t: Array
    forward: Array
    r: Array
    q: Array  # It leads from that one `s` to the forward, even if each expiry came with its own.

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, options: OptionSet, ends: Array) -> Self:
        _, _, s, _, _, r, q = options.contracts
        expiry = expiry_of(ends)
        times = np.zeros(expiry.max() + 1)
        np.maximum.at(times, expiry, ends)

        def median_by_expiry(values: Array) -> Array:
            found = np.empty(len(times))
            found[expiry] = values
            if (found[expiry] == values).all():
                return found
            return group_medians(values, expiry, len(times))

        spots, rates, yields = median_by_expiry(s), median_by_expiry(r), median_by_expiry(q)
        assets = spots
        if options.features.amounts.size:
            assets = median_by_expiry(zero_volatility_value(options.table.with_column(SIGMA, 0))[1])
        forward = assets * np.exp((rates - yields) * times)
        if options.model != "black76":
            yields = yields - np.log(spots / spots[0]) / times
        return cls(expiry, float(spots[0]), times, forward, rates, yields)
