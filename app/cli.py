"""The `greeks-api` command."""

import argparse
import os
import signal
import socket
import sys
from contextlib import ExitStack, suppress
from functools import partial
from tempfile import TemporaryDirectory

import uvicorn

from app import __version__
from app.main import prepare
from app.server import Protocol, Server, Workers
from app.serving.logs import configure_logs, say
from app.serving.metrics import SHARED_FOLDER_VARIABLE
from app.settings import PREFIX, Settings, load_settings

_KEEP_ALIVE = 75  # seconds; longer than a proxy keeps an idle connection, so that it closes first
_FLAGS = {"host": "address to listen on", "port": "port; 0 for any", "workers": "processes"}


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="greeks-api",
        description="Serve option prices and Greeks over HTTP.",
        epilog="Further settings come from GREEKS_* environment variables.",
        argument_default=argparse.SUPPRESS,
    )
    for name, meaning in _FLAGS.items():
        default = Settings.model_fields[name].default
        parser.add_argument(f"--{name}", help=f"{meaning} (default {default})")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    flags = vars(parser.parse_args())
    settings = load_settings(**flags)
    # Each worker reads the environment for itself, and there too the flags must win.
    os.environ.update({PREFIX + name.upper(): value for name, value in flags.items()})

    with _listen(settings) as listener, ExitStack() as cleanup, suppress(KeyboardInterrupt):
        config = uvicorn.Config(
            "app.main:app",
            workers=settings.workers,
            log_config=None,
            access_log=False,
            server_header=False,
            http=partial(Protocol, client_timeout=settings.client_timeout),  # type: ignore[arg-type]
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE,
            timeout_lame_duck=settings.lame_duck,
            limit_connection_max_age=settings.max_connection_age,
            timeout_graceful_shutdown=settings.shutdown_timeout,
        )
        configure_logs(settings.log_format)
        prepare(settings)
        url = _url(*listener.getsockname()[:2])
        say(settings.log_format, f"Workbench at {url}/ and Swagger UI at {url}/docs")
        if settings.workers == 1:
            # Having finished the requests in flight, uvicorn raises the signal again.
            signal.signal(signal.SIGTERM, lambda *_: sys.exit())
            Server(config).run([listener])
        else:
            folder = cleanup.enter_context(TemporaryDirectory(prefix="greeks-metrics-"))
            os.environ.setdefault(SHARED_FOLDER_VARIABLE, folder)
            Workers(config, [listener]).run()


def _url(host: str, port: int) -> str:
    host = "localhost" if host in ("0.0.0.0", "::") else host
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _listen(settings: Settings) -> socket.socket:
    """Take the port before anything is announced, or exit with one clear line."""
    host, port = settings.host, settings.port
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (")[0]
        advice = "Choose another with --port or --host."
        sys.exit(f"greeks-api: cannot listen on {host}:{port}: {reason}. {advice}")
    # Connections inherit these. The first keeps a reply's body from waiting on its headers' ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    if hasattr(socket, "TCP_USER_TIMEOUT"):  # Linux then drops a client that has stopped reading.
        milliseconds = int(settings.client_timeout * 1000)
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, milliseconds)
    return listener
