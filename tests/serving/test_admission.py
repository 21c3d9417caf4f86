import asyncio
import json
import re
import socket
import tracemalloc
from contextlib import suppress
from functools import partial
from types import SimpleNamespace

import httpx
import psutil
import pytest

from app.chains.reader import read_chain
from app.files.rows.file import memory_to_read
from app.main import create_app
from app.problems import ProblemError
from app.serving import slow_clients
from app.serving.admission import Budget, Reservation
from app.settings import MIB, Settings
from tests.examples import NAG_REQUEST, answer, grid_of, refusal
from tests.servers import connect, serve, wait_for

LARGE = json.dumps(grid_of(1000, 300)).encode()
MEDIUM = grid_of(100, 100) | {"outputs": ["p"]}
SCOPE = {
    "type": "http",
    "http_version": "1.1",
    "method": "POST",
    "path": "/greeks",
    "query_string": b"",
    "headers": [],
}


def in_process(app):
    return httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://here")


def begin(server, body, length=None, path="/greeks"):
    """Open a connection and send a request, or the start of one."""
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    head = f"POST {path} HTTP/1.1\r\nHost: here\r\nContent-Length: {length or len(body)}\r\n\r\n"
    connection.sendall(head.encode() + body)
    return connection


def test_large_requests_leave_room_for_small_ones():
    budget = Budget(80 * MIB)
    first, second, small = Reservation(budget), Reservation(budget), Reservation(budget)
    first.resize(40 * MIB)
    second.resize(30 * MIB)
    with pytest.raises(ProblemError):
        second.resize(31 * MIB)
    small.resize(MIB)
    first.resize(0)
    second.resize(500 * MIB)  # It is now the only large one.
    Reservation(budget).resize(MIB)
    assert (budget.small, budget.large) == (2 * MIB, 500 * MIB)


def test_small_requests_are_bounded_too():
    budget = Budget(8 * MIB)
    for _ in range(8):
        Reservation(budget).resize(MIB)
    with pytest.raises(ProblemError):
        Reservation(budget).resize(1)


@pytest.fixture(scope="module")
def impatient():
    with serve(client_timeout=1) as server:
        yield server


@pytest.mark.parametrize(("stalled", "statuses"), [("reading", [200]), ("sending", [408])])
@pytest.mark.slow
def test_a_stalled_client_fills_the_budget_only_until_it_times_out(stalled, statuses, monkeypatch):
    """The timeout's clock stands still until this test moves it."""
    clock = SimpleNamespace(monotonic=lambda: 1.0)
    monkeypatch.setattr(slow_clients, "time", clock)
    app = create_app(Settings(max_in_flight_bytes="18MiB", client_timeout=30))
    body = LARGE if stalled == "reading" else b" " * 4 * MIB
    messages = [{"type": "http.request", "body": body, "more_body": stalled == "sending"}]
    stalling, sent = asyncio.Event(), []

    async def receive():
        if messages:
            return messages.pop()
        if stalled == "sending":
            stalling.set()
        return await asyncio.Future()

    async def send(message):
        sent.append(message)
        if stalled == "reading" and len(sent) > 2:  # The first slice has filled the pipe.
            stalling.set()
            await asyncio.Future()

    async def run():
        request = asyncio.create_task(app(SCOPE.copy(), receive, send))
        await stalling.wait()
        async with in_process(app) as client:
            response = await client.post("/greeks", json=MEDIUM)
            assert refusal(response, 503)["ifail"] is None
            assert response.headers["Retry-After"] == "1"
            assert (await client.post("/greeks", json=NAG_REQUEST)).status_code == 200
            clock.monotonic = lambda: 31.0
            await request
            assert (await client.post("/greeks", json=MEDIUM)).status_code == 200

    asyncio.run(asyncio.wait_for(run(), 60))
    assert [message["status"] for message in sent if "status" in message] == statuses


