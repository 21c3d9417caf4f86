"""POST /portfolio."""

import numpy as np

from app.formats.columns import output_columns, overflows
from app.formats.result import Result
from app.pricing.scenarios import scenario_pnl
from app.problems import Notice
from app.schemas.portfolio import PortfolioRequest
from app.schemas.replies import PortfolioReply
from app.serving.endpoint import Endpoint, json_reader

_FLOORED = Notice(
    "volatility_floored",
    "scenarios.vol",
    "A shock takes a volatility to zero or below. The option is then valued at zero volatility.",
)


@np.errstate(all="ignore")
def value_portfolio(request: PortfolioRequest, threads: int) -> Result:
    """Value and Greeks of a book, and its profit and loss in scenarios.

    `positions` has each output times quantity times multiplier, and `totals` their sums. With
    `scenarios`, `pnl[spot][vol][days]` comes from full revaluation. A contract that has expired
    by then is worth its payoff.
    """
    book, weights = request.contracts(), request.weights()
    positions, _ = output_columns(book, request, threads, request.features)
    for values in positions.values():
        values *= weights
    totals = {name: values.sum() for name, values in positions.items()}
    members = {"t": book.t, "positions": positions, "totals": totals}
    warnings = request.warnings + overflows(totals)  # A position that overflows spoils its total.

    if shocks := request.shocks():
        pnl = scenario_pnl(book, weights, shocks, features=request.features, threads=threads)
        members["pnl"] = pnl
        warnings += overflows({"pnl": pnl})
        if np.min(book.sigma) + shocks.vol.min() <= 0:
            warnings.append(_FLOORED)
    return Result(request.units, warnings, members)


ENDPOINT = Endpoint(
    "/portfolio", json_reader(PortfolioRequest), value_portfolio, PortfolioReply, formats=("json",)
)
