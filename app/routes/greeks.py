"""POST /greeks: the price and 12 Greeks for every strike at every expiry, the job of s30abf."""

from functools import cache, partial

from fastapi import APIRouter, Request, Response

from app.formats.result import Result
from app.pricing.option_set import OptionSet
from app.routes.shared.columns import input_columns, output_columns
from app.routes.shared.cost import pricing_cost, pricing_seconds
from app.routes.shared.replies import GridReply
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
    inputs = input_columns(options.contracts)
    axes = {"calput": inputs["calput"], "x": inputs["x"].ravel(), "t": inputs["t"]}
    if grid.surface:
        axes["sigma"] = grid.sigma
    return Result(grid.units, overflows, axes, inputs, outputs, complete=not overflows)


_ARRAYS_HELD = 4  # of one double per option, besides the outputs


def _plan(grid: GridRequest, _: Settings) -> Plan:
    """Say what the answer will cost, so that it can be admitted before it is computed."""
    options = OptionSet(grid.contracts(), grid.features(), grid.model)
    if grid.surface:
        return _plan_on_surface(grid, options)
    return Plan(pricing_cost(grid, options, _ARRAYS_HELD), partial(_answer, grid, options))


def _plan_on_surface(grid: GridRequest, unread: OptionSet) -> Plan:
    """A short body may ask for a million volatilities, so they are read only once admitted."""

    @cache
    def options() -> OptionSet:
        grid.read_surface(unread.contracts.x, unread.contracts.t)
        return unread.having(sigma=grid.sigma, q=grid.q)

    cost = pricing_cost(grid, unread, _ARRAYS_HELD + 1)
    if cost.seconds:
        cost = cost._replace(seconds=lambda most: pricing_seconds(grid, options(), most))
    return Plan(cost, lambda threads: _answer(grid, options(), threads))
