"""The types of the arrays that every layer passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
# A float, or an array of them, of any width. The formulas are written once for all of these,
# which NumPy's type stubs have no way to say.
Real: TypeAlias = Any
