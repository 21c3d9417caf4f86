"""POST /greeks/batch: any list of options."""

from functools import partial

from fastapi import APIRouter, Request, Response

from app.formats.result import Result
from app.pricing.option_set import OptionSet
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import memory_to_read, pricing_cost, with_surfaces
from app.routes.shared.replies import BatchReply
from app.routes.shared.strikes import with_search, with_strikes
from app.routes.shared.surface_warnings import surface_warnings
from app.routes.shared.volatility import read, unread
from app.schemas.lists import BatchRequest
from app.serving.jobs import Job, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.settings import Settings

router = APIRouter()


@router.post(
    "/greeks/batch",
    operation_id="price_batch",
    summary="Price and Greeks for a list of contracts",
    response_model=BatchReply,
    openapi_extra=pricing_operation(json_content(BatchRequest)),
)
async def price_batch(request: Request) -> Response:
    """Each input is one value for all contracts, or a list with one per contract. Each output
    is a flat list in the same order. `strike_at` finds the strikes from their deltas.
    """
    job = Job(request)
    return await job.respond(await read_request(job, BatchRequest, _plan, _memory_to_plan))


def _memory_to_plan(batch: BatchRequest) -> int:
    return memory_to_read(batch.count, batch.surface)


def _plan(batch: BatchRequest, _: Settings) -> Plan:
    options = read(unread(batch, batch.contracts(batch.sigma)))
    cost = with_search(pricing_cost(batch, options), batch, options)
    return Plan(with_surfaces(cost, batch.surface), partial(_answer, batch, options))


def _answer(batch: BatchRequest, options: OptionSet, threads: int) -> Result:
    options = with_strikes(batch, options, threads)
    outputs, overflows = output_columns(options, batch, threads)
    members, inputs = {"t": options.contracts.t}, input_columns(options.contracts)
    if batch.strike_at:
        members["x"] = inputs["x"]
    if batch.surface:
        members["sigma"] = inputs["sigma"]
    warnings = [*surface_warnings(batch, options), *overflows]
    return Result(batch.units, warnings, members, inputs, outputs, complete=not overflows)
