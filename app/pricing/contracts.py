"""The inputs of the Black-Scholes-Merton formula."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

# A float, or an array of them, of any width. The formulas are written once for all of these,
# which NumPy's type stubs have no way to say.
Real: TypeAlias = Any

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
