"""A portfolio's profit and loss under shocks to spot, volatility and time, by full revaluation."""

from typing import NamedTuple

import numpy as np

from app.pricing.cancellation import checkpoint
from app.pricing.contracts import Array, Contracts
from app.pricing.greeks import greeks
from app.pricing.threads import for_each, spans

BLOCK = 32_768  # revaluations, whose few arrays stay in the cache
_FEW = 64  # positions


class Shocks(NamedTuple):
    """The axes of the scenario cube."""

    spot: Array  # relative
    vol: Array  # absolute
    years: Array  # time that has passed


def scenario_pnl(book: Contracts, weights: Array, shocks: Shocks, *, threads: int = 1) -> Array:
    """Return pnl[spot][vol][years] for a flat list of contracts, one block at a time."""
    shape = tuple(map(len, shocks))
    pnl = np.zeros(shape).ravel()
    today = greeks(book, ["p"], threads=threads)[0]
    fields = np.broadcast_arrays(*book, today, weights)
    # Rows are copied a run at a time, so a short book goes down and its scenarios across.
    book_axis = 0 if len(weights) < _FEW else 1

    @np.errstate(all="ignore")
    def revalue(scenarios: slice) -> None:
        at = np.unravel_index(np.arange(scenarios.start, scenarios.stop), shape)
        spot, vol, years = (
            np.expand_dims(axis[i], book_axis) for axis, i in zip(shocks, at, strict=True)
        )
        for part in spans(len(weights), BLOCK):
            checkpoint()
            sign, x, s, t, sigma, r, q, value, weight = (
                np.expand_dims(field[part], 1 - book_axis) for field in fields
            )
            shocked = Contracts(sign, x, s + s * spot, np.maximum(t - years, 0), sigma + vol, r, q)
            pnl[scenarios] += ((greeks(shocked, ["p"])[0] - value) * weight).sum(axis=book_axis)

    for_each(revalue, spans(pnl.size, BLOCK // len(weights)), threads)
    return pnl.reshape(shape)
