"""POST /portfolio: a book on one underlying."""

from functools import partial

from fastapi import APIRouter, Request, Response

from app.formats.result import Result
from app.routes.portfolio.answer import answer
from app.routes.portfolio.book import Book
from app.routes.portfolio.cost import cost, memory_to_plan
from app.routes.portfolio.reply import PortfolioReply
from app.routes.portfolio.request import PortfolioRequest
from app.routes.shared.strikes import with_search, with_strikes
from app.routes.shared.volatility import read, unread
from app.serving.jobs import Job, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.settings import Settings

_FORMATS = ("json",)

router = APIRouter()


@router.post(
    "/portfolio",
    operation_id="value_portfolio",
    summary="Value and Greeks of a book, its profit and loss in scenarios, and its payoff",
    response_model=PortfolioReply,
    openapi_extra=pricing_operation(json_content(PortfolioRequest), _FORMATS),
)
async def value_portfolio(request: Request) -> Response:
    """`positions` has each output times quantity times multiplier, and `totals` their sums
    with any `shares`. With `scenarios`, `pnl[spot][vol][days]` comes from full revaluation, in
    which a contract that has expired is worth its payoff. With `payoff`, the reply has the
    breakevens, the most that can be made and lost, and the odds of a profit at the first
    expiry. With `since`, `explain` has the profit from an earlier market, by cause.
    """
    job = Job(request, _FORMATS)
    return await job.respond(await read_request(job, PortfolioRequest, plan, memory_to_plan))


def plan(request: PortfolioRequest, settings: Settings) -> Plan:
    options = read(unread(request, request.contracts(request.sigma)))
    book = Book.of(request, options)
    if not request.strike_at:
        return Plan(cost(request, book, settings), partial(answer, request, book))

    def answer_once_struck(threads: int) -> Result:
        struck = Book.of(request, with_strikes(request, options, threads))
        if seconds := cost(request, struck, settings).seconds:  # The limits hold for these too.
            seconds(settings.max_work_seconds)
        return answer(request, struck, threads)

    return Plan(with_search(cost(request, book, settings), request, options), answer_once_struck)
