"""The five pricing routes. `main.py` includes them with the dependencies for keys and admission."""

from typing import Annotated

from fastapi import APIRouter, Depends, Response

from app.answers.batch import answer_batch
from app.answers.grid import answer_grid
from app.answers.implied_vol import answer_quotes
from app.answers.portfolio import answer_portfolio
from app.chains.answer import answer_chain
from app.chains.chain import Chain
from app.chains.query import query_parameters
from app.chains.reply import ChainReply
from app.formats.negotiation import FORMATS
from app.formats.response import ResultResponse
from app.routes.uploads import FILE_CONTENT, chain_file
from app.schemas.grid import GridRequest
from app.schemas.lists import BatchRequest, ImpliedVolRequest
from app.schemas.portfolio import PortfolioRequest
from app.schemas.portfolio_reply import PortfolioReply
from app.schemas.replies import BatchReply, GridReply, ImpliedVolReply
from app.serving.dependencies import format_among, json_body
from app.serving.jobs import AdmittedRoute, Job
from app.serving.openapi import json_content, pricing_operation, problem_responses

router = APIRouter(tags=["Pricing"], route_class=AdmittedRoute, responses=problem_responses())

AnyFormat = Annotated[type[ResultResponse], Depends(format_among(*FORMATS))]
JsonAlone = Annotated[type[ResultResponse], Depends(format_among("json"))]


@router.post(
    "/greeks",
    operation_id="price_grid",
    summary="Price and Greeks for every strike at every expiry",
    response_model=GridReply,
    openapi_extra=pricing_operation(json_content(GridRequest)),
)
async def price_grid(
    response_class: AnyFormat, job: Annotated[Job[GridRequest], Depends(json_body(GridRequest))]
) -> Response:
    """The job of NAG's s30abf. Each output is an m×n matrix: `p[i][j]` is strike `x[i]` at expiry
    `t[j]`. Every Greek holds its cell's own `sigma`, `r` and `q` fixed.
    """
    return response_class(await job.run(answer_grid))


@router.post(
    "/greeks/batch",
    operation_id="price_batch",
    summary="Price and Greeks for a list of contracts",
    response_model=BatchReply,
    openapi_extra=pricing_operation(json_content(BatchRequest)),
)
async def price_batch(
    response_class: AnyFormat, job: Annotated[Job[BatchRequest], Depends(json_body(BatchRequest))]
) -> Response:
    """Each input is one value for all contracts, or a list with one per contract. Each output is a
    flat list in the same order.
    """
    return response_class(await job.run(answer_batch))


@router.post(
    "/implied-vol",
    operation_id="imply_volatility",
    summary="Implied volatility from quotes, and the Greeks at that volatility",
    response_model=ImpliedVolReply,
    openapi_extra=pricing_operation(json_content(ImpliedVolRequest)),
)
async def imply_volatility(
    response_class: AnyFormat,
    job: Annotated[Job[ImpliedVolRequest], Depends(json_body(ImpliedVolRequest))],
) -> Response:
    """A quote without a volatility is no error: its row has nulls, and `status` says why.
    `lower_bound` and `upper_bound` are each row's no-arbitrage limits.
    """
    return response_class(await job.run(answer_quotes))


@router.post(
    "/portfolio",
    operation_id="value_portfolio",
    summary="Value and Greeks of a book, its profit and loss in scenarios, and its payoff",
    response_model=PortfolioReply,
    openapi_extra=pricing_operation(json_content(PortfolioRequest), formats=["json"]),
)
async def value_portfolio(
    response_class: JsonAlone,
    job: Annotated[Job[PortfolioRequest], Depends(json_body(PortfolioRequest))],
) -> Response:
    """`positions` has each output times quantity times multiplier, and `totals` their sums with
    any `shares`. With `scenarios`, `pnl[spot][vol][days]` comes from full revaluation, in which a
    contract that has expired is worth its payoff. With `payoff`, the reply has the breakevens, the
    most that can be made and lost, and the odds of a profit at the first expiry.
    """
    return response_class(await job.run(answer_portfolio))


@router.post(
    "/chain",
    operation_id="price_chain",
    summary="Volatilities and Greeks for a saved option chain",
    response_model=ChainReply,
    openapi_extra=pricing_operation(FILE_CONTENT, parameters=query_parameters()),
)
async def price_chain(
    response_class: AnyFormat, job: Annotated[Job[Chain], Depends(chain_file)]
) -> Response:
    """Send a CSV, JSON, xlsx, xls or ods file as the body, or as the form field `file`. The query
    supplies what the file lacks and overrides what it has; a 422 names whatever is still needed.
    Every option gets a row and a `status`, `read` reports how the file was understood, and
    `warnings` says where the file is at odds with the results.
    """
    return response_class(await job.run(answer_chain))
