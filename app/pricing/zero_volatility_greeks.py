"""Outputs at zero volatility, or with no time left. An option is then a forward, or nothing."""

from collections.abc import Sequence

import numpy as np

from app.arrays import Array
from app.pricing.engines.limits import least_sigma
from app.pricing.option_set import OptionSet

_SLOPES = ("delta", "theta", "rho", "crho")


def greeks_at_any_volatility(options: OptionSet, names: Sequence[str], threads: int) -> Array:
    """Return some of the 13 outputs for a flat list in which a `sigma` may be 0."""
    zero_volatility = options.contracts.sigma == 0
    values = options.without(zero_volatility).greeks(names, threads)
    if (rows := np.flatnonzero(zero_volatility)).size:
        values[:, rows] = _zero_volatility_greeks(options.take(rows), names, threads)
    return values


def _zero_volatility_greeks(options: OptionSet, names: Sequence[str], threads: int) -> Array:
    """The price is exact. The slopes are those at the least volatility that the engines take.

    All that measures curvature or volatility is 0, also at the money, where its limit is no number.
    """
    sign, x, s, t, _, _, q = options.contracts
    found = {"p": options.prices(threads)}
    nearly = options.having(sigma=least_sigma(options.table)).without(t == 0)
    at_expiry = {"delta": sign * np.heaviside(sign * (s - x), 0.5)}
    for name, slope in zip(_SLOPES, nearly.greeks(_SLOPES, threads), strict=True):
        found[name] = np.where(t == 0, at_expiry.get(name, 0), slope)
    # The delta of a forward is ±e^(-qT). What is exercised early has no theta, and no charm either.
    found["charm"] = np.where(found["theta"] == 0, 0, q * found["delta"])
    return np.reshape([found.get(name, np.zeros(len(t))) for name in names], (len(names), len(t)))
