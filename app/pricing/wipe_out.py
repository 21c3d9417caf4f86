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

USUAL_PRICES = 40  # for one quote
# The last two rungs are close, so that a bottom just short of the end has a rung on either side.
_LADDER = limits.MOST_SIGMA * np.r_[0, np.geomspace(0.001, 0.99, 19), 1]
_ROOM = 2  # in the test for a dip, for dividends that come earlier or in parts
_RIPPLE = 1e-6  # of spot or strike. By so much, the PDE's price may pass the bottom that is found.


@np.errstate(all="ignore")
def may_dip(table: OptionTable) -> Mask:
    """The put struck at D is the nearer to the money if S² < D·(X + D), in today's values."""
    sign, x, s, t, _, r, q = table.contracts
    paid, strike = s - zero_volatility_value(table)[1], x * np.maximum(np.exp((q - r) * t), 1)
    return np.asarray((sign < 0) & (s * s < _ROOM * paid * (strike + paid)))


def lowest_volatility(table: OptionTable, quotes: Array, threads: int) -> Array:
    """Return the lowest σ that is found to give each quote, or NaN.

    Climb a ladder of volatilities until the price passes the quote. If it never does, it still may
    between the rungs, beside the one where it comes closest.
    """
    from scipy.optimize.elementwise import find_minimum, find_root  # SciPy is slow to import.

    side, rows = np.sign(zero_volatility_value(table)[0] - quotes), np.arange(len(quotes))

    def gap(sigma: Array, rows: Indices) -> Array:
        """It is positive until the price has passed the quote."""
        prices = choice.prices(table.take(rows).with_column(SIGMA, sigma), threads)
        return np.asarray(side[rows] * (prices - quotes[rows]))

    ladder = np.maximum(_LADDER[:, np.newaxis], limits.least_sigma(table))
    gaps, going = np.full(ladder.shape, np.inf), rows
    for sigma, found in zip(ladder, gaps, strict=True):
        found[going] = gap(sigma[going], going)
        going = going[found[going] > 0]

    rung = gaps.argmin(axis=0)
    below, closest, above = (
        ladder[np.clip(rung + i, 0, len(ladder) - 1), rows] for i in (-1, 0, 1)
    )
    least = gaps[rung, rows]
    near = np.flatnonzero((least > 0) & (below < closest) & (closest < above))
    around = below[near], closest[near], above[near]
    bottom = find_minimum(gap, around, args=(near,), tolerances={"xrtol": 1e-4})
    closest[near], least[near] = bottom.x, bottom.f_x

    passed = np.flatnonzero((least < 0) & (rung > 0))
    bracket = below[passed], closest[passed]
    root = find_root(gap, bracket, args=(passed,), tolerances={"xrtol": 1e-9})
    closest[passed] = root.x
    _, x, s, *_ = table.contracts
    return np.where(least < _RIPPLE * np.maximum(s, x), closest, np.nan)
