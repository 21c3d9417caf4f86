"""A trade's profit at its first expiry, as a function of the spot."""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Mask, Real
from app.cancellation import checkpoint
from app.pricing.contracts import PLAIN, Contracts, Features
from app.pricing.engines.limits import breaches
from app.pricing.engines.needs import needs
from app.pricing.engines.table import AMERICAN, ELAPSED, SAME_MOMENT, SIGMA, SPOT, OptionTable
from app.pricing.greeks import greeks
from app.pricing.option_set import OptionSet
from app.pricing.scenarios import BLOCK
from app.pricing.volatility_rule import VolatilityRule
from app.threads import spans

# Of the size of the terms in a sum. Below this, what is left of them is rounding: 0.1 + 0.2 - 0.3.
ROUNDING = 1e-14


class Legs(NamedTuple):
    """Options, and the signed units of the underlying that each position is on."""

    table: OptionTable
    weights: Array
    # From a column of spots to the volatilities there, by spot and leg.
    sigma_at: Callable[[Array], Real] | None = None

    def prices(self, spots: Array, threads: int, *, zero_volatility: bool = False) -> Array:
        """Return price[leg][spot]. With `zero_volatility`, those at zero volatility."""
        contracts, features = self._at(spots, zero_volatility)
        return np.asarray(greeks(contracts, ["p"], features=features, threads=threads)[0])

    def _at(self, spots: Array, zero_volatility: bool) -> tuple[Contracts, Features]:
        """Volatility is set aside at a spot of 0, and at any too high for an engine's range.

        That is a million times the strike, where it has long ceased to matter.
        """
        options = np.repeat(self.table.options[:, np.newaxis], len(spots), axis=1)
        options[..., SPOT] = np.maximum(spots, np.finfo(float).tiny)
        if self.sigma_at:
            options[..., SIGMA].T[:] = self.sigma_at(options[0, :, SPOT, np.newaxis])
        options[:, (spots == 0) | zero_volatility, SIGMA] = 0
        columns = np.moveaxis(options, -1, 0)
        contracts = Contracts(*columns[:AMERICAN])
        if not needs(self.table).any.any():
            return contracts, PLAIN
        table = self.table._replace(options=options.reshape(-1, len(columns)))
        high = table.options[:, SPOT] > np.repeat(self.table.contracts.s, len(spots))
        for breach in breaches(table):
            if breach.field in ("s", "x"):
                table.options[breach.options & high, SIGMA] = 0
        return contracts, Features(columns[AMERICAN], *table[1:], columns[ELAPSED])


class Trade(NamedTuple):
    """Shares and options on one underlying, as they stand at the first expiry."""

    t: float  # years from today
    expiring: Legs  # as they are today
    later: Legs
    later_rows: Mask  # their places in the book
    shares: float
    income: float  # the cash dividends on them until then, which a short seller owes
    rule: VolatilityRule

    @classmethod
    def of(cls, book: OptionSet, weights: Array, shares: float) -> Self:
        """A leg of no contracts is left out, unless all are."""
        held, expiries = (weights != 0) | (not weights.any()), book.table.contracts.t
        t = float(expiries[held].min())
        first = expiries <= t * SAME_MOMENT
        expiring, rows = Legs(book.table.take(held & first), weights[held & first]), held & ~first
        later = Legs(book.table.take(rows), weights[rows])
        if rows.any():
            today = book.take(np.flatnonzero(rows))
            table = today.later(t, today.contracts.s).table
            later = Legs(table, later.weights, lambda s: today.later(t, s).contracts.sigma)
        income = shares * float(book.table.paid_within(t)) if shares else 0.0
        return cls(t, expiring, later, rows, shares, income, book.rule)

    @property
    def curved(self) -> bool:
        """If it is not, the value is a straight line from each strike to the next."""
        return bool(self.later.weights.size)

    @property
    def kinks(self) -> Array:
        return np.unique(self.expiring.table.contracts.x)

    @property
    def strikes(self) -> Array:
        return np.union1d(self.kinks, self.later.table.contracts.x)

    def values(
        self, spots: Array, threads: int, *, zero_volatility: bool = False
    ) -> tuple[Array, Array]:
        """Return the trade's value at each spot, and its gross value, with every leg held long."""
        weights = self.expiring.weights
        net = self.shares * spots + self.income + self._payoffs(weights, spots)
        gross = abs(self.shares) * spots + abs(self.income) + self._payoffs(abs(weights), spots)
        if self.curved:
            for part in spans(len(spots), BLOCK // len(self.later.weights)):
                checkpoint()
                prices = self.later.prices(spots[part], threads, zero_volatility=zero_volatility)
                net[part] += self.later.weights @ prices
                gross[part] += abs(self.later.weights) @ prices
        return net, gross

    def final_slope(self) -> float:
        """Return what the trade gains per unit of spot, as the spot grows without bound.

        A call then moves as e^(-qτ) shares, or as one if exercise is allowed and worth more.
        """
        sign, _, _, left, _, _, q = self.later.table.contracts
        deltas = np.maximum(np.exp(-q * left), self.later.table.american)
        expiring = self.expiring.weights[self.expiring.table.contracts.sign > 0]
        terms = np.concatenate([[self.shares], expiring, (self.later.weights * deltas)[sign > 0]])
        slope = math.fsum(terms) if np.isfinite(gross := abs(terms).sum()) else math.nan
        return 0.0 if abs(slope) <= ROUNDING * gross else slope

    def _payoffs(self, weights: Array, spots: Array) -> Array:
        """Sum what the expiring legs pay, by running totals, so that a long book costs n log n."""
        sign, x, *_ = self.expiring.table.contracts
        total = np.zeros_like(spots)
        for w in (1, -1):  # A put pays as a call does, along an axis that is turned round.
            order = np.argsort(w * x[sign == w])
            strikes, held = w * x[sign == w][order], weights[sign == w][order]
            if strikes.size:
                slopes = np.cumsum(held)
                paid = np.cumulative_sum(slopes[:-1] * np.diff(strikes), include_initial=True)
                i = np.maximum(np.searchsorted(strikes, w * spots, "right") - 1, 0)
                total += paid[i] + slopes[i] * np.maximum(w * spots - strikes[i], 0)
        return total
