"""The form in which the numerical engines take options, and hand back their work."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from app.arrays import Array, Indices, Mask, Real
from app.compiler.elementary import maximum, where
from app.compiler.jit import formula
from app.pricing.contracts import Contracts, Features

# The columns: those of `Contracts`, and then the features that vary by option.
SIGN, STRIKE, SPOT, TIME, SIGMA, RATE, YIELD, AMERICAN, ELAPSED = range(9)
SAME_MOMENT = 1 + 1e-13  # Two ways of counting to one date may differ by a few roundings.


@formula
def best_exercise_gain(sign: Real, r: Real, q: Real) -> Real:
    """Return the most that exercise earns a year, per unit of strike (put) or stock (call).

    Exercising a put earns r·X - q·S, which is greatest at S = 0 or at S = X. Dividends are ignored.
    """
    earned, forgone = where(sign > 0, q, r), where(sign > 0, r, q)
    return maximum(earned, earned - forgone)


class OptionTable(NamedTuple):
    """A row for each option, and the dividends: in order, each date once, none of them zero."""

    options: Array
    ex_dates: Array
    amounts: Array

    @classmethod
    def of(cls, contracts: Contracts, features: Features) -> Self:
        columns = np.broadcast_arrays(*contracts, features.american, features.elapsed)
        options = np.stack(columns, axis=-1, dtype=np.float64).reshape(-1, len(columns))
        paid = features.amounts > 0
        ex_dates, date = np.unique(features.ex_dates[paid], return_inverse=True)
        amounts = np.bincount(date, features.amounts[paid]).astype(np.float64)
        return cls(options, ex_dates.astype(np.float64), amounts)

    def take(self, rows: Indices | Mask | slice) -> Self:
        return self._replace(options=self.options[rows])

    def with_column(self, column: int, values: Array | float) -> Self:
        options = self.options.copy()
        options[:, column] = values
        return self._replace(options=options)

    @property
    def contracts(self) -> Contracts:
        return Contracts(*self.options.T[:AMERICAN])

    @property
    def american(self) -> Mask:
        return np.asarray(self.options[:, AMERICAN] != 0)

    @property
    def put_rates(self) -> tuple[Array, Array]:
        """r and q for a put, and q and r for a call: what exercise earns, and what it forgoes."""
        call, r, q = self.options[:, SIGN] > 0, self.options[:, RATE], self.options[:, YIELD]
        return np.where(call, q, r), np.where(call, r, q)

    def dividend_span(self) -> tuple[Indices, Indices]:
        """Return the range of each option's dividends: after its today, and not after expiry."""
        today = self.options[:, ELAPSED]
        expiry = today + self.options[:, TIME]
        return self._dividends_paid_by(today), self._dividends_paid_by(expiry)

    def paid_within(self, years: Array | float) -> Array:
        """Return the cash that a share earns from now until then, without interest."""
        paid = np.cumulative_sum(self.amounts[self._dividends_paid_by(0.0) :], include_initial=True)
        return np.asarray(paid[self._dividends_paid_by(years) - self._dividends_paid_by(0.0)])

    def _dividends_paid_by(self, years: Array | float) -> Indices:
        return np.asarray(np.searchsorted(self.ex_dates, years * SAME_MOMENT, "right"))


class Task(NamedTuple):
    """A few milliseconds' work on some rows of a table.

    `run` is told whether the options are on futures. It returns all 13 outputs, or the price alone
    if that is what the task was made for, and which options are exercised at once.
    """

    rows: Indices
    seconds: float  # as estimated, on one core
    run: Callable[[bool], tuple[Array, Mask]]
