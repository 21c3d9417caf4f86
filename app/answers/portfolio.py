"""A portfolio's value and risk, its scenarios and its payoff."""

from typing import Any

import numpy as np

from app.formats.columns import output_columns, overflows
from app.formats.result import Result
from app.pricing.contracts import Array
from app.pricing.greeks import greeks
from app.pricing.payoff.summary import Payoff, payoff
from app.pricing.scenarios import Shocks, scenario_pnl
from app.problems import Fault, Notice, ProblemError
from app.schemas.portfolio import PortfolioRequest

_FLOORED = Notice(
    "volatility_floored",
    "scenarios.vol",
    "A shock takes a volatility to zero or below. The option is then valued at zero volatility.",
)
_COST_MULTIPLIED = Notice(
    "looks_multiplied",
    "cost",
    "A cost is above both the strike and the spot. It is for one unit, before the multiplier: "
    "a contract on 100 shares that was bought for 350 has a cost of 3.5.",
)
_SHARE_COST_MULTIPLIED = Notice(
    "looks_multiplied",
    "share_cost",
    "The cost of a share is over ten times the spot. It is for one share, not for them all.",
)
_TOO_LARGE = Fault("payoff", "The profit is too large for a double. Scale the quantities down.")


@np.errstate(all="ignore")
def answer_portfolio(request: PortfolioRequest, threads: int) -> Result:
    book, weights = request.contracts(), request.weights()
    positions, _ = output_columns(book, request, threads, request.features)
    for values in positions.values():
        values *= weights
    in_shares = {"p": request.shares * request.spot, "delta": request.shares}
    totals = {name: values.sum() + in_shares.get(name, 0) for name, values in positions.items()}
    members: dict[str, Any] = {"t": book.t, "positions": positions, "totals": totals}
    warnings = request.warnings + overflows(totals)  # A position that overflows spoils its total.

    if shocks := request.shocks():
        members["pnl"] = _pnl(request, shocks, threads)
        warnings += overflows({"pnl": members["pnl"]})
        if np.min(book.sigma) + shocks.vol.min() <= 0:
            warnings.append(_FLOORED)
    if request.payoff:
        members["payoff"] = _payoff(request, threads)._asdict()
        if np.any(request.cost > np.maximum(book.x, book.s)):
            warnings.append(_COST_MULTIPLIED)
        # Shares may have been bought far from today's price, but seldom at ten times it.
        if request.share_cost > 10 * request.spot:
            warnings.append(_SHARE_COST_MULTIPLIED)
    return Result(request.units, warnings, members)


def _pnl(request: PortfolioRequest, shocks: Shocks, threads: int) -> Array:
    book, weights = request.contracts(), request.weights()
    pnl = scenario_pnl(book, weights, shocks, features=request.features, threads=threads)
    if request.shares:
        pnl += (request.shares * request.spot * shocks.spot)[:, np.newaxis, np.newaxis]
    return pnl


def _payoff(request: PortfolioRequest, threads: int) -> Payoff:
    costs = request.cost
    if np.isnan(costs).any():
        (today,) = greeks(request.contracts(), ["p"], features=request.features, threads=threads)
        costs = np.where(np.isnan(costs), today, costs)
    share_cost = request.spot if np.isnan(request.share_cost) else request.share_cost
    outlays = np.append(request.weights() * costs, request.shares * share_cost)
    try:
        return payoff(request.trade, outlays, threads)
    except OverflowError:
        raise ProblemError(_TOO_LARGE) from None
