"""The forward price of the underlying, which cash dividends lower."""

import numpy as np

from app.arrays import Array, Real
from app.pricing.contracts import Contracts, Features
from app.pricing.engines.table import SAME_MOMENT

_LEAST_LEFT = 1e-6  # of the spot. Dividends may take it all, and the forward still has a logarithm.


def log_forward(contracts: Contracts, features: Features) -> Array:
    _, _, s, t, _, r, q = contracts
    if features.amounts.size:
        s = np.maximum(s - dividends_value(contracts, features), _LEAST_LEFT * s)
    return np.asarray(np.log(s) + (r - q) * t)


def dividends_value(contracts: Contracts, features: Features) -> Real:
    """Return what the cash dividends in each option's life take from today's spot."""
    _, _, _, t, _, r, q = contracts
    start, end = features.elapsed * SAME_MOMENT, (features.elapsed + t) * SAME_MOMENT
    total: Real = 0.0
    last = np.max(end)
    for ex_date, amount in zip(features.ex_dates, features.amounts, strict=True):
        if 0 < ex_date <= last:
            value = amount * np.exp((q - r) * (ex_date - features.elapsed))
            total = total + np.where((start < ex_date) & (ex_date <= end), value, 0)
    return total
