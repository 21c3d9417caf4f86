"""What one request may hold, and that the estimates cover it."""

import asyncio
import json
import threading
import tracemalloc
from unittest import mock

import httpx
import numpy as np
import pytest

from app import memory
from app.main import create_app
from app.serving.admission import Reservation
from app.serving.jobs import SCRATCH
from app.settings import MIB, Settings
from app.surfaces.reading import Smiles
from tests.examples import refusal

COUNT = 100_000
MARKET = {"calput": "C", "s": 100, "r": 0, "q": 0, "t": [1]}
BOOK = MARKET | {"t": 1, "quantity": 1}
STRIKES = np.linspace(50, 150, COUNT).round(3).tolist()


def surface(knots):
    smile = {"x": [list(range(1, knots + 1))], "sigma": [[0.2] * knots]}
    return {"version": 1, "s": 100, "t": [1], "forward": [100], **smile}


VAST, MOVING = surface(COUNT), {"surface": surface(200), "dynamics": True}
REQUESTS = {
    "grid": ("/greeks", MARKET | {"x": [100], "surface": VAST}),
    "batch": ("/greeks/batch", MARKET | {"x": [100], "surface": VAST}),
    "since.surface": (
        "/portfolio",
        BOOK | {"x": 100, "sigma": 0.2, "since": {"days": 1, "surface": VAST}},
    ),
    "since": ("/portfolio", BOOK | MOVING | {"x": STRIKES, "since": {"days": 1, "s": 99}}),
    "payoff": ("/portfolio", BOOK | MOVING | {"x": STRIKES, "payoff": True}),
    "strike_at": (
        "/greeks/batch",
        MARKET | MOVING | {"t": 1, "strike_at": {"delta": [0.3] * COUNT}},
    ),
}


def post(path, body, **settings):
    async def call():
        transport = httpx.ASGITransport(create_app(Settings(access_log=False, **settings)))
        async with httpx.AsyncClient(transport=transport, base_url="http://here") as client:
            return await client.post(path, content=body)

    return asyncio.run(call())


@pytest.mark.slow
@pytest.mark.parametrize("name", REQUESTS)
def test_at_no_step_does_a_request_hold_more_than_its_share(name, monkeypatch):
    path, request = REQUESTS[name]
    body, shares, resize = json.dumps(request).encode(), [], Reservation.resize

    def noting(reservation, size):
        if shares:
            shares[-1].append(tracemalloc.get_traced_memory()[1] - before)
        shares.append([size])
        tracemalloc.reset_peak()
        resize(reservation, size)

    async def run(app):
        messages = [{"type": "http.request", "body": body}]

        async def receive():
            return messages.pop() if messages else await asyncio.Future()

        async def send(message):
            assert message.get("status", 200) == 200

        scope = {"type": "http", "http_version": "1.1", "method": "POST", "path": path}
        await app(scope | {"query_string": b"", "headers": []}, receive, send)

    app = create_app(Settings(access_log=False))
    asyncio.run(run(app))  # The first time has imports to do.
    monkeypatch.setattr(Reservation, "resize", noting)
    tracemalloc.start()
    before = tracemalloc.get_traced_memory()[0]
    try:
        asyncio.run(run(app))
    finally:
        tracemalloc.stop()
    assert max(held for _, held in shares[:-1]) > SCRATCH  # Else any estimate would do.
    assert all(held < share for share, held in shares[:-1]), shares


@pytest.mark.parametrize("name", ["grid", "batch", "since.surface"])
@pytest.mark.slow
def test_a_vast_spline_is_not_built_on_the_event_loop(name, monkeypatch):
    threads, build = [], Smiles.of

    def noting(*arguments):
        threads.append(threading.current_thread())
        return build(*arguments)

    monkeypatch.setattr(Smiles, "of", noting)
    path, request = REQUESTS[name]
    assert post(path, json.dumps(request)).status_code == 200
    assert threads
    assert threading.current_thread() not in threads


@pytest.mark.parametrize("name", REQUESTS)
def test_a_request_that_cannot_fit_is_told_the_limit(name, monkeypatch):
    monkeypatch.setattr(memory, "_MIN_LIMIT", 0)
    path, request = REQUESTS[name]
    problem = refusal(post(path, json.dumps(request), max_in_flight_bytes=20 * MIB), 413)
    assert "20,971,520 (GREEKS_MAX_IN_FLIGHT_BYTES)" in problem["detail"]


@pytest.mark.parametrize(
    ("path", "header", "line", "next_step"),
    [
        ("/chain?vol_from=surface", "type,strike,bid,ask", "C,{},1,2", "app.chains.reader._chain"),
        ("/account", "symbol,quantity,price", "ZZQ,{},50", "app.accounts.statement._lines"),
    ],
)
def test_a_file_that_cannot_fit_is_refused_once_its_lines_are_counted(
    path, header, line, next_step, monkeypatch
):
    monkeypatch.setattr(memory, "_MIN_LIMIT", 0)
    file = "\n".join([header, *map(line.format, range(1, 1_500))])
    with mock.patch(next_step) as reading_on:
        response = post(path, file, max_in_flight_bytes=MIB)
    assert "The answer would take" in refusal(response, 413)["detail"]
    reading_on.assert_not_called()


@pytest.mark.slow
def test_by_default_nearly_a_million_quotes_are_too_many_to_fit(client):
    quotes = {"t": 1, "x": list(range(1, 960_001)), "bid": 1, "ask": 2}
    assert "memory" in refusal(client.post("/surface", json=MARKET | quotes), 413)["detail"]
