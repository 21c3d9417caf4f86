"""Contracts together with the way in which each is priced."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from app.pricing.contracts import Array, Contracts
from app.pricing.greeks import greeks
from app.pricing.implied import Implied, implied_volatility
from app.pricing.parity import Indices


class OptionSet(NamedTuple):
    """Each array has a value for every option. Those with NaN for an input get NaN results."""

    contracts: Contracts
    american: NDArray[np.bool_]
    model: str

    def take(self, rows: Indices) -> Self:
        contracts = Contracts(*(each[rows] for each in self.contracts))
        return self._replace(contracts=contracts, american=self.american[rows])

    def having(self, **inputs: Array) -> Self:
        return self._replace(contracts=self.contracts._replace(**inputs))

    def greeks(
        self, names: Sequence[str], *, market_units: bool = False, threads: int = 1
    ) -> Array:
        return greeks(
            self.contracts, names, model=self.model, market_units=market_units, threads=threads
        )

    def implied(self, premiums: Array, threads: int = 1) -> Implied:
        return implied_volatility(self.contracts, premiums, threads=threads)
