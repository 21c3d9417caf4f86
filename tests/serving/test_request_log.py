"""Request ids, logs, metrics and the errors that no route raises."""

import asyncio
import json
import os
import subprocess
import sys

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from app.main import create_app
from app.pricing import option_set
from app.serving.logs import log_requests
from app.serving.record import Record
from app.settings import Settings
from tests.examples import NAG_REQUEST, grid_of, refusal
from tests.servers import ROOT, connect, serve, wait_for


def scrape(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (sample.name, *sorted(sample.labels.values())): sample.value
        for family in families
        for sample in family.samples
    }


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.slow
def test_metrics_add_up_over_the_workers(workers):
    with (
        serve(workers=workers) as server,
        connect(server.url, headers={"Connection": "close"}) as client,
    ):
        wait_for(lambda: server.log.read_text().count("startup complete") == workers)
        for i in range(30):
            client.post("/greeks", json=grid_of(3, 2))
            client.post("/greeks/batch", json=NAG_REQUEST | {"sigma": 0})
            client.get(f"/no/such/{i}")
        wait_for(lambda: server.log.read_text().count(" id=") == 91)
        found = scrape(client)
    assert found["greeks_requests_total", "/greeks", "200"] == 30
    assert found["greeks_requests_total", "404", "other"] == 30
    assert found["greeks_requests_total", "/healthz", "200"] == 1
    assert found["greeks_options_priced_total", "/greeks"] == 180
    assert found["greeks_refusals_total", "/greeks/batch", "7"] == 30
    assert found["greeks_request_duration_seconds_count", "/greeks"] == 30


@pytest.mark.slow
def test_json_logs_have_the_id_of_the_reply_and_nothing_of_a_malformed_form():
    form = {"Content-Type": "multipart/form-data; boundary=b"}
    with serve(log_format="json") as server, connect(server.url) as client:
        refusal(client.post("/chain", content=b"--b\r\nno colon\r\n\r\n", headers=form), 400)
        request_id = client.post("/greeks", json=NAG_REQUEST | {"r": -1}).headers["X-Request-ID"]
        wait_for(lambda: request_id in server.log.read_text())
        lines = [json.loads(line) for line in server.log.read_text().splitlines()]
    expected = {
        "request_id": request_id,
        "method": "POST",
        "path": "/greeks",
        "status": 422,
        "ifail": 8,
    }
    assert lines[-1].items() >= expected.items()
    assert {line["level"] for line in lines} == {"INFO"}


WORKER = """
import logging, sys, warnings
from app.serving.logs import configure_logs
configure_logs("json")
print(flush=True)
sys.stdin.read()
warnings.warn("w")
for _ in range(20):
    logging.getLogger("a.library").warning(sys.argv[1] * 100_000)
"""


@pytest.mark.slow
def test_workers_that_fill_one_pipe_write_whole_lines_whoever_logs():
    read_end, write_end = os.pipe()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": write_end}
    with (
        subprocess.Popen([sys.executable, "-c", WORKER, "a"], cwd=ROOT, **pipes) as first,
        subprocess.Popen([sys.executable, "-c", WORKER, "b"], cwd=ROOT, **pipes) as second,
        os.fdopen(read_end, "rb", buffering=0) as pipe,
    ):
        os.close(write_end)
        for worker in (first, second):
            worker.stdout.readline()
        for worker in (first, second):
            worker.stdin.close()
        log = b"".join(iter(lambda: pipe.read(100), b""))
    messages = [json.loads(line)["message"] for line in log.splitlines()]
    assert messages.count("a" * 100_000) == messages.count("b" * 100_000) == 20
    assert sum("UserWarning" in message for message in messages) == 2


def test_a_callers_id_is_kept_only_if_it_is_fit_for_a_log(client, server):
    def id_for(sent):
        return client.get("/healthz", headers={"X-Request-ID": sent}).headers["X-Request-ID"]

    assert id_for("desk-7.42") == "desk-7.42"
    wait_for(lambda: "id=desk-7.42" in server.log.read_text())
    assert len({id_for("a b"), id_for("a b"), "a b"}) == 3


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_nothing_that_a_client_sends_puts_a_control_character_in_the_log(log_format, capsys):
    scope = {"method": "GET", "path": "/a\nb\x1b[2J", "client": ("::1\t\x9b2J\x85 200", 0)}
    record = Record(scope, "7")
    record.status, record.seconds = 404, 0.001
    log_requests(log_format, [record])
    line = capsys.readouterr().err.removesuffix("\n")
    assert line.isprintable()
    assert "::1%09%C2%9B2J%C2%85%20200 GET /a%0Ab%1B%5B2J 404" in line


def test_the_routers_refusals_are_problems_too(client):
    assert "/docs" in refusal(client.get("/greek"), 404)["detail"]
    response = client.get("/greeks")
    assert "takes POST" in refusal(response, 405)["detail"]
    assert response.headers["Allow"] == "POST"


def test_a_failure_is_logged_with_its_id_and_sent_without_a_traceback(monkeypatch, caplog):
    def broken(*_, **__):
        raise RuntimeError("private detail")

    async def call():
        transport = httpx.ASGITransport(create_app(Settings()))
        async with httpx.AsyncClient(transport=transport, base_url="http://here") as client:
            return await client.post("/greeks", json=NAG_REQUEST)

    monkeypatch.setattr(option_set, "greeks", broken)
    response = asyncio.run(call())
    assert refusal(response, 500)["ifail"] == -99
    assert "private detail" not in response.text
    assert "private detail" in caplog.text
    assert response.headers["X-Request-ID"] in caplog.text
