"""The yield that put-call parity implies.

A call and a put of one strike and expiry differ by a forward, C - P = S·e^(-qT) - X·e^(-rT), so

    q = -ln((C - P + X·e^(-rT)) / S) / T

Quotes are tightest near the money, and a median there shrugs off a stale one.
"""

import numpy as np
from numpy.typing import NDArray

from app.pricing.contracts import CALL, PUT, Array, Contracts

_NEAREST = 5  # pairs

Indices = NDArray[np.intp]


@np.errstate(all="ignore")
def implied_yield(contracts: Contracts, quotes: Array, expiries: Indices) -> Array:
    """Return each option's yield: that of its expiry, or NaN if no pair is quoted there.

    All arrays have one value per option, and `expiries` numbers the expiries from 0. NaN is no
    quote, and `contracts.sigma` and `contracts.q` are not read.
    """
    calls, puts = _pairs(contracts, quotes, expiries)
    _, x, s, t, _, r, _ = contracts
    spot, years = s[calls], t[calls]
    strike_value = x[calls] * np.exp(-r[calls] * years)
    yields = -np.log((quotes[calls] - quotes[puts] + strike_value) / spot) / years
    distance = abs(np.log(strike_value / spot))

    sound = np.isfinite(yields) & (years > 0)
    expiry, yields, distance = expiries[calls][sound], yields[sound], distance[sound]
    order = np.lexsort((distance, expiry))
    place = np.arange(order.size) - np.searchsorted(expiry[order], expiry[order])
    nearest = order[place < _NEAREST]
    return _medians(yields[nearest], expiry[nearest], int(expiries.max()) + 1)[expiries]


def _pairs(contracts: Contracts, quotes: Array, expiries: Indices) -> tuple[Indices, Indices]:
    """Find the quoted calls and puts that share a strike and an expiry."""
    sign, x = contracts.sign, contracts.x
    quoted = np.flatnonzero(quotes > 0)
    order = quoted[np.lexsort((sign[quoted], x[quoted], expiries[quoted]))]
    puts, calls = order[:-1], order[1:]
    paired = (sign[puts] == PUT) & (sign[calls] == CALL)
    paired &= (x[puts] == x[calls]) & (expiries[puts] == expiries[calls])
    return calls[paired], puts[paired]


def _medians(values: Array, groups: Indices, count: int) -> Array:
    """Return the median of each group, or NaN for an empty one."""
    ordered = values[np.lexsort((values, groups))]
    present, starts, sizes = np.unique(np.sort(groups), return_index=True, return_counts=True)
    medians = np.full(count, np.nan)
    medians[present] = 0.5 * (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2])
    return medians
