"""Each underlying as a request for /portfolio, which has its payoff and its odds."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from app.accounts.account import Account
from app.arrays import Indices
from app.files.values.columns import cancellable
from app.pricing.contracts import Schedule
from app.pricing.engines.limits import LEAST_TIME, least_sigma
from app.routes.account.positions import Solved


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
    # A portfolio takes no option without time or volatility.
    options = options.having(t=np.maximum(options.contracts.t, LEAST_TIME))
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
        schedule = Schedule(features.ex_dates, features.amounts)
        request["dividends"] = schedule.after(np.min(features.elapsed)).saved()
    return request
