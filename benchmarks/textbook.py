"""The formulas as the books print them, in NumPy: the yardstick for speed and for accuracy."""

import numpy as np
from scipy.special import ndtr

from app.arrays import Real
from app.pricing.contracts import Contracts


def textbook_price(contracts: Contracts) -> Real:
    w, x, s, t, sigma, r, q = contracts
    deviation = sigma * np.sqrt(t)
    d1 = (np.log(s / x) + (r - q + sigma**2 / 2) * t) / deviation
    return w * (s * np.exp(-q * t) * ndtr(w * d1) - x * np.exp(-r * t) * ndtr(w * (d1 - deviation)))


def textbook(contracts: Contracts) -> dict[str, Real]:
    w, x, s, t, sigma, r, q = contracts
    deviation = sigma * np.sqrt(t)
    d1 = (np.log(s / x) + (r - q + sigma**2 / 2) * t) / deviation
    d2 = d1 - deviation
    density = np.exp(-q * t) * np.exp(-(d1**2) / 2) / np.sqrt(2 * np.pi)
    delta = w * np.exp(-q * t) * ndtr(w * d1)
    cash = w * x * np.exp(-r * t) * ndtr(w * d2)
    gamma, vega = density / (s * deviation), s * density * np.sqrt(t)
    drift = (r - q) / deviation - d2 / (2 * t)
    return {
        "p": s * delta - cash,
        "delta": delta,
        "gamma": gamma,
        "vega": vega,
        "theta": q * s * delta - r * cash - vega * sigma / (2 * t),
        "rho": t * cash,
        "crho": t * s * delta,
        "vanna": -density * d2 / sigma,
        "charm": q * delta - density * drift,
        "speed": -gamma / s * (1 + d1 / deviation),
        "colour": gamma * (q + 1 / (2 * t) + d1 * drift),
        "zomma": gamma * (d1 * d2 - 1) / sigma,
        "vomma": vega * d1 * d2 / sigma,
    }
