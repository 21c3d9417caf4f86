"""Tells which options are beyond the closed form."""

from typing import NamedTuple

import numpy as np

from app.arrays import Mask
from app.pricing.engines.table import OptionTable, best_exercise_gain

_NEGLIGIBLE_PREMIUM = 1e-18  # as a share of the strike, and so far below its rounding


class Needs(NamedTuple):
    """Which options are beyond the closed form, and why."""

    dividends: Mask
    one_boundary: Mask
    two_boundaries: Mask

    @property
    def any(self) -> Mask:
        return self.dividends | self.one_boundary | self.two_boundaries


@np.errstate(all="ignore")
def needs(table: OptionTable) -> Needs:
    """An option with a NaN in its terms needs nothing. Its volatility is not read.

    With q < r < 0, exercising a put pays only while S is above X·r/q, so the region has two ends.
    """
    sign, x, s, t, _, r, q = table.contracts
    earned, _ = table.put_rates
    known = ~np.isnan(sign + x + s + t + r + q)
    first, last = table.dividend_span()
    pays = table.american & known & (best_exercise_gain(sign, r, q) * t > _NEGLIGIBLE_PREMIUM)
    return Needs(known & (first < last), pays & (earned >= 0), pays & (earned < 0))