@pytest.mark.slow
def test_a_client_that_stops_reading_or_sending_is_dropped(impatient):
    with begin(impatient, LARGE), begin(impatient, b" ", 2) as sending:
        assert sending.recv(12) == b"HTTP/1.1 408"
        wait_for(lambda: "POST /greeks 499" in impatient.log.read_text())


@pytest.mark.slow
def test_a_refused_body_does_not_stay_in_memory():
    with serve() as server, connect(server.url) as client:
        process = psutil.Process(server.process.pid)
        idle = process.memory_info().rss
        for fault in ({"sigma": 0}, {"r": [0, 0]}, {"typo": 1}):
            body = json.dumps(NAG_REQUEST | {"x": [60] * 50_000} | fault).encode().ljust(40 * MIB)
            for _ in range(6):
                refusal(client.post("/greeks", content=body))
            assert process.memory_info().rss - idle < 3 * len(body), fault


def test_a_refused_upload_makes_room_before_its_reply_has_gone():
    """Else uploads that arrive together would each be refused for the sake of the others."""
    app, statuses = create_app(Settings(max_in_flight_bytes="18MiB", max_body_bytes="10MiB")), []

    async def run():
        async def receive():
            return {"type": "http.request", "body": b" " * 4 * MIB, "more_body": True}

        async def send(message):
            if message["type"] == "http.response.start":
                async with in_process(app) as client:
                    other = await client.post("/greeks", json=MEDIUM)
                statuses.extend([message["status"], other.status_code])

        await app(SCOPE.copy(), receive, send)

    asyncio.run(run())
    assert statuses == [413, 200]


@pytest.mark.slow
def test_a_trickle_runs_out_of_time_too(impatient):
    with begin(impatient, b"", 10_000) as connection:
        connection.settimeout(0.05)

        def trickle():
            connection.sendall(b" ")
            with suppress(TimeoutError):
                return connection.recv(12)

        assert wait_for(trickle) == b"HTTP/1.1 408"


@pytest.mark.slow
def test_work_is_dropped_when_its_client_has_gone():
    # Hours of revaluations, were they to go on.
    axes = {"spot": [0.1] * 1000, "vol": [0.1] * 1000}
    book = grid_of(100_000, 100_000) | {"quantity": 1, "scenarios": axes}
    with serve(max_revaluations=10**12) as server, connect(server.url) as client:
        with begin(server, json.dumps(book).encode(), path="/portfolio"):
            for _ in range(50):  # Meanwhile the traders are served.
                answer(client, "/greeks", NAG_REQUEST)
        wait_for(lambda: "POST /portfolio 499" in server.log.read_text())
        assert len(answer(client, "/greeks", grid_of(500, 100))["p"]) == 500


@pytest.mark.slow
def test_long_jobs_queue_up_to_a_limit_hold_up_no_other_and_stop_with_their_clients():
    dividends = [{"t": 0.01, "amount": 1}]
    job = json.dumps(grid_of(300, 100) | {"exercise": "american", "dividends": dividends}).encode()
    with serve() as server, connect(server.url) as client:
        jobs = [begin(server, job) for _ in range(5)]  # Each is 40 s or so, and 120 s may wait.
        wait_for(lambda: "POST /greeks 503" in server.log.read_text())
        assert len(answer(client, "/greeks", MEDIUM)["p"]) == 100
        for each in jobs:
            each.close()
        wait_for(lambda: len(re.findall("POST /greeks (499|503)", server.log.read_text())) == 5)


@pytest.mark.parametrize(
    ("header", "row"), [("type,strike,iv", "C,-{},.2"), ("iv,strike,iv", ".2,{},.2")]
)
@pytest.mark.slow
def test_the_estimate_for_a_chain_covers_even_the_shortest_lines(header, row):
    body = "\n".join([header, *map(row.format, range(1, 5_000))]).encode()
    read = partial(read_chain, body, {"s": "5", "t": "1", "r": "0", "q": "0"}, Settings())
    read()  # The first time has imports to do.
    tracemalloc.start()
    read()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < memory_to_read(body)
