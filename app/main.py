"""The application factory. `uvicorn app.main:app` builds one from the environment."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial

from fastapi import FastAPI, Security
from fastapi.middleware.cors import CORSMiddleware

from app import __version__
from app.compiler.jit import compile_loops
from app.formats.response import WARNINGS_HEADER
from app.routes import operations, pricing_router
from app.routes.account import may_name_an_account
from app.serving.exception_handlers import EXCEPTION_HANDLERS
from app.serving.jobs import Admission
from app.serving.keys import ApiKeys
from app.serving.logs import configure_logs, say
from app.serving.metrics import Metrics
from app.serving.middleware import REQUEST_ID_HEADER, RequestMiddleware
from app.serving.openapi import tidy
from app.settings import Settings, load_settings
from app.web.pages import add_pages

_DESCRIPTION = """\
Prices, 12 Greeks and implied volatilities for European and American options. Without early
exercise or cash dividends it is an independent implementation of the documented interface of NAG's
s30abf, close to machine precision.

Time is in years. Volatility and rates are decimals: 15% is 0.15.
"""
# Seconds that the event loop may wait for a background thread to yield the GIL. A small request
# waits several times over, and Python's own 5 ms would show in its latency.
_SWITCH_INTERVAL = 0.001


def prepare(settings: Settings) -> None:
    """Have the pricing loops ready, so that no request waits for the compiler."""
    compile_loops(settings.cache_dir, partial(say, settings.log_format), settings.threads)


def create_app(settings: Settings) -> FastAPI:
    prepare(settings)

    @asynccontextmanager
    async def lifespan(running: FastAPI) -> AsyncIterator[None]:
        if running is app:  # An application that includes our router owns the process.
            configure_logs(settings.log_format)
            sys.setswitchinterval(_SWITCH_INTERVAL)
            gc.freeze()  # Collections pass over all that is loaded by now, and so stay short.
        yield

    on = settings.opentelemetry
    app = FastAPI(
        title="greeks-api",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        exception_handlers=EXCEPTION_HANDLERS,
        telemetry={
            "tracing": on,
            "metrics": on,
            "logs": on,
            "auto_configure": on,
            "exclude": may_name_an_account,
        },
    )
    keys = [Security(ApiKeys(settings.api_keys))] if settings.api_keys else []
    metrics = Metrics()
    # They go first, and as they stand: `include_router` would match a request twice.
    app.router.routes[:0] = pricing_router(keys, Admission(settings)).routes
    app.include_router(operations.router(keys, metrics))
    add_pages(app)
    app.openapi = cache(lambda: tidy(FastAPI.openapi(app)))  # type: ignore[method-assign]

    # The last added is the outermost, so a page can read every error too.
    app.add_middleware(RequestMiddleware, metrics=metrics, settings=settings)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST"],
            allow_headers=["*"],
            expose_headers=[REQUEST_ID_HEADER, WARNINGS_HEADER, "Retry-After"],
        )
    return app


@cache
def __getattr__(name: str) -> FastAPI:
    """Build `app` when it is first asked for, so that importing this module does no work."""
    if name != "app":
        raise AttributeError(name)
    return create_app(load_settings())
