"""Takes options back through a whole stage at once, where exercise can't pay within it.

The equation is then linear, and the stage multiplies the values by e^Z, where Z is its length times
the equation's operator, whose eigenvalues are negative. A trapezoidal step multiplies them by
X = (1 + cZ)/(1 - cZ), which maps those onto (-1, 1). There e^Z is a smooth function of X, and so a
polynomial in X to ten digits (Andersson, 1981). Horner's rule takes one sweep for each degree. Time
steps would need two to six times as many, for six digits.
"""

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from app.arrays import Array
from app.compiler import scratch
from app.compiler.jit import routine
from app.compiler.lanes import LANES, row, set_row
from app.pricing.engines.pde.sweep import factor, new_coefficients, sweep

DEGREE = 24  # The error is 7·10⁻¹¹, and each degree more would divide it by 2.4.
_POLE = 0.055  # This is c. Of those from 0.04 to 0.07, it gives the least error at that degree.

_series = Chebyshev.interpolate(lambda x: np.exp((x - 1) / (x + 1) / _POLE), DEGREE)
_highest_first = _series.convert(kind=Polynomial).coef[::-1]
# Each partial result is divided by its sum of coefficients, so cash and stock stay exact.
_WEIGHTS = -(_highest_first / np.cumsum(_highest_first))[1:]


@routine
def propagate(lanes: Array, spots: Array, values: Array) -> None:
    """Take `values` back from the END of a stage to its START."""
    coefficients = new_coefficients(lanes)
    for lane in range(LANES):
        factor(lanes, lane, _POLE, coefficients)
    work, at_end = scratch.empty(values.shape), scratch.empty(values.shape)
    for i in range(len(values)):
        set_row(at_end, i, row(values, i))
    for weight in _WEIGHTS:
        sweep(values, at_end, weight, values, work, 1, spots, coefficients, True, 0)
