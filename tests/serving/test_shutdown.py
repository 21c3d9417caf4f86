"""SIGTERM, Ctrl-C, and connections that are kept alive."""

import http.client
import json
import re
import signal
import socket
import time
from contextlib import closing

import psutil
import pytest

from tests.examples import NAG_REQUEST, grid_of
from tests.servers import connect, serve, wait_for

pytestmark = pytest.mark.slow

LARGE = json.dumps(grid_of(1000, 300)).encode()


def ready(server, workers):
    wait_for(lambda: server.log.read_text().count("startup complete") == workers)


def kept_alive(server):
    return http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)


def press_ctrl_c(first, terminal):
    """A terminal signals every process, and a container only the first."""
    for process in [first, *first.children()] if terminal else [first]:
        process.send_signal(signal.SIGINT)


def closes(connection):
    """Price on a connection, and tell whether the reply asked for it to be closed."""
    connection.request("POST", "/greeks", json.dumps(NAG_REQUEST))
    reply = connection.getresponse()
    assert json.load(reply)["ifail"] == 0
    return reply.will_close


def refused(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) != 0


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_finishes_the_requests_in_flight_and_refuses_new_ones(workers):
    with serve(workers=workers, lame_duck=1) as server, connect(server.url) as client:
        ready(server, workers)
        with client.stream("POST", "/greeks", content=LARGE) as response:
            server.process.terminate()
            wait_for(lambda: "Waiting for connections" in server.log.read_text())
            wait_for(lambda: refused(server))
            assert len(json.loads(response.read())["vomma"]) == 1000
        assert server.process.wait(30) == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_after_sigterm_a_kept_alive_client_is_answered_and_told_to_move_on(workers):
    with serve(workers=workers, lame_duck=600) as server:
        ready(server, workers)
        first = psutil.Process(server.process.pid)
        with closing(kept_alive(server)) as connection:
            assert not closes(connection)
            first.terminate()
            wait_for(lambda: server.log.read_text().count("Lame duck") == workers)
            assert closes(connection)
        press_ctrl_c(first, terminal=True)  # That ends the lame duck.
        assert server.process.wait(30) == 0


@pytest.mark.parametrize(("workers", "terminal"), [(1, False), (2, False), (2, True)])
def test_ctrl_c_skips_the_lame_duck_but_finishes_what_is_in_flight(workers, terminal):
    with serve(workers=workers, lame_duck=600) as server, connect(server.url) as client:
        ready(server, workers)
        first = psutil.Process(server.process.pid)
        with client.stream("POST", "/greeks", content=LARGE) as response:
            press_ctrl_c(first, terminal)
            wait_for(lambda: refused(server))
            assert len(json.loads(response.read())["vomma"]) == 1000
        assert server.process.wait(30) == 0
        assert "Lame duck" not in server.log.read_text()


@pytest.mark.parametrize("workers", [1, 2])
def test_requests_that_outlast_the_shutdown_get_a_503_with_an_id_and_a_log_line(workers):
    axes = {"spot": [0.1] * 1000, "vol": [0.1] * 1000}  # Hours of revaluations.
    book = json.dumps(grid_of(100_000, 100_000) | {"quantity": 1, "scenarios": axes}).encode()
    with (
        serve(workers=workers, shutdown_timeout=1, max_revaluations=10**12) as server,
        closing(kept_alive(server)) as working,
        closing(kept_alive(server)) as uploading,
    ):
        for connection, missing in ((working, 0), (uploading, 1)):
            headers = {"Content-Length": len(book) + missing, "Expect": "100-continue"}
            connection.request("POST", "/portfolio", headers=headers)
            assert connection.sock.recv(100).startswith(b"HTTP/1.1 100")  # It is in flight.
            connection.send(book)
        server.process.terminate()
        assert server.process.wait(30) == 0
        log = server.log.read_text()
        for reply in (working.getresponse(), uploading.getresponse()):
            assert (reply.status, reply.headers["Retry-After"]) == (503, "1")
            assert "stopped" in json.load(reply)["detail"]
            assert re.search(f"POST /portfolio 503 .* id={reply.headers['X-Request-ID']}", log)
        assert "Traceback" not in log


def test_an_old_connection_is_retired_so_that_its_client_finds_new_replicas():
    with serve(max_connection_age=1) as server, closing(kept_alive(server)) as connection:
        opened = time.monotonic()
        wait_for(lambda: closes(connection))
        assert time.monotonic() - opened >= 0.9  # uvicorn retires one up to a tenth early.
