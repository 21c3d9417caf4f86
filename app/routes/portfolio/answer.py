"""A portfolio's value and risk, its scenarios and its payoff."""

from typing import Any

import numpy as np

from app.arrays import Array
from app.formats.result import Result
from app.pricing.explain import explain
from app.pricing.outputs import of_one_share, of_positions
from app.pricing.payoff.summary import payoff
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import Shocks, scenario_pnl
from app.problems import Fault, ProblemError
from app.routes.portfolio.book import Book
from app.routes.portfolio.request import PortfolioRequest
from app.routes.portfolio.warnings import portfolio_warnings
from app.routes.shared.columns import output_columns, overflows
from app.routes.shared.volatility import check_variance

_TOO_LARGE = Fault(
    "overflow", "payoff", "The profit is too large for a double. Scale the quantities down."
)


@np.errstate(all="ignore")
def answer(request: PortfolioRequest, book: Book, threads: int) -> Result:
    options, weights, shares = book.options, book.weights, request.shares
    per_unit, _ = output_columns(options, request, threads)
    held = of_positions(per_unit, weights)
    totals = {name: held[name].sum() + shares * of_one_share(name, request.spot) for name in held}
    positions = per_unit | held
    members: dict[str, Any] = {"t": options.contracts.t, "positions": positions, "totals": totals}
    if request.strike_at:
        members["x"] = options.contracts.x
    if request.surface:
        members["sigma"] = options.contracts.sigma
    warnings = overflows(totals)  # A position that overflows spoils its total.

    if book.shocks:
        members["pnl"] = _pnl(request, book, book.shocks, threads)
        warnings += overflows({"pnl": members["pnl"]})
    if book.trade:
        members["payoff"] = _payoff(request, book, book.trade, threads)
        warnings += overflows({"expected_profit": np.array(members["payoff"]["expected_profit"])})
    if then := book.earlier:
        parts = explain(then.options, options, then.years, weights, shares, threads)
        members["explain"] = parts._asdict()
        warnings += overflows({"explain": np.array(parts)})
    return Result(request.units, [*warnings, *portfolio_warnings(request, book)], members)


def _pnl(request: PortfolioRequest, book: Book, shocks: Shocks, threads: int) -> Array:
    pnl = scenario_pnl(book.options, book.weights, shocks, threads=threads)
    if request.shares:
        pnl += (request.shares * request.spot * shocks.spot)[:, np.newaxis, np.newaxis]
        if book.options.numerical:
            pnl += request.shares * book.options.table.paid_within(shocks.years)
    return pnl


def _payoff(request: PortfolioRequest, book: Book, trade: Trade, threads: int) -> dict[str, Any]:
    costs = request.cost
    if np.isnan(costs).any():
        costs = np.where(np.isnan(costs), book.options.prices(threads), costs)
    share_cost = request.spot if np.isnan(request.share_cost) else request.share_cost
    outlays = np.append(book.weights * costs, request.shares * share_cost)
    try:
        summary = payoff(trade, outlays, threads)
    except OverflowError:
        raise ProblemError(_TOO_LARGE) from None
    if request.surface and not request.dynamics:  # The odds are read where the profit changes sign.
        levels = np.append(summary.breakevens, request.spot)
        check_variance(request.surface.volatility(levels, trade.t), levels, trade.t, listed=False)
    members = summary._asdict() | {"likely": summary.likely._asdict()}
    if summary.density is None:
        del members["density"]
    return members
