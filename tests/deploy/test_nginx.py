"""nginx with the shipped configuration, addresses aside, in front of two real replicas."""

import http.client
import itertools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.examples import NAG_REQUEST, NAG_RESULTS, answer, grid_of, refusal
from tests.servers import ROOT, connect, serve, wait_for

pytestmark = pytest.mark.deploy

MAIN = """
daemon off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    include greeks.conf;
}
"""


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def nginx(*replicas, log=os.devnull):
    program = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
    assert program, "install nginx"
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    site, addresses = (
        (ROOT / "deploy/nginx" / n).read_text() for n in ("greeks.conf", "replicas.conf")
    )
    parameters = re.findall(r"^server api:8000 resolve(.*)", addresses, re.MULTILINE)
    site = site.replace("/var/log/nginx/access.log", str(log))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)  # Under root, nginx's workers run as another user.
        (folder / "nginx.conf").write_text(MAIN)
        (folder / "greeks.conf").write_text(site.replace("listen 8080", f"listen 127.0.0.1:{port}"))
        servers = (
            f"server 127.0.0.1:{each.port}{rest}" for rest in parameters for each in replicas
        )
        (folder / "replicas.conf").write_text("".join(servers))
        command = [program, "-p", folder, "-c", "nginx.conf", "-e", "error.log"]
        subprocess.run([*command, "-t"], check=True)
        with Path(log).open("a") as errors, subprocess.Popen(command, stderr=errors) as process:
            try:
                wait_for(lambda: listening(port))
                yield f"http://127.0.0.1:{port}"
            finally:
                process.terminate()


def priced_by(replica):
    return replica.log.read_text().count("POST /greeks 200")


def test_one_replica_is_killed_under_load_and_no_request_fails():
    with serve() as doomed, serve() as survivor, nginx(doomed, survivor) as url:

        def trade(request):
            with connect(url) as client:
                return [answer(client, "/greeks", request)["p"][0][0] for _ in range(250)]

        requests = [NAG_REQUEST | {"x": [60] * strikes} for strikes in (1, 1, 1, 10, 50, 100)]
        with ThreadPoolExecutor(len(requests)) as pool:
            traders = pool.map(trade, requests)
            wait_for(lambda: priced_by(doomed) >= 100)
            doomed.process.kill()
            before = priced_by(survivor)
            prices = [round(price, 4) for trader in traders for price in trader]
        assert prices == [NAG_RESULTS["p"]] * 1500
        assert priced_by(survivor) - before > 300  # Much of the load came after the kill.


def test_a_frozen_replica_holds_a_request_up_once_and_is_then_passed_over(tmp_path):
    log = tmp_path / "log"
    with serve() as frozen, serve() as sound, nginx(frozen, sound, log=log) as url:
        frozen.process.send_signal(signal.SIGSTOP)
        try:
            with connect(url) as client:  # It would give up on a wait of a minute.
                prices = [answer(client, "/greeks", NAG_REQUEST)["p"][0][0] for _ in range(20)]
        finally:
            frozen.process.send_signal(signal.SIGCONT)
        assert [round(price, 4) for price in prices] == [NAG_RESULTS["p"]] * 20
    assert log.read_text().count(f":{frozen.port}") == 1


def test_compression_limits_and_the_proxys_own_errors(tmp_path):
    log, path = tmp_path / "log", "/greeks?format=json"
    with serve() as replica, nginx(replica, log=log) as url, connect(url) as client:
        response = client.post(path, json=grid_of(500, 40))
        assert response.headers["Content-Encoding"] == "gzip"
        assert len(response.json()["vomma"]) == 500
        wait_for(lambda: response.headers["X-Request-ID"] in replica.log.read_text())

        body = response.request.content.ljust(64 * 2**20)
        assert client.post(path, content=body).status_code == 200
        too_large = client.post(path, content=body + b" ")
        assert refusal(too_large, 413)["ifail"] == -999

        replica.process.kill()
        replica.process.wait()
        unavailable = client.post(path, json=NAG_REQUEST)
        assert refusal(unavailable, 503)["errors"][0]["code"] == "service_unavailable"
        assert (unavailable.headers["Retry-After"], too_large.headers.get("Retry-After")) == (
            "1",
            None,
        )
    for own in (too_large, unavailable):
        assert own.headers["Access-Control-Allow-Origin"] == "*"
        assert own.headers["X-Request-ID"] in log.read_text()
    assert "format" not in log.read_text()


def test_the_longest_advice_passes_the_proxy_and_a_longer_url_is_a_problem():
    names = map("".join, itertools.islice(itertools.product("GHJKLW", repeat=5), 2000))
    file = "symbol,quantity,price\n" + "\n".join(f"{name}270319P00048000,1,1.6" for name in names)
    path = "/account?r=0.04&q=0&as_of=2027-01-15&exercise=european"
    with serve() as replica, nginx(replica) as url, connect(url) as client:
        advice = re.search(r"s=\S+", refusal(client.post(path, content=file))["detail"])[0]
        reply = client.post(f"{path}&{advice.replace('PRICE', '50.25')}", content=file)
        assert reply.json()["underlyings"]["s"] == [50.25] * 2000

        refusal(client.get("/healthz", headers={"Cookie": "a" * 2**16}), 431)
        with closing(http.client.HTTPConnection(url.removeprefix("http://"))) as connection:
            connection.request("POST", f"{path}&s={'1' * 2**16}")  # httpx won't send it.
            problem = json.load(connection.getresponse())
        assert (problem["status"], problem["errors"][0]["code"]) == (414, "uri_too_long")
