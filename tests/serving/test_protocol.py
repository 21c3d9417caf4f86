"""What clients say besides plain HTTP/1.1."""

import http.client
import itertools
import json
import re
import socket
from contextlib import ExitStack
from functools import partial

import pytest

from tests.examples import NAG_REQUEST, NAG_RESULTS, grid_of, refusal
from tests.servers import COMMAND, connect, serve, wait_for

OFFER = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAMAAABk"}


def exchange(server, request):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(request)
        return b"".join(iter(lambda: connection.recv(2**20), b""))


@pytest.mark.parametrize("protocol", ["h2c", "websocket"])
def test_an_offer_to_upgrade_is_ignored_on_every_request_of_a_connection(server, protocol):
    body = json.dumps(NAG_REQUEST).encode()
    with connect(server.url, headers=OFFER | {"Upgrade": protocol}) as client:
        assert client.get("/healthz").status_code == 200
        for content in (body, iter([body[:9], body[9:]]), body.ljust(2**20)):
            assert (
                round(client.post("/greeks", content=content).json()["p"][0][0], 4)
                == NAG_RESULTS["p"]
            )


def test_offers_may_be_pipelined(server):
    body = json.dumps(NAG_REQUEST)
    head = f"POST /greeks HTTP/1.1\r\nHost: here\r\nContent-Length: {len(body)}\r\nUpgrade: h2c\r\n"
    requests = (f"{head}Connection: Upgrade{more}\r\n\r\n{body}" for more in ("", "", ", close"))
    assert exchange(server, "".join(requests).encode()).count(b'"ifail":0') == 3


@pytest.mark.slow
def test_plain_uvicorn_says_why_it_lost_the_body_and_its_advice_works():
    command = [COMMAND.with_name("uvicorn"), "app.main:app"]
    with serve(command=command) as server, connect(server.url, headers=OFFER) as client:
        assert "--http h11" in refusal(client.post("/greeks", json=NAG_REQUEST), 400)["detail"]
    with (
        serve("--http", "h11", command=command) as server,
        connect(server.url, headers=OFFER) as client,
    ):
        assert client.post("/greeks", json=NAG_REQUEST).status_code == 200


@pytest.mark.parametrize("reply_format", ["json", "csv", "arrow"])
def test_a_long_reply_to_http_1_0_has_a_length_and_no_chunks(server, client, reply_format):
    path, body = f"/greeks?format={reply_format}", json.dumps(grid_of(300, 100))
    request = f"POST {path} HTTP/1.0\r\nContent-Length: {len(body)}\r\n\r\n{body}"
    head, _, content = exchange(server, request.encode()).partition(b"\r\n\r\n")
    assert len(content) > 2**20
    assert b"content-length: %d" % len(content) in head
    assert content == client.post(path, content=body).content


def test_requests_that_come_together_each_get_their_own_replies_in_order(server):
    def request(spot, last):
        body = json.dumps(NAG_REQUEST | {"s": spot, "x": [1e-9], "calput": "C", "outputs": ["p"]})
        head = f"POST /greeks HTTP/1.1\r\nHost: here\r\nContent-Length: {len(body)}\r\n"
        return (head + ("Connection: close\r\n\r\n" if last else "\r\n") + body).encode()

    spots = [[10 * k + i for i in (1, 2, 3)] for k in range(8)]
    with ExitStack() as stack:
        address = ("127.0.0.1", server.port)
        connections = [stack.enter_context(socket.create_connection(address, 30)) for _ in spots]
        for connection, own in zip(connections, spots, strict=True):
            connection.sendall(b"".join(request(spot, spot == own[-1]) for spot in own))
        replies = [b"".join(iter(partial(each.recv, 4096), b"")) for each in connections]
    prices = [[round(float(p)) for p in re.findall(rb'"p":\[\[(.+?)\]', each)] for each in replies]
    assert prices == spots


def post(target="/greeks"):
    body = json.dumps(NAG_REQUEST)
    head = f"POST {target} HTTP/1.1\r\nHost: here\r\nContent-Length: {len(body)}\r\n\r\n"
    return (head + body).encode()


def reply_on(connection):
    with http.client.HTTPResponse(connection) as response:
        response.begin()
        return response.status, json.load(response)


def test_a_client_that_half_closes_gets_its_reply(server):
    for _ in range(50):
        with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
            connection.sendall(post())
            connection.shutdown(socket.SHUT_WR)
            assert round(reply_on(connection)[1]["p"][0][0], 4) == NAG_RESULTS["p"]


@pytest.mark.slow
def test_a_client_that_sends_no_whole_head_is_dropped_but_an_idle_one_is_kept():
    """Between requests a connection may idle for 75 s, which is longer than these sockets wait."""
    with serve(client_timeout=1) as server, ExitStack() as stack:

        def opened(used):
            connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
            if used:
                connection.sendall(post())
                assert reply_on(connection)[0] == 200
            return stack.enter_context(connection)

        idle, stalled = opened(used=True), [opened(used=False)]
        for used, start in itertools.product((False, True), (b"\r\n", post()[:30])):
            stalled.append(opened(used))
            stalled[-1].sendall(start)
        assert [connection.recv(1) for connection in stalled] == [b""] * 5

        trickling = opened(used=True)
        with pytest.raises(ConnectionError):
            wait_for(lambda: trickling.sendall(b"\r\n"))
        idle.sendall(post())
        assert reply_on(idle)[0] == 200


@pytest.mark.parametrize(
    ("request_", "status", "code"),
    [
        (b"hello\r\n\r\n", 400, "bad_request"),
        (post("/greeks?" + "a" * 2**16), 414, "uri_too_long"),
        (
            b"GET / HTTP/1.1\r\nCookie: ".ljust(2**17 - 1, b"a"),
            431,
            "request_header_fields_too_large",
        ),
    ],
    ids=["garbled", "long URL", "endless header"],
)
def test_what_never_reaches_a_route_is_refused_as_a_problem(server, request_, status, code):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(request_)
        found, problem = reply_on(connection)
    assert (found, problem["errors"][0]["code"]) == (status, code)


def test_a_refusal_closes_the_connection_if_the_body_is_still_coming(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=30) as connection:
        connection.sendall(post("/greeks?format=none")[:-1])
        with http.client.HTTPResponse(connection) as response:
            response.begin()
    assert (response.status, response.will_close) == (406, True)
