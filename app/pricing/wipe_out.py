"""The implied volatility of a put on a stock that its dividends may wipe out.

The stock stops at zero, so with a dividend D at expiry, such a put is one struck at X + D less one
struck at D. Where the second is nearer the money, it gains more from volatility. The price then
dips below its value at zero volatility before it rises, and the usual search can't find it.
"""

import numpy as np

from app.arrays import Array, Indices, Mask
from app.pricing.engines import choice, limits
from app.pricing.engines.table import SIGMA, OptionTable
from app.pricing.engines.zero_volatility import zero_volatility_value

PRICES_PER_DIP_SEARCH = 40  # for estimates of cost: the scan, and then a minimum and a root
# The volatilities that are scanned, each about 1.5 times the last. The last two are close, so that
# a minimum just short of the end is bracketed too.
_SCAN = limits.MOST_SIGMA * np.r_[0, np.geomspace(0.001, 0.99, 19), 1]
_DIP_SAFETY_FACTOR = 2  # `may_dip` is derived for one dividend at expiry. This allows for others.
_MINIMUM_TOLERANCE = 1e-4  # relative, in σ. At a minimum, the price errs by only its square.
_ROOT_TOLERANCE = 1e-9  # relative, in σ: well below the PDE's own error
# As a share of spot or strike. The PDE's error can put a price this far below the minimum found.
_PRICE_TOLERANCE = 1e-6


@np.errstate(all="ignore")
def may_dip(table: OptionTable) -> Mask:
    """The put struck at D is the nearer to the money if S² < D·(X + D), in today's values."""
    sign, x, s, t, _, r, q = table.contracts
    paid, strike = s - zero_volatility_value(table)[1], x * np.maximum(np.exp((q - r) * t), 1)
    return np.asarray((sign < 0) & (s * s < _DIP_SAFETY_FACTOR * paid * (strike + paid)))


def lowest_volatility(table: OptionTable, quotes: Array, threads: int) -> Array:
    """Return the lowest σ that is found to give each quote, or NaN.

    Scan upwards in σ until the price crosses the quote. If it never does, it still may between two
    points of the scan, so minimise the gap around the point where it is least.
    """
    from scipy.optimize.elementwise import find_minimum, find_root  # SciPy is slow to import.

    side, rows = np.sign(zero_volatility_value(table)[0] - quotes), np.arange(len(quotes))

    def gap(sigma: Array, rows: Indices) -> Array:
        """It is positive until the price has passed the quote."""
        prices = choice.prices(table.take(rows).with_column(SIGMA, sigma), threads)
        return np.asarray(side[rows] * (prices - quotes[rows]))

    scan = np.maximum(_SCAN[:, np.newaxis], limits.least_sigma(table))
    gaps, uncrossed = np.full(scan.shape, np.inf), rows
    for sigma, found in zip(scan, gaps, strict=True):
        found[uncrossed] = gap(sigma[uncrossed], uncrossed)
        uncrossed = uncrossed[found[uncrossed] > 0]

    best = gaps.argmin(axis=0)
    below, closest, above = (scan[np.clip(best + i, 0, len(scan) - 1), rows] for i in (-1, 0, 1))
    least = gaps[best, rows]
    near = np.flatnonzero((least > 0) & (below < closest) & (closest < above))
    around = below[near], closest[near], above[near]
    minimum = find_minimum(gap, around, args=(near,), tolerances={"xrtol": _MINIMUM_TOLERANCE})
    closest[near], least[near] = minimum.x, minimum.f_x

    passed = np.flatnonzero((least < 0) & (best > 0))
    bracket = below[passed], closest[passed]
    root = find_root(gap, bracket, args=(passed,), tolerances={"xrtol": _ROOT_TOLERANCE})
    closest[passed] = root.x
    _, x, s, *_ = table.contracts
    return np.where(least < _PRICE_TOLERANCE * np.maximum(s, x), closest, np.nan)
