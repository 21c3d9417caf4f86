"""Surfaces that are marked by formula, so that a test knows their every volatility."""

import numpy as np

FRIDAY = "2027-01-15"  # before a Monday on which New York is closed


def marked(sigma, t, *, s=100, r=0.04, q=0.01, **terms):
    """`sigma` takes ln(x / forward) and t. The strikes lie within 3 × 20% × √t of the forward."""
    t = np.array(t)
    forward, k = s * np.exp((r - q) * t), np.outer(0.2 * t**0.5, np.linspace(-3, 3, 25))
    expiries = {"t": t.tolist(), "forward": forward.tolist(), "q": [q] * len(t)}
    x, sigmas = forward[:, None] * np.exp(k), sigma(k, t[:, None]) + 0 * k
    return {"version": 1, "s": s, **expiries, "x": x.tolist(), "sigma": sigmas.tolist(), **terms}


def skewed(k, t):
    """The SSVI of Gatheral and Jacquier, with a correlation of -0.6. It allows no arbitrage."""
    variance = (0.2 + 0.02 * t) ** 2 * t
    z = 0.8 * k / np.sqrt(variance * (1 + variance))
    return np.sqrt(variance / t / 2 * (1 - 0.6 * z + np.sqrt((z - 0.6) ** 2 + 0.64)))


SKEWED = marked(skewed, [0.02, 0.1, 0.25, 0.5, 1], as_of=FRIDAY)
