"""Prices and Greeks for any number of options."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from app.pricing import european
from app.pricing.contracts import Array, Contracts
from app.pricing.outputs import OUTPUTS, Outputs


def greeks(
    contracts: Contracts,
    names: Sequence[str] = Outputs._fields,
    *,
    model: str = "bsm",
    market_units: bool = False,
    threads: int = 1,
) -> Array:
    """Return the named outputs, stacked, each in the contracts' broadcast shape.

    A result too large for a double is infinite. A NaN input gives NaN results.
    """
    if (names := tuple(names)) == ("p",):
        return european.price(contracts, threads=threads)
    rows, divisors = _selection(names, market_units)
    return european.outputs((*contracts, model == "black76"), rows, divisors, threads=threads)


@lru_cache(maxsize=256)
def _selection(names: tuple[str, ...], market_units: bool) -> tuple[NDArray[np.intp], Array]:
    """Return each output's place among the 13, and what it is divided by."""
    divisors = [OUTPUTS[name].market_divisor if market_units else 1 for name in names]
    return np.array([*map(Outputs._fields.index, names)], np.intp), np.array(divisors, np.float64)
