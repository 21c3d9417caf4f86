"""POST /surface: a volatility surface that is fitted to quotes."""

from functools import partial

from fastapi import APIRouter, Request, Response

from app.routes.surface.answer import answer
from app.routes.surface.cost import cost
from app.routes.surface.reply import SurfaceReply
from app.routes.surface.request import SurfaceRequest
from app.serving.jobs import Job, Plan
from app.serving.openapi import json_content, pricing_operation
from app.serving.reading import read_request
from app.settings import Settings

router = APIRouter()


@router.post(
    "/surface",
    operation_id="fit_surface",
    summary="A volatility surface without arbitrage, fitted to quotes",
    response_model=SurfaceReply,
    openapi_extra=pricing_operation(json_content(SurfaceRequest)),
)
async def fit_surface(request: Request) -> Response:
    """Send the quotes of one underlying at one time. Every option gets the surface's
    volatility, with or without a quote of its own. Keep `surface`, and send it to the other
    routes in place of `sigma`.
    """
    job = Job(request)
    return await job.respond(await read_request(job, SurfaceRequest, _plan))


def _plan(request: SurfaceRequest, _: Settings) -> Plan:
    options = request.options()
    return Plan(cost(request, options), partial(answer, request, options))
