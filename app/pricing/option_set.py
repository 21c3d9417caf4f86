"""Contracts together with the way in which each is priced."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.arrays import Array, Indices, Mask, Real
from app.pricing.contracts import PLAIN, Contracts, Features
from app.pricing.engines.limits import Breach, breaches
from app.pricing.engines.table import OptionTable
from app.pricing.greeks import greeks
from app.pricing.implied import Implied, implied_volatility


@dataclass
class OptionSet:
    """An option with NaN for an input gets NaN results."""

    contracts: Contracts
    features: Features = PLAIN
    model: str = "bsm"

    @property
    def numerical(self) -> bool:
        """Whether any option may need more than the closed form."""
        return self.features is not PLAIN

    @cached_property
    def table(self) -> OptionTable:
        """One table serves to check the engines' range, to estimate their work, and to price."""
        return OptionTable.of(self.contracts, self.features)

    def take(self, rows: Indices) -> Self:
        """Pick some of a flat list. An input that is one value for all stays so."""

        def picked(values: Real) -> Real:
            return values[rows] if np.ndim(values) else values

        features = self.features
        if self.numerical:
            american, elapsed = picked(features.american), picked(features.elapsed)
            features = features._replace(american=american, elapsed=elapsed)
        return replace(self, contracts=Contracts(*map(picked, self.contracts)), features=features)

    def having(self, **inputs: Real) -> Self:
        return replace(self, contracts=self.contracts._replace(**inputs))

    def without(self, options: Mask) -> Self:
        """Put NaN in place of some options."""
        contracts = Contracts(*(np.where(options, np.nan, each) for each in self.contracts))
        return replace(self, contracts=contracts)

    def breaches(self) -> Iterator[Breach]:
        """Yield the limits of the numerical engines that some options are outside of."""
        if self.numerical:
            yield from breaches(self.table)

    def within_range(self) -> Self:
        outside = [breach.options for breach in self.breaches()]
        return self.without(np.any(outside, axis=0)) if outside else self

    def greeks(self, names: Sequence[str], threads: int, *, market_units: bool = False) -> Array:
        return greeks(
            self.contracts,
            names,
            features=self.features,
            table=self.table if self.numerical else None,
            model=self.model,
            market_units=market_units,
            threads=threads,
        )

    def implied(self, premiums: Real, threads: int) -> Implied:
        return implied_volatility(self.contracts, premiums, features=self.features, threads=threads)
