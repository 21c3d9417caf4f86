"""Prices an account that has been read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.accounts.account import Account
from app.formats.result import Result
from app.pricing.outputs import of_positions
from app.routes.account import warnings
from app.routes.account.portfolios import portfolio_requests
from app.routes.account.positions import Solved, outputs, solve
from app.routes.account.risk import ADDITIVE, computed, risk
from app.routes.shared.columns import input_columns, overflows
from app.routes.shared.files import LINE_STATUSES


@np.errstate(all="ignore")
def answer(account: Account, threads: int) -> Result:
    query, solved = account.query, solve(account, threads)
    currencies = account.held.currencies
    per_unit = outputs(account, solved, computed(query), threads)
    weights = np.where(solved.written_off, 0, account.quantity * account.multiplier)
    values = of_positions(per_unit, weights)
    fx = np.where(solved.written_off, 1, currencies.fx)
    values |= {name: values[name] * fx for name in ADDITIVE if name in values}
    underlyings, totals = risk(account, solved, values, threads)
    if query.details:
        underlyings["portfolio"] = np.fromiter(portfolio_requests(account, solved), object)
    positions = _terms(account, solved) | {
        name: (per_unit | values)[name] for name in query.outputs
    }
    # A table gains columns only on request.
    money = {"currency": currencies.or_none(), "fx": currencies.fx}
    in_table = positions | money if query.fx or query.currency else positions
    members = {
        "complete": not solved.missing.any(),
        "currency": currencies.account or None,
        "shocks": np.array(query.shocks),
        **({"vol_shocks": np.array(query.vol_shocks)} if query.vol_shocks else {}),
        "totals": totals,
        "underlyings": underlyings,
        "positions": positions | money | {"cost": account.cost},
        "read": account.read,
    }
    figures = underlyings | totals
    may_overflow = (*query.outputs, "cash_gamma", "pnl", "stress")
    notices = [
        *warnings.incomplete(account, solved),
        *account.warnings,
        *warnings.off_the_mark(account, per_unit["p"]),
        *warnings.stale_prices(account, solved),
        *warnings.about_betas(account, solved),
        *warnings.about_shocks(account, solved),
        *overflows({name: figures[name] for name in may_overflow if name in figures}),
    ]
    return Result(query.units, notices, members, inputs=in_table)


def _terms(account: Account, solved: Solved) -> dict[str, Any]:
    held, contracts = account.held, account.as_read.contracts
    inputs = input_columns(contracts)

    def labels(choices: list[str | None], which: NDArray[Any]) -> NDArray[Any]:
        return np.array(choices, object)[which.astype(np.intp)]

    return {
        "line": account.lines,
        "symbol": held.symbols,
        "underlying": labels([*held.names, None], held.underlying),
        "instrument": labels(
            [None, "shares", "option", "future"], held.shares + 2 * held.options + 3 * held.futures
        ),
        "calput": np.where(np.isnan(contracts.sign), np.array(None), inputs["calput"]),
        "x": contracts.x,
        "expiry": account.expiry,
        "t": contracts.t,
        "exercise": labels([None, "european", "american"], held.options * (1 + account.american)),
        **{name: inputs[name] for name in ("s", "r", "q")},
        "quantity": account.quantity,
        "multiplier": account.multiplier,
        "price": account.price,
        **(account.quotes._asdict() if account.query.details else {}),
        "status": labels([*LINE_STATUSES], solved.status),
        "message": solved.messages,
        "sigma": solved.options.contracts.sigma,
    }
