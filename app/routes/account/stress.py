"""The stress test: the profit at each shock, and the worst that there is between them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from app.accounts.query import AccountQuery
from app.arrays import Array, Indices
from app.cancellation import checkpoint
from app.routes.account.holdings import BLOCK, Holdings
from app.routes.account.minimum import POINTS_PER_ROUND, Functions, lowest_points
from app.threads import spans

MAX_STARTS = 32  # shocks that a search starts from. It adds what it needs, so more only take room.


def vol_cases(query: AccountQuery) -> list[float]:
    """Return each volatility shock once, after none at all."""
    return list(dict.fromkeys((0.0, *query.vol_shocks)))


def batch_size(shocks: int) -> int:
    """Return how many underlyings are revalued and searched together."""
    return max(BLOCK // max(shocks, POINTS_PER_ROUND), 1)


@np.errstate(all="ignore")
def stress_test(
    holdings: Holdings, query: AccountQuery, threads: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the reply's members for the underlyings, and those for the totals."""
    count, shocks = holdings.exposure.size, np.array(query.shocks)
    each, whole = (_Outcomes(rows, shocks, query.vol_shocks) for rows in (count, 1))
    has_options = np.diff(holdings.starts) > 0
    for vol_shock in vol_cases(query):
        shocked = _Revaluation(holdings.with_vol_shock(vol_shock), threads)
        total = np.zeros((2, 1, shocks.size))
        for batch in _batches(count, shocks.size):
            profits = shocked.apart(batch, shocks)
            total += profits.sum(axis=1, keepdims=True)
            each.record(batch, vol_shock, profits[0])
            # Shares and futures gain or lose all the way, so their worst is at an end.
            curved = has_options[batch]
            each.search(batch[curved], vol_shock, profits[:, curved], shocked.apart)
        if count != 1:
            whole.record(np.arange(1), vol_shock, total[0])
            whole.search(np.arange(1), vol_shock, total, shocked.together)
    totals = (each if count == 1 else whole).members()
    return each.members(), {name: values[0] for name, values in totals.items()}


def _batches(count: int, shocks: int) -> Iterator[Indices]:
    for batch in spans(count, batch_size(shocks)):
        checkpoint()
        yield np.arange(batch.start, batch.stop)


class _Revaluation(NamedTuple):
    """The holdings' profits, as the functions that a search takes."""

    holdings: Holdings
    threads: int

    def apart(self, underlyings: Indices, shocks: Array) -> Array:
        return self.holdings.profits(underlyings, shocks, self.threads)

    def together(self, _: Indices, shocks: Array) -> Array:
        batches = _batches(self.holdings.exposure.size, shocks.size)
        return np.asarray(sum(self.apart(each, shocks).sum(1, keepdims=True) for each in batches))


class _Outcomes:
    """What has been found so far, with a row for each underlying, or one for the account."""

    def __init__(self, rows: int, shocks: Array, vol_shocks: tuple[float, ...]) -> None:
        self._shocks, self._vol_shocks = shocks, np.array(vol_shocks)
        self._pnl = np.empty((rows, shocks.size))
        self._stress = np.empty((rows, shocks.size, len(vol_shocks)))
        self._worst = np.full(rows, np.inf)
        self._worst_shock, self._worst_vol_shock = np.empty((2, rows))
        _, ascending = np.unique(shocks, return_index=True)
        ranks = np.linspace(0, ascending.size - 1, min(ascending.size, MAX_STARTS))
        self._starts = ascending[ranks.round().astype(np.intp)]

    def record(self, rows: Indices, vol_shock: float, profits: Array) -> None:
        if vol_shock == 0:
            self._pnl[rows] = profits
        for place in np.flatnonzero(self._vol_shocks == vol_shock):
            self._stress[rows, :, place] = profits
        self._keep_worst(rows, profits.min(axis=1), self._shocks[profits.argmin(axis=1)], vol_shock)

    def search(self, rows: Indices, vol_shock: float, known: Array, profits: Functions) -> None:
        """Look between the shocks for a loss that is worse than any so far."""
        worst, shock = lowest_points(
            lambda some, shocks: profits(rows[some], shocks),
            self._shocks[self._starts],
            known[:, :, self._starts],
            self._worst[rows],
        )
        self._keep_worst(rows, worst, shock, vol_shock)

    def _keep_worst(self, rows: Indices, profit: Array, shock: Array, vol_shock: float) -> None:
        worse = (profit < self._worst[rows]) | ~np.isfinite(profit)  # An overflow is not hidden.
        self._worst[rows[worse]] = profit[worse]
        self._worst_shock[rows[worse]] = shock[worse]
        self._worst_vol_shock[rows[worse]] = vol_shock

    def members(self) -> dict[str, Array]:
        found = {"pnl": self._pnl, "worst": self._worst, "worst_shock": self._worst_shock}
        if self._vol_shocks.size:
            found |= {"worst_vol_shock": self._worst_vol_shock, "stress": self._stress}
        return found
