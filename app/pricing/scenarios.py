"""A portfolio's profit and loss under shocks to spot, volatility and time, by full revaluation."""

from typing import NamedTuple

import numpy as np

from app.pricing.blocks import BLOCK, for_each, spans
from app.pricing.cancellation import checkpoint
from app.pricing.contracts import Array, Contracts, Real
from app.pricing.greeks import greeks
from app.pricing.kernel import BlackScholes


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
    *fields, today = np.broadcast_arrays(*book, today, weights)[:-1]

    @np.errstate(all="ignore")
    def revalue(scenarios: slice) -> None:
        at = np.unravel_index(np.arange(scenarios.start, scenarios.stop), shape)
        spot, vol, years = (axis[i, np.newaxis] for axis, i in zip(shocks, at, strict=True))
        for positions in spans(len(weights), BLOCK):
            checkpoint()
            sign, x, s, t, sigma, r, q = (field[positions] for field in fields)
            shocked = Contracts(sign, x, s + s * spot, np.maximum(t - years, 0), sigma + vol, r, q)
            gains = (_value(shocked) - today[positions]) * weights[positions]
            pnl[scenarios] += gains.sum(axis=1)

    for_each(revalue, spans(pnl.size, BLOCK // len(weights)), threads)
    return pnl.reshape(shape)


def _value(contracts: Contracts) -> Real:
    """Price options that may have no time or volatility left. The limit is the intrinsic value."""
    live = (contracts.t > 0) & (contracts.sigma > 0)
    if live.all():
        return greeks(contracts, ["p"])[0]
    t, sigma = (np.where(live, values, np.nan) for values in (contracts.t, contracts.sigma))
    price = greeks(contracts._replace(t=t, sigma=sigma), ["p"])[0]
    return np.where(live, price, BlackScholes(contracts).intrinsic)
