"""A portfolio's value and risk, its scenarios and its payoff."""

from typing import Any

import numpy as np

from app.arrays import Array
from app.formats.result import Result
from app.pricing.payoff.summary import PayoffSummary, payoff
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import Shocks, scenario_pnl
from app.problems import Fault, Notice, ProblemError
from app.routes.portfolio.book import Book
from app.routes.portfolio.request import PortfolioRequest
from app.routes.shared.columns import output_columns, overflows

_FLOORED = Notice(
    "volatility_floored",
    "scenarios.vol",
    "A shock takes a volatility to zero or below. The option is then valued at zero volatility.",
)
_EX_DATE_PASSED = Notice(
    "dividend_in_scenarios",
    "scenarios.days",
    "A shock passes an ex-date, and the spot was not lowered for the dividend. Shares earn it, or "
    "owe it if short. To see the fall in the spot too, put it in scenarios.spot.",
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
_TOO_LARGE = Fault(
    "overflow", "payoff", "The profit is too large for a double. Scale the quantities down."
)


@np.errstate(all="ignore")
def answer(request: PortfolioRequest, book: Book, threads: int) -> Result:
    contracts = book.options.contracts
    positions, _ = output_columns(book.options, request, threads)
    for values in positions.values():
        values *= book.weights
    in_shares = {"p": request.shares * request.spot, "delta": request.shares}
    totals = {name: values.sum() + in_shares.get(name, 0) for name, values in positions.items()}
    members: dict[str, Any] = {"t": contracts.t, "positions": positions, "totals": totals}
    if request.surface:
        members["sigma"] = contracts.sigma
    warnings = overflows(totals)  # A position that overflows spoils its total.

    if shocks := book.shocks:
        dividends = _dividends(book, shocks)
        members["pnl"] = _pnl(request, book, shocks, dividends, threads)
        warnings += overflows({"pnl": members["pnl"]})
        if np.min(contracts.sigma) + shocks.vol.min() <= 0:
            warnings.append(_FLOORED)
        if dividends.any():
            warnings.append(_EX_DATE_PASSED)
    if book.trade:
        members["payoff"] = _payoff(request, book, book.trade, threads)._asdict()
        if members["payoff"]["density"] is None:
            del members["payoff"]["density"]
        if np.any(request.cost > np.maximum(contracts.x, contracts.s)):
            warnings.append(_COST_MULTIPLIED)
        # Shares may have been bought far from today's price, but seldom at ten times it.
        if request.share_cost > 10 * request.spot:
            warnings.append(_SHARE_COST_MULTIPLIED)
    return Result(request.units, warnings, members)


def _dividends(book: Book, shocks: Shocks) -> Array:
    """Return the cash that a share has earned by each of the shocks' dates."""
    if not book.options.numerical:  # A plain book is spared the making of a table.
        return np.zeros(1)
    return book.options.table.paid_within(shocks.years)


def _pnl(
    request: PortfolioRequest, book: Book, shocks: Shocks, dividends: Array, threads: int
) -> Array:
    pnl = scenario_pnl(book.options, book.weights, shocks, threads=threads)
    if request.shares:
        pnl += (request.shares * request.spot * shocks.spot)[:, np.newaxis, np.newaxis]
        pnl += request.shares * dividends
    return pnl


def _payoff(request: PortfolioRequest, book: Book, trade: Trade, threads: int) -> PayoffSummary:
    costs = request.cost
    if np.isnan(costs).any():
        (today,) = book.options.greeks(["p"], threads)
        costs = np.where(np.isnan(costs), today, costs)
    share_cost = request.spot if np.isnan(request.share_cost) else request.share_cost
    outlays = np.append(book.weights * costs, request.shares * share_cost)
    try:
        return payoff(trade, outlays, threads, book.smile)
    except OverflowError:
        raise ProblemError(_TOO_LARGE) from None
