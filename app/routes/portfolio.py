"""POST /portfolio."""

from app.answers.portfolio import answer_portfolio
from app.formats.result import Result
from app.schemas.portfolio import PortfolioRequest
from app.schemas.portfolio_reply import PortfolioReply
from app.serving.endpoint import Endpoint, json_reader


def value_portfolio(request: PortfolioRequest, threads: int) -> Result:
    """Value and Greeks of a book, its profit and loss in scenarios, and its payoff.

    `positions` has each output times quantity times multiplier, and `totals` their sums with the
    `shares`. With `scenarios`, `pnl[spot][vol][days]` comes from full revaluation. A contract that
    has expired by then is worth its payoff. With `payoff`, the reply also has the breakevens, the
    greatest profit and loss and the probability of profit at the first expiry.
    """
    return answer_portfolio(request, threads)


ENDPOINT = Endpoint(
    "/portfolio", json_reader(PortfolioRequest), value_portfolio, PortfolioReply, formats=("json",)
)
