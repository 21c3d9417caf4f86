"""NumPy's `where`, `minimum` and `maximum`, without their microseconds when given scalars."""

import numpy as np

from app.pricing.contracts import Real

ZERO = np.float64(0)


def where(condition: Real, yes: Real, no: Real) -> Real:
    """With a scalar condition the chosen side comes back as it is, not broadcast to the other."""
    if type(condition) is np.ndarray:
        return np.where(condition, yes, no)
    return yes if condition else no


def minimum(a: Real, b: Real) -> Real:
    if type(a) is type(b) is np.float64:
        return a if a < b or a != a else b  # A NaN on either side comes through.
    return np.minimum(a, b)


def maximum(a: Real, b: Real) -> Real:
    if type(a) is type(b) is np.float64:
        return a if a > b or a != a else b
    return np.maximum(a, b)
