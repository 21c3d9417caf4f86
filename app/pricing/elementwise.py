"""Choices made cell by cell. On scalars they are plain Python, which saves NumPy's microseconds."""

from collections.abc import Callable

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


def add_where(condition: Real, total: Real, formula: Callable[..., Real], *inputs: Real) -> Real:
    """Add a formula's value to `total`, in place, evaluating it only where the condition holds."""
    if type(condition) is not np.ndarray:
        return total + formula(*inputs) if condition else total
    if condition.any():
        cells, _, *inputs_by_cell = np.broadcast_arrays(condition, total, *inputs)
        total[cells] += formula(*(each[cells] for each in inputs_by_cell))
    return total
