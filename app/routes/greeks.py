"""POST /greeks: the price and 12 Greeks for every strike at every expiry, the job of s30abf."""

from functools import cache, partial

from fastapi import APIRouter, Request, Response

from app.formats.result import Result
from app.pricing.option_set import OptionSet
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import pricing_cost, pricing_seconds, with_surfaces
from app.routes.shared.replies import GridReply
from app.routes.shared.surface_warnings import surface_warnings
from app.routes.shared.volatility import read, unread
from app.schemas.grid import GridRequest
from app.serving.jobs import Job, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.settings import Settings

router = APIRouter()


@router.post(
    "/greeks",
    operation_id="price_grid",
    summary="Price and Greeks for every strike at every expiry",
    response_model=GridReply,
    openapi_extra=pricing_operation(json_content(GridRequest)),
)
async def price_grid(request: Request) -> Response:
    """The job of NAG's s30abf. Each output is an m×n matrix: `p[i][j]` is strike `x[i]` at
    expiry `t[j]`. Every Greek holds its cell's own `sigma`, `r` and `q` fixed.
    """
    job = Job(request)
    plan = await read_request(job, GridRequest, _plan)  # A broken constraint is a 422.
    return await job.respond(plan)  # This runs `_answer`, and writes JSON, CSV or Arrow.


def _answer(grid: GridRequest, options: OptionSet, threads: int) -> Result:
    outputs, overflows = output_columns(options, grid, threads)  # from `kernel.black_scholes`
    inputs, warnings = input_columns(options.contracts), overflows
    axes = {"calput": inputs["calput"], "x": inputs["x"].ravel(), "t": inputs["t"]}
    if grid.surface:
        axes["sigma"] = inputs["sigma"]
        warnings = [*surface_warnings(grid, options), *overflows]
    return Result(grid.units, warnings, axes, inputs, outputs, complete=not overflows)


_ARRAYS_HELD = 4  # of one double per option, besides the outputs


def _plan(grid: GridRequest, _: Settings) -> Plan:
    """Say what the answer will cost, so that it can be admitted before it is computed."""
    options = unread(grid, grid.contracts())
    cost = pricing_cost(grid, options, _ARRAYS_HELD)
    if not grid.surface:
        return Plan(cost, partial(_answer, grid, options))
    # A short body may ask for a million volatilities, so they are read only once admitted.
    once_read, cost = cache(partial(read, options)), with_surfaces(cost, grid.surface)
    if cost.seconds:
        cost = cost._replace(seconds=lambda most: pricing_seconds(grid, once_read(), most))
    return Plan(cost, lambda threads: _answer(grid, once_read(), threads))
