"""GET /healthz and GET /metrics."""

from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from app import __version__
from app.serving.keys import Keys
from app.serving.metrics import Metrics
from app.serving.openapi import OPTIONAL_KEY, problem_responses


def operations(keys: Keys, metrics: Metrics) -> APIRouter:
    router = APIRouter(tags=["Operations"], generate_unique_id_function=lambda route: route.name)

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz", summary="Probe for liveness and readiness")
    async def health() -> JSONResponse:
        """Answers with `status` and `version` while the event loop runs. It needs no key."""
        return JSONResponse({"status": "ok", "version": __version__})

    @router.get(
        "/metrics",
        summary="Prometheus metrics",
        response_class=PlainTextResponse,
        responses=problem_responses(401),
        openapi_extra=OPTIONAL_KEY,
    )
    def read_metrics(request: Request) -> PlainTextResponse:
        """Requests, latency, options priced and refusals, summed over the workers."""
        keys.check(request.headers.get("authorization", "").encode("latin-1"))
        return PlainTextResponse(metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
