"""The yield that put-call parity implies.

A call and a put of one strike and expiry differ by a forward, C - P = S·e^(-qT) - X·e^(-rT), so

    q = -ln((C - P + X·e^(-rT)) / S) / T

Quotes are tightest near the money, and a median there is robust to a stale one.

Early exercise and cash dividends break parity. What holds then is that a call and a put have one
volatility. So each quote is turned into a European price at its own implied volatility,
and q is moved until parity on those gives q back.
"""

import numpy as np

from app.arrays import Array, Indices
from app.pricing.contracts import CALL, PLAIN, PUT, Contracts, Features
from app.pricing.engines.limits import breaches
from app.pricing.engines.table import OptionTable
from app.pricing.engines.zero_volatility import zero_volatility_value
from app.pricing.greeks import greeks
from app.pricing.implied import at_typical_sigma, implied_seconds, implied_volatility
from app.pricing.option_set import OptionSet

_PAIRS_PER_EXPIRY = 5  # Their median survives two stale pairs. More would reach wider quotes.
# A quote is too wide only if it is this many times as wide as both quotes of its expiry's tightest
# pair together. So an expiry that is wide throughout keeps its quotes.
_WIDE_SPREAD_RATIO = 10
_YIELD_TOLERANCE = 1e-7  # in q·T, and so a share of the spot: far below a tick
_USUAL_YIELD_STEPS = 5  # for estimates of cost
_MOST_YIELD_STEPS = 12  # over twice the usual. A pair that needs more is left out of the median.
_TYPICAL_YIELD = 0.01  # for estimates of cost. At 0, an American call would need no engine.


@np.errstate(all="ignore")
def implied_yield(
    contracts: Contracts,
    quotes: Array,
    expiries: Indices,
    *,
    features: Features = PLAIN,
    threads: int = 1,
) -> Array:
    """Return each option's yield: that of its expiry, or NaN if no pair is quoted there.

    All arrays have one value per option, and `expiries` numbers the expiries from 0. NaN is no
    quote, and `contracts.sigma` and `contracts.q` are not read.
    """
    pairs = _nearest_pairs(contracts, quotes, expiries)
    paired = OptionSet(contracts, features).take(pairs)
    if paired.numerical:
        yields = _by_search(paired.contracts, quotes[pairs], paired.features, threads)
    else:
        yields = _by_parity(paired.contracts, quotes[pairs])
    finite = np.isfinite(yields)
    count = int(expiries.max()) + 1
    return group_medians(yields[finite], expiries[pairs[0]][finite], count)[expiries]


@np.errstate(all="ignore")
def implied_yield_seconds(
    contracts: Contracts, quotes: Array, expiries: Indices, features: Features
) -> float:
    """Estimate what `implied_yield` takes beyond plain parity."""
    pairs = _nearest_pairs(contracts, quotes, expiries)
    at_some_yield = OptionSet(contracts, features).take(pairs).having(q=_TYPICAL_YIELD).table
    return _USUAL_YIELD_STEPS * implied_seconds(at_typical_sigma(at_some_yield, quotes[pairs]))


def _by_parity(pairs: Contracts, prices: Array) -> Array:
    """The first row of each array is the calls', and the second the puts'."""
    _, x, s, t, _, r, _ = pairs
    return np.asarray(-np.log((prices[0] - prices[1] + x * np.exp(-r * t)) / s)[0] / t[0])


def _by_search(pairs: Contracts, quotes: Array, features: Features, threads: int) -> Array:
    """The secant method, from parity on the spot less its dividends. A failure is NaN."""
    _, asset = zero_volatility_value(OptionTable.of(pairs._replace(sigma=0, q=0), features))
    q = _by_parity(pairs._replace(s=asset.reshape(quotes.shape)), quotes)
    found = np.full(q.size, np.nan)
    previous, previous_residual = np.full((2, q.size), np.nan)
    for _ in range(_MOST_YIELD_STEPS):
        outside = np.zeros(quotes.size, bool)
        for breach in breaches(OptionTable.of(pairs._replace(sigma=np.nan, q=q), features)):
            outside |= breach.options
        trial = pairs._replace(q=np.where(outside.reshape(quotes.shape), np.nan, q))
        sigma = implied_volatility(trial, quotes, features=features, threads=threads).sigma
        residual = _by_parity(pairs, greeks(trial._replace(sigma=sigma), ["p"])[0]) - q
        secant = residual * (q - previous) / (previous_residual - residual)
        step = np.where(np.isnan(previous), residual, secant)
        done = np.minimum(abs(step), abs(residual)) * pairs.t[0] <= _YIELD_TOLERANCE
        found[done] = q[done]
        previous, previous_residual, q = q, residual, np.where(done, np.nan, q + step)
        if np.isnan(q).all():
            break
    return found


def _nearest_pairs(contracts: Contracts, quotes: Array, expiries: Indices) -> Indices:
    """Return each expiry's few pairs nearest the money: a row of calls, and a row of puts."""
    pairs = np.array(quoted_pairs(contracts, quotes, expiries))
    both = OptionSet(contracts).take(pairs).contracts
    finite = np.isfinite(_by_parity(both, quotes[pairs])) & (both.t[0] > 0)
    distance = abs(np.log(both.x * np.exp(-both.r * both.t) / both.s))[0, finite]
    expiry = expiries[pairs[0, finite]]
    order = np.lexsort((distance, expiry))
    rank = np.arange(order.size) - np.searchsorted(expiry[order], expiry[order])
    return np.asarray(pairs[:, finite][:, order[rank < _PAIRS_PER_EXPIRY]])


def without_wide(
    contracts: Contracts, mids: Array, half_spreads: Array, expiries: Indices
) -> Array:
    """Return the mids, with NaN for a quote as wide as 0.1 to 76 if its expiry has a tight pair."""
    calls, puts = quoted_pairs(contracts, mids, expiries)
    tightest = np.full(expiries.max() + 1, np.inf)
    np.minimum.at(tightest, expiries[calls], half_spreads[calls] + half_spreads[puts])
    wide = half_spreads > np.maximum(mids / 2, _WIDE_SPREAD_RATIO * tightest[expiries])
    return np.where(wide | np.isnan(contracts.t), np.nan, mids)


def quoted_pairs(contracts: Contracts, quotes: Array, expiries: Indices) -> tuple[Indices, Indices]:
    """Find the quoted calls and puts that share a strike and an expiry."""
    sign, x = contracts.sign, contracts.x
    quoted = np.flatnonzero(quotes > 0)
    order = quoted[np.lexsort((sign[quoted], x[quoted], expiries[quoted]))]
    puts, calls = order[:-1], order[1:]
    paired = (sign[puts] == PUT) & (sign[calls] == CALL)
    paired &= (x[puts] == x[calls]) & (expiries[puts] == expiries[calls])
    return calls[paired], puts[paired]


def group_medians(values: Array, groups: Indices, count: int) -> Array:
    """Return the median of each group, or NaN for an empty one."""
    ordered = values[np.lexsort((values, groups))]
    present, starts, sizes = np.unique(np.sort(groups), return_index=True, return_counts=True)
    medians = np.full(count, np.nan)
    medians[present] = 0.5 * (ordered[starts + (sizes - 1) // 2] + ordered[starts + sizes // 2])
    return medians
