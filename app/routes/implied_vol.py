"""POST /implied-vol: the volatilities that a list of quotes implies."""

from functools import partial

import numpy as np
from fastapi import APIRouter, Request, Response

from app.formats.result import Result
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import at_typical_sigma, implied_seconds
from app.pricing.option_set import OptionSet
from app.routes.shared.columns import input_columns, output_columns, overflows
from app.routes.shared.cost import check_range, pricing_cost
from app.routes.shared.replies import STATUSES, ImpliedVolReply
from app.schemas.lists import ImpliedVolRequest
from app.serving.jobs import Cost, Job, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.settings import Settings

_SEARCH_WORK = 4  # A search, with the outputs at its result, is so many times those alone.

router = APIRouter()


@router.post(
    "/implied-vol",
    operation_id="imply_volatility",
    summary="Implied volatility from quotes, and the Greeks at that volatility",
    response_model=ImpliedVolReply,
    openapi_extra=pricing_operation(json_content(ImpliedVolRequest)),
)
async def imply_volatility(request: Request) -> Response:
    """A quote without a volatility is no error: its row has nulls, and `status` says why.
    `lower_bound` and `upper_bound` are each row's no-arbitrage limits.
    """
    job = Job(request)
    return await job.respond(await read_request(job, ImpliedVolRequest, _plan))


def _plan(request: ImpliedVolRequest, _: Settings) -> Plan:
    options = OptionSet(request.contracts(np.nan), request.features(), request.model)
    return Plan(_cost(request, options), partial(_answer, request, options))


def _cost(request: ImpliedVolRequest, options: OptionSet) -> Cost:
    def seconds(most: float) -> float:
        check_range(request, options)
        found = at_typical_sigma(options.table, request.p)
        return implied_seconds(found, most) + greeks_seconds(found, request.outputs, most)

    cost = pricing_cost(request, options)
    if not options.numerical:
        return cost
    return cost._replace(work=cost.work * _SEARCH_WORK, seconds=seconds)


def _answer(request: ImpliedVolRequest, options: OptionSet, threads: int) -> Result:
    sigma, status, lower, upper = options.implied(request.in_currency(request.p), threads)
    outputs, warnings = output_columns(options.having(sigma=sigma), request, threads)
    bounds = {"lower_bound": lower, "upper_bound": upper}

    inputs = input_columns(options.contracts) | {"quote": request.p}  # `p` is the price at `sigma`.
    del inputs["sigma"]
    columns = {"sigma": sigma, "status": np.array(STATUSES, object)[status], **bounds, **outputs}
    members = {"t": options.contracts.t}
    return Result(request.units, overflows(bounds) + warnings, members, inputs, columns)
