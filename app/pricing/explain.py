"""Where a book's profit since an earlier market came from, by full revaluation a step at a time."""

from typing import NamedTuple

import numpy as np

from app.arrays import Array, Real
from app.pricing.greeks import greeks_seconds
from app.pricing.option_set import OptionSet

REVALUATIONS = 5


class Explanation(NamedTuple):
    total: float
    time: float
    delta: float
    gamma: float
    vol: float
    rates: float


@np.errstate(all="ignore")
def explain(
    earlier: OptionSet, today: OptionSet, years: float, weights: Array, shares: float, threads: int
) -> Explanation:
    """Go from one market to the other: let the time pass, then move the spot, σ, and the rates."""
    s_then, s_now, t = earlier.contracts.s, today.contracts.s, today.contracts.t
    p, delta = earlier.greeks(["p", "delta"], threads)
    # Each step has today's own t, so that one in which nothing moves is exactly 0.
    aged, moved = (earlier.later(years, s).having(t=t) for s in (s_then, s_now))
    # A surface that moves with the forward is read at the earlier rates, which come last.
    remarked = today.having(r=moved.contracts.r, q=moved.contracts.q).struck_at(today.contracts.x)
    prices = [p, *(step.prices(threads) for step in (aged, moved, remarked, today))]
    time, spot, vol, rates = np.diff(np.broadcast_arrays(*prices), axis=0)
    by_delta = delta * (s_now - s_then)

    def in_all(gains: Real) -> float:
        return float(np.sum(weights * gains)) + 0.0  # which is never -0

    income = shares * float(earlier.table.paid_within(years)) if earlier.numerical else 0.0
    on_shares = shares * float(np.ravel(s_now - s_then)[0])
    parts = (
        in_all(time) + income,
        in_all(by_delta) + on_shares,
        in_all(spot - by_delta),
        in_all(vol),
        in_all(rates),
    )
    return Explanation(sum(parts), *parts)


def explain_seconds(earlier: OptionSet, today: OptionSet, most: float) -> float:
    """Estimate what `explain` takes beyond the closed form."""
    once = greeks_seconds(today.table, ["p"], most)
    return greeks_seconds(earlier.table, ["delta"], most) + (REVALUATIONS - 1) * once
