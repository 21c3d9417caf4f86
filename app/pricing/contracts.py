"""The inputs of the Black-Scholes-Merton formula."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.pricing.compiler import elementary

Array: TypeAlias = NDArray[np.float64]
Real: TypeAlias = elementary.Real

CALL, PUT = 1.0, -1.0


class Contracts(NamedTuple):
    """European options. The fields broadcast against each other, in two dimensions at most."""

    sign: Real  # CALL or PUT
    x: Real  # strike
    s: Real  # price of the underlying
    t: Real  # years to expiry
    sigma: Real  # volatility per √year
    r: Real  # risk-free rate, continuously compounded
    q: Real  # continuous yield
