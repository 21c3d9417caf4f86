"""The service inside another FastAPI application."""

import asyncio
from typing import Annotated

import httpx
import pytest
from fastapi import Depends, FastAPI, Header, HTTPException, Request
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.security import APIKeyQuery
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter

from app.main import create_app
from app.settings import Settings
from tests.examples import NAG_REQUEST, NAG_RESULTS, grid_of, refusal


def post(app, path, request, **headers):
    async def call():
        async with httpx.AsyncClient(
            transport=httpx.ASGITransport(app), base_url="http://h"
        ) as client:
            return await client.post(path, json=request, headers=headers)

    return asyncio.run(call())


def price_of(response):
    return round(response.raise_for_status().json()["p"][0][0], 4)


async def desk_only(desk: Annotated[str, Header()] = ""):
    if desk != "rates":
        raise HTTPException(403)


@pytest.fixture(scope="module")
def host():
    greeks, app = create_app(Settings(max_options=50_000)), FastAPI()
    app.mount("/mounted", greeks)
    app.include_router(greeks.router, prefix="/included", dependencies=[Depends(desk_only)])
    app.add_middleware(GZipMiddleware, minimum_size=10)
    return app


@pytest.mark.parametrize("path", ["/mounted/greeks", "/included/greeks"])
@pytest.mark.slow
def test_prices_problems_and_limits_behind_the_hosts_middleware(host, path):
    for strikes in (1, 1, 30, 30, 1000, 1000):  # short, in one long write, and streamed
        response = post(host, path, grid_of(strikes, 40), desk="rates")
        assert response.headers["Content-Encoding"] == "gzip"
        assert len(response.json()["vomma"]) == strikes
    assert price_of(post(host, path, NAG_REQUEST, desk="rates")) == NAG_RESULTS["p"]
    assert refusal(post(host, path, NAG_REQUEST | {"sigma": 0}, desk="rates"))["ifail"] == 7
    assert refusal(post(host, path, grid_of(1000, 51), desk="rates"), 413)["ifail"] == -999


def test_the_hosts_dependency_applies(host):
    assert post(host, "/included/greeks", NAG_REQUEST).status_code == 403


def test_the_hosts_dependency_may_have_a_query_of_its_own():
    async def tenant_only(tenant: str, key: Annotated[str, Depends(APIKeyQuery(name="key"))]):
        assert (tenant, key) == ("a", "k")

    app = FastAPI()
    app.include_router(create_app(Settings()).router, dependencies=[Depends(tenant_only)])
    assert price_of(post(app, "/greeks?tenant=a&key=k", NAG_REQUEST)) == NAG_RESULTS["p"]
    for path in ("/greeks", "/chain"):
        (fault,) = refusal(post(app, f"{path}?tenant=a&key=k&unit=raw", NAG_REQUEST))["errors"]
        assert fault["field"] == "unit"


def test_the_hosts_dependency_may_read_the_body_first():
    async def signed(request: Request):
        assert b"calput" in await request.body()

    app = FastAPI()
    app.include_router(create_app(Settings()).router, dependencies=[Depends(signed)])
    assert price_of(post(app, "/greeks", NAG_REQUEST)) == NAG_RESULTS["p"]


def test_the_hosts_document_describes_the_included_routes(host):
    operation = host.openapi()["paths"]["/included/portfolio"]["post"]
    fields = operation["requestBody"]["content"]["application/json"]["schema"]["properties"]
    assert "days" in fields["scenarios"]["anyOf"][0]["properties"]
    assert "desk" in [parameter["name"] for parameter in operation["parameters"]]


@pytest.mark.parametrize("on", [False, True])
def test_opentelemetry_is_a_setting(on, monkeypatch):
    provider, spans = TracerProvider(), InMemorySpanExporter()
    provider.add_span_processor(SimpleSpanProcessor(spans))
    monkeypatch.setattr("opentelemetry.trace.get_tracer_provider", lambda: provider)
    assert price_of(post(create_app(Settings(opentelemetry=on)), "/greeks", NAG_REQUEST))
    assert ("POST /greeks" in [span.name for span in spans.get_finished_spans()]) == on
