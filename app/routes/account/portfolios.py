"""Each underlying as a request for /portfolio, which has its payoff and its odds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.accounts.account import Account
from app.arrays import Indices
from app.files.values.columns import cancellable
from app.pricing.engines.limits import least_sigma
from app.routes.account.positions import Solved

# A portfolio takes no option without time or volatility. This is a third of a second.
_LEAST_T = 1e-8


def portfolio_requests(account: Account, solved: Solved) -> Iterator[dict[str, Any] | None]:
    """Yield one for each underlying that counts, in order. One without options has none."""
    held, rows = account.held, np.flatnonzero(solved.counted)
    rows = rows[np.argsort(held.underlying[rows], kind="stable")]
    groups = np.split(rows, np.flatnonzero(np.diff(held.underlying[rows])) + 1) if rows.size else []
    for own in cancellable(groups):
        options, outright = own[held.options[own]], own[held.outright[own]]
        shares = float(account.quantity[outright] @ account.multiplier[outright])
        yield _of_options(account, solved, options) | {"shares": shares} if options.size else None


def _of_options(account: Account, solved: Solved, rows: Indices) -> dict[str, Any]:
    query, options = account.query, solved.options.take(rows)
    options = options.having(t=np.maximum(options.contracts.t, _LEAST_T))
    sign, x, s, t, sigma, r, q = options.contracts
    on_futures = query.model == "black76" or account.held.on_futures[rows[0]]
    request = {
        "calput": np.where(sign > 0, "C", "P").tolist(),
        "x": x,
        "s": np.ravel(s)[0],
        "t": t,
        "sigma": np.where(sigma > 0, sigma, least_sigma(options.table)),
        "r": r,
        **({"model": "black76"} if on_futures else {"q": q}),
        "exercise": np.where(account.american[rows], "american", "european").tolist(),
        "quantity": account.quantity[rows],
        "multiplier": account.multiplier[rows],
        "units": query.units,
        "allow_negative_rates": query.allow_negative_rates,
    }
    features = options.features
    if features.amounts.size:
        pairs = zip(features.ex_dates - np.min(features.elapsed), features.amounts, strict=True)
        request["dividends"] = [{"t": when, "amount": amount} for when, amount in pairs if when > 0]
    return request
