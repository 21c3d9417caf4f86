"""What the engines are given."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Real

CALL, PUT = 1.0, -1.0


class Contracts(NamedTuple):
    """Options. The fields broadcast against each other, in two dimensions at most."""

    sign: Real  # CALL or PUT
    x: Real  # strike
    s: Real  # price of the underlying
    t: Real  # years to expiry
    sigma: Real  # volatility per √year
    r: Real  # risk-free rate, continuously compounded
    q: Real  # continuous yield


class Schedule(NamedTuple):
    """Cash dividends."""

    ex_dates: Array  # in years
    amounts: Array

    def after(self, years: float) -> "Schedule":
        """Return those that are still to come so many years on, counted from then."""
        left = self.ex_dates > years
        return Schedule(self.ex_dates[left] - years, self.amounts[left])

    def saved(self) -> list[dict[str, float]]:
        """Return the form that a request has."""
        return [{"t": float(t), "amount": float(amount)} for t, amount in zip(*self, strict=True)]


class Features(NamedTuple):
    """What takes options beyond the closed form: early exercise, and cash dividends."""

    american: Real = False  # It broadcasts against the contracts.
    ex_dates: Array = np.empty(0)  # in years, in any order
    amounts: Array = np.empty(0)
    # Years from the moment that `ex_dates` count from to an option's own today. It broadcasts.
    elapsed: Real = 0.0


PLAIN = Features()
