"""The application factory. `uvicorn app.main:app` builds one from the environment."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI
from starlette.exceptions import HTTPException
from starlette.routing import Route

from app import __version__
from app.pricing.compiler.jit import compile_loops
from app.problems import ProblemError
from app.routes import ENDPOINTS
from app.routes.operations import operations
from app.serving.cors import Cors
from app.serving.exchange import Exchange, Service
from app.serving.logs import configure_logs, say
from app.serving.metrics import Metrics
from app.serving.observer import Observer
from app.serving.openapi import describe
from app.serving.problem_replies import handle_refusal
from app.settings import Settings, load_settings
from app.web.pages import add_pages

_DESCRIPTION = """\
Black-Scholes-Merton prices, 12 Greeks and implied volatilities for European options, close to
machine precision. An independent implementation of the documented interface of NAG's s30abf.

Time is in years. Volatility and rates are decimals: 15% is 0.15.
"""
# Seconds that the event loop may wait for a background thread to yield the GIL. A small request
# waits several times over, and Python's own 5 ms would show in its latency.
_SWITCH_INTERVAL = 0.001


def prepare(settings: Settings) -> None:
    """Have the pricing loops ready, so that no request waits for the compiler."""
    compile_loops(settings.cache_dir, partial(say, settings.log_format))


def create_app(settings: Settings) -> FastAPI:
    prepare(settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        configure_logs(settings.log_format)
        sys.setswitchinterval(_SWITCH_INTERVAL)
        gc.freeze()  # Collections pass over all that is loaded by now, and so stay short.
        yield

    app = FastAPI(
        title="greeks-api",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        exception_handlers={HTTPException: handle_refusal, ProblemError: handle_refusal},
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    service, metrics = Service(settings), Metrics()
    app.router.routes[:0] = [
        Route(each.path, Exchange(each, service), methods=["POST"]) for each in ENDPOINTS
    ]
    app.include_router(operations(service.keys, metrics))
    add_pages(app)
    app.openapi = cache(lambda: describe(app, ENDPOINTS))  # type: ignore[method-assign]

    app.add_middleware(Observer, metrics=metrics, settings=settings)
    if settings.cors_origins:  # Added last and so outermost: a page can read the errors too.
        app.add_middleware(Cors, origins=settings.cors_origins)
    return app


@cache
def __getattr__(name: str) -> FastAPI:
    """Build `app` when it is first asked for, so that importing this module does no work."""
    if name != "app":
        raise AttributeError(name)
    return create_app(load_settings())
