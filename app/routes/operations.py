"""GET /healthz and GET /metrics."""

from typing import Any, Literal

from fastapi import APIRouter
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from app import __version__
from app.serving.exception_handlers import ProblemRoute
from app.serving.metrics import Metrics
from app.serving.openapi import problem_responses
from app.serving.replies import reply_field


class Health(BaseModel):
    """The service is ready, and its event loop runs."""

    status: Literal["ok"] = reply_field("Always `ok`.", "ok")
    version: str = reply_field("The service's version.", __version__)


def router(keys: list[Any], metrics: Metrics) -> APIRouter:
    routes = APIRouter(tags=["Operations"], route_class=ProblemRoute)

    @routes.head("/healthz", include_in_schema=False)
    @routes.get("/healthz", operation_id="health", summary="Probe for liveness and readiness")
    async def health() -> Health:
        """Answers once the pricing loops are compiled. It needs no key."""
        return Health(status="ok", version=__version__)

    @routes.get(
        "/metrics",
        operation_id="read_metrics",
        summary="Prometheus metrics",
        dependencies=keys,
        response_class=PlainTextResponse,
        responses=problem_responses([401]),
    )
    def read_metrics() -> PlainTextResponse:
        """Requests, latency, options priced and refusals, summed over the workers."""
        return PlainTextResponse(metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return routes
