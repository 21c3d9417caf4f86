"""Contracts together with the way in which each is priced."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from app.arrays import Array, Indices, Mask, Real, as_matrix
from app.pricing.contracts import PLAIN, Contracts, Features
from app.pricing.engines.limits import MOST_SIGMA, Breach, breaches
from app.pricing.engines.table import AMERICAN, ELAPSED, OptionTable
from app.pricing.greeks import greeks
from app.pricing.implied import Implied, implied_volatility
from app.pricing.volatility_rule import FIXED, VolatilityRule


@dataclass
class OptionSet:
    """An option with NaN for an input gets NaN results."""

    contracts: Contracts
    features: Features = PLAIN
    model: str = "bsm"
    rule: VolatilityRule = FIXED

    @classmethod
    def of_table(cls, table: OptionTable) -> Self:
        american, elapsed = table.options[:, AMERICAN], table.options[:, ELAPSED]
        return cls(table.contracts, Features(american, table.ex_dates, table.amounts, elapsed))

    @property
    def numerical(self) -> bool:
        """Whether any option may need more than the closed form."""
        return self.features is not PLAIN

    @cached_property
    def table(self) -> OptionTable:
        """One table serves to check the engines' range, to estimate their work, and to price."""
        return OptionTable.of(self.contracts, self.features)

    def take(self, rows: Indices | slice) -> Self:
        """Pick some of a flat list. An input that is one value for all stays so."""
        return self._rearranged(lambda values: values[rows] if np.ndim(values) else values)

    def as_matrix(self) -> Self:
        """Fold all axes but the last into one, since pricing takes two at most."""
        shape = np.broadcast(*self.contracts).shape
        return self._rearranged(lambda values: as_matrix(values, shape))

    def _rearranged(self, change: Callable[[Real], Real]) -> Self:
        features = self.features
        if self.numerical:
            american, elapsed = change(features.american), change(features.elapsed)
            features = features._replace(american=american, elapsed=elapsed)
        return replace(self, contracts=Contracts(*map(change, self.contracts)), features=features)

    def having(self, **inputs: Real) -> Self:
        return replace(self, contracts=self.contracts._replace(**inputs))

    def struck_at(self, x: Real) -> Self:
        """Change the strikes, and the volatilities with them."""
        return self.having(x=x, sigma=self.rule.smile(self.contracts)(x))

    @np.errstate(all="ignore")
    def later(self, elapsed: Real, s: Real) -> Self:
        """Return the options as the rule has them so many years on, with the spot at `s`."""
        contracts, features = self.rule.later(self.contracts, s, elapsed), self.features
        if self.numerical:  # A rule may not take a volatility above the engines' range.
            most = np.maximum(self.contracts.sigma, MOST_SIGMA)
            contracts = contracts._replace(sigma=np.minimum(contracts.sigma, most))
            features = features._replace(elapsed=features.elapsed + elapsed)
        return replace(self, contracts=contracts, features=features, rule=FIXED)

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

    def prices(self, threads: int) -> Array:
        return np.asarray(self.greeks(["p"], threads)[0])

    def implied(self, premiums: Real, threads: int) -> Implied:
        return implied_volatility(self.contracts, premiums, features=self.features, threads=threads)
