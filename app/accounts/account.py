"""A list of positions that has been read, and is ready to be priced."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.accounts.instruments import Instruments
from app.accounts.prices import LinePrices
from app.accounts.query import AccountQuery
from app.arrays import Array, Mask
from app.pricing.option_set import OptionSet
from app.problems import Notice


@dataclass(frozen=True)
class Account:
    """Each array has a value for every position. NaN is what it lacks, as shares do a strike."""

    query: AccountQuery
    lines: NDArray[np.int64]
    held: Instruments
    invalid: Mask
    messages: NDArray[np.object_]

    as_read: OptionSet  # with the file's own volatilities, and a `t` of 0 on the day of expiry
    american: Mask
    expiry: NDArray[np.object_]
    quantity: Array
    multiplier: Array
    price: Array  # of one unit
    cost: Array  # likewise
    quotes: LinePrices
    stale: Mask  # Whether the last price is far from the mark that the market value gives.
    worthless: Mask  # by the broker's own value
    beta: Array

    warnings: list[Notice]
    read: dict[str, Any]

    def shock_betas(self) -> Array:
        """Return how far each position's spot moves for a shock of 1."""
        by_beta = np.isfinite(self.beta) & (self.query.shock_by == "beta")
        return np.where(by_beta, self.beta, 1)

    def live(self) -> OptionSet:
        """Return the options that can be priced, with NaN in place of all else."""
        return self.as_read.without(self.invalid | ~(self.as_read.contracts.t >= 0))
