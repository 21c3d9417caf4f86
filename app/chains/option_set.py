"""Contracts together with the way in which each is priced."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from app.pricing.contracts import PLAIN, Array, Contracts, Features
from app.pricing.engines.limits import Breach, breaches
from app.pricing.engines.table import Indices, Mask, Table
from app.pricing.greeks import greeks
from app.pricing.implied import Implied, implied_volatility


class OptionSet(NamedTuple):
    """Each array has a value for every option. Those with NaN for an input get NaN results."""

    contracts: Contracts
    features: Features
    model: str

    def take(self, rows: Indices) -> Self:
        features = self.features
        if features is not PLAIN:
            american, elapsed = features.american[rows], features.elapsed[rows]
            features = features._replace(american=american, elapsed=elapsed)
        contracts = Contracts(*(each[rows] for each in self.contracts))
        return self._replace(contracts=contracts, features=features)

    def having(self, **inputs: Array) -> Self:
        return self._replace(contracts=self.contracts._replace(**inputs))

    def without(self, options: Mask) -> Self:
        """Put NaN in place of some options."""
        contracts = Contracts(*(np.where(options, np.nan, each) for each in self.contracts))
        return self._replace(contracts=contracts)

    def breaches(self) -> Iterator[Breach]:
        """Yield the limits of the numerical engines that some options are outside of."""
        if self.features is not PLAIN:
            yield from breaches(Table.of(self.contracts, self.features))

    def within_range(self) -> Self:
        outside = [breach.options for breach in self.breaches()]
        return self.without(np.any(outside, axis=0)) if outside else self

    def greeks(self, names: Sequence[str], threads: int) -> Array:
        return greeks(
            self.contracts, names, features=self.features, model=self.model, threads=threads
        )

    def implied(self, premiums: Array, threads: int) -> Implied:
        return implied_volatility(self.contracts, premiums, features=self.features, threads=threads)
