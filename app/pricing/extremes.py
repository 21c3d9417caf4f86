"""Gives the rare option near the ends of the legal range the wider exponent of long double."""

from collections.abc import Iterable
from functools import reduce

import numpy as np

from app.pricing.blocks import Formula
from app.pricing.contracts import Contracts, Real

# Within these limits |d1| and |d2| stay below 1e33 and no term of the kernel passes 1e210.
_SMALL, _LARGE = 1e-20, 1e20
_LARGEST_EXPONENT = 100.0


def is_extreme(contracts: Contracts) -> Real:
    """Tell which options might overflow a double on the way to their results. NaN is not one."""
    _, x, s, t, sigma, r, q = contracts
    tests = [(abs(r) + abs(q)) * t > _LARGEST_EXPONENT]
    for values in (x, s, t, sigma):
        tests += values < _SMALL, values > _LARGE
    # Only the tests that some option fails are broadcast together, and mostly there are none.
    failed = [test for test in tests if test is not np.False_ and np.count_nonzero(test)]
    return reduce(np.logical_or, failed, np.False_)


def widen_where(extreme: Real, formula: Formula, *inputs: Real) -> Iterable[Real]:
    """Evaluate a formula in double, and again in long double for the cells marked extreme."""
    results = formula(*inputs)
    if extreme is np.False_ or not extreme.any():
        return results
    extreme, *inputs_by_cell = np.broadcast_arrays(extreme, *inputs)
    wide = formula(*(values[extreme].astype(np.longdouble) for values in inputs_by_cell))
    mended = [np.array(np.broadcast_to(result, extreme.shape)) for result in results]
    for result, values in zip(mended, wide, strict=True):
        result[extreme] = values
    return mended
