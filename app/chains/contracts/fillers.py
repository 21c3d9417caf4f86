"""The numbers that vendors put in place of a volatility that they couldn't find."""

from functools import partial

import numpy as np

from app.arrays import Array, Indices, Mask
from app.chains.contracts.premiums import Premiums
from app.files.contracts.quotes import describe_filler
from app.files.contracts.reading import Reading
from app.files.values.columns import Column
from app.pricing.contracts import Contracts
from app.pricing.pairs import along_strikes, nearest
from app.pricing.parity import group_medians
from app.sampling import mostly

_FLOOR = 0.05  # A solver that fails stops at its lower bound, which vendors set up to here.
_NEXT_TO_NOTHING = 0.001  # No market price implies so little, so it is a filler for any vendor.
_ROUNDING = 0.00006  # of a volatility that is shown as 3.13%
_DEEP = 2  # standard deviations in the money. There a price says next to nothing of volatility.
_SPIKE = 3  # times the volatilities at both neighbouring strikes. No smile bends so sharply.


@np.errstate(all="ignore")
def without_fillers(
    reading: Reading, column: Column, contracts: Contracts, premiums: Premiums, expiries: Indices
) -> Array:
    """Return the volatilities with NaN for each that its neighbours show to be a failed solve.

    No smile dips to half of its level at the money. A value below that has failed if the source is
    known to use it, or if it is where solvers fail: at their floor, or deep in the money. If
    most options without a quote have the source's values, those have failed at any level.
    """
    sign, x, s, t, sigma, *_ = contracts
    by_market = premiums.kind in ("quotes", "last")  # Other volatilities may be a model's inputs.
    known, shown = (sigma <= _NEXT_TO_NOTHING) & by_market, np.zeros(sigma.size, bool)
    for filler in reading.source.fillers:
        known |= abs(sigma - filler) < 1e-6 * filler
        shown |= abs(sigma - filler) < _ROUNDING
    unquoted = (premiums.kind == "quotes") & np.isnan(premiums.middle) & np.isfinite(sigma)
    habitual = shown & unquoted & (mostly(shown[unquoted]) and np.unique(sigma[shown]).size > 2)
    moneyness = np.log(s / x)
    low, deep = sigma <= _FLOOR, sign * moneyness > _DEEP * sigma * np.sqrt(t)
    suspect = known | habitual | (low | deep if by_market else low & deep)

    sound = np.flatnonzero(~suspect & ~reading.invalid & np.isfinite(sigma))
    near = sound[nearest(abs(moneyness[sound]), expiries[sound])]
    level = group_medians(sigma[near], expiries[near], int(expiries.max()) + 1)[expiries]
    failed = habitual | (suspect & ((sigma < level / 2) | (known & np.isnan(level))))
    if by_market:
        failed[_spikes(contracts, expiries, ~failed & ~reading.invalid)] = True
    reading.explain(failed, column.codes, partial(describe_filler, column))
    return np.where(failed, np.nan, sigma)


def _spikes(contracts: Contracts, expiries: Indices, options: Mask) -> Indices:
    """Find the volatilities that tower over those on both sides, as a solver's ceiling does."""
    order, joined = along_strikes(contracts, expiries, options & np.isfinite(contracts.sigma))
    steps = np.where(joined, np.diff(np.log(contracts.sigma[order])), 0)
    return np.compress((steps[:-1] > np.log(_SPIKE)) & (steps[1:] < -np.log(_SPIKE)), order[1:-1])
