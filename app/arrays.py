"""The types of the arrays that every layer passes around, and their shape for a compiled loop."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
# A float, or an array of them, of any width. The formulas are written once for all of these,
# which NumPy's type stubs have no way to say.
Real: TypeAlias = Any

LARGEST_LOG = 700.0  # e to its power is still a double


def as_matrix(values: Real, shape: tuple[int, ...]) -> Real:
    """Fold all but the last axis of what broadcasts to a shape. A number or a row stays so."""
    if len(shape) <= 2 or np.ndim(values) <= 1:
        return values
    full = (*shape[:-1], values.shape[-1])
    return (values if values.shape == full else np.full(full, values)).reshape(-1, full[-1])
