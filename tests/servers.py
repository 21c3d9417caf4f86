"""Starts the service on a free loopback port."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import httpx
import uvicorn

from app.main import create_app
from app.server import Protocol
from app.settings import Settings

ROOT = Path(__file__).parents[1]
COMMAND = Path(sys.executable).with_name("greeks-api")


class Server(NamedTuple):
    url: str
    process: subprocess.Popen
    log: Path

    @property
    def port(self):
        return int(self.url.rpartition(":")[2])


def connect(url, **options):
    return httpx.Client(base_url=url, trust_env=False, timeout=60, **options)


def wait_for(condition, seconds=30):
    """Return the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return outcome


def environment(**settings):
    """The caller's environment, with these GREEKS_* settings and no others."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("GREEKS_")}
    return kept | {f"GREEKS_{name.upper()}": str(value) for name, value in settings.items()}


@contextmanager
def client_with(**settings):
    """Yield a client of the application, served from a thread, which starts ten times as quickly.

    Use `serve` to see the command itself: its log, its process, or how it treats connections.
    """
    app = create_app(Settings(access_log=False, **settings))
    server = uvicorn.Server(uvicorn.Config(app, http=Protocol, lifespan="off", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with connect(f"http://127.0.0.1:{listener.getsockname()[1]}") as client:
                wait_for(lambda: server.started)
                yield client
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def serve(*flags, command=(COMMAND,), **settings):
    """Run the command from an empty folder, and yield it once it answers."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        with log.open("wb") as output:
            process = subprocess.Popen(
                [*command, "--port", "0", *flags],
                cwd=folder,
                env=environment(**{"lame_duck": 0} | settings),
                stdout=output,
                stderr=output,
            )

        def announced():
            assert process.poll() is None, log.read_text()
            return re.search(r"http://[\w.]+:\d+", log.read_text())

        try:
            url = wait_for(announced, 300)[0]  # It may have to compile first.
            with connect(url) as client:
                try:
                    client.get("/healthz").raise_for_status()
                except httpx.HTTPError as error:
                    raise AssertionError(log.read_text()) from error
            yield Server(url, process, log)
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
