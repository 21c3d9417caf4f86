"""Outputs at zero volatility, or with no time left. An option is then a forward, or nothing."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.arrays import Array
from app.pricing.engines.limits import least_sigma
from app.pricing.option_set import OptionSet
from app.pricing.outputs import EVERY_OUTPUT, PREMIUM

_SLOPES = ("delta", "theta", "rho", "crho")


def zero_volatility_greeks(
    options: OptionSet, names: Sequence[str], threads: int, *, market_units: bool = False
) -> Array:
    """Return the named outputs of a flat list whose `sigma` is 0, and whose `t` may be.

    The price is exact. The slopes are those at the least volatility that the engines take. All that
    measures curvature or volatility is 0, also at the money, where its limit is no number.
    """
    sign, x, s, t, _, _, q = options.contracts
    european = replace(options, features=options.features._replace(american=False))
    p, held_to_expiry = (each.greeks(["p"], threads)[0] for each in (options, european))
    found = {"p": p, PREMIUM: np.maximum(p - held_to_expiry, 0)}
    nearly = options.having(sigma=least_sigma(options.table)).without(t == 0)
    at_expiry = {"delta": sign * np.heaviside(sign * (s - x), 0.5)}
    for name, slope in zip(_SLOPES, nearly.greeks(_SLOPES, threads), strict=True):
        found[name] = np.where(t == 0, at_expiry.get(name, 0), slope)
    # The delta of a forward is ±e^(-qT). What is exercised early has no theta, and no charm either.
    found["charm"] = np.where(found["theta"] == 0, 0, q * found["delta"])

    out = np.zeros((len(names), len(t)))
    for row, name in zip(out, names, strict=True):
        row += found.get(name, 0) / (EVERY_OUTPUT[name].market_divisor if market_units else 1)
    return out
