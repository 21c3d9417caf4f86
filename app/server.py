"""What the command changes in uvicorn: how it stops, and its HTTP protocol.

A good reply's headers leave in one write with its first bytes. A proxy can repeat a request only
until it has seen headers, and written apart they leave a moment in which a replica's death cuts the
reply short. One write is also one system call less.

While several clients are calling, short replies wait for the loop's next turn, and leave together.
Answering a run of requests with no system call between them serves 6% more.

A request's head must arrive within the client's timeout. uvicorn would wait for it for ever.

An offer to upgrade is ignored, as RFC 9110 allows. Java's client and `curl --http2` make one with
every request, and the parser would take their body for the start of the other protocol.
"""

import asyncio
import os
import signal
import socket
from types import FrameType
from typing import Any, ClassVar

import httptools
import orjson
import uvicorn
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol
from uvicorn.supervisors import Multiprocess, multiprocess

from app.problems import Fault, ProblemError, refusal
from app.serving.exception_handlers import PROBLEM_TYPE, problem_document
from app.settings import CLIENT_TIMEOUT

_SHORT = 16 * 1024  # bytes
_MAX_URL = 2**16 - 1  # bytes: what httptools can parse
_HEAD = b"HTTP/1.1 200 "


class _JoiningTransport:
    """Holds the headers back until a long write, or else until it is flushed."""

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport
        self._held = b""
        self.is_closing = transport.is_closing

    def write(self, data: bytes) -> None:
        if self._held and len(data) > _SHORT:
            held, self._held = self._held, b""
            self._transport.writelines((held, data))
        elif self._held or data[: len(_HEAD)] == _HEAD:
            self._held += data
        else:
            self._transport.write(data)

    def close(self) -> None:
        self.flush()
        self._transport.close()

    def flush(self) -> None:
        held, self._held = self._held, b""
        if held and not self.is_closing():
            self._transport.write(held)


class Protocol(HttpToolsProtocol):
    transport: _JoiningTransport  # type: ignore[assignment]
    # The connection on which data came last. Setting a class attribute would slow all its lookups.
    _latest: ClassVar[list[object]] = [None]
    url = b""

    def __init__(self, *, client_timeout: float = CLIENT_TIMEOUT, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._client_timeout = client_timeout
        self._head_size = 0  # bytes that have come since the last request, and made no new one

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self.transport = _JoiningTransport(transport)
        self._expect_head()

    def eof_received(self) -> None:
        """A client that has closed only its own side still reads."""
        self.transport.flush()

    def on_response_complete(self) -> None:
        if self._alone:
            self.transport.flush()
        else:
            self.loop.call_soon(self.transport.flush)
        super().on_response_complete()

    def _expect_head(self) -> None:
        self._unset_keepalive_if_required()
        self.timeout_keep_alive_task = self.loop.call_later(
            self._client_timeout, self.timeout_keep_alive_handler
        )

    def _should_upgrade(self) -> bool:
        """While this holds, uvicorn starts no request. A CONNECT makes no offer."""
        return any(name == b"upgrade" for name, _ in self.headers)

    def data_received(self, data: bytes) -> None:
        self._alone, self._latest[0] = self._latest[0] is self, self
        size = len(data)
        while data:
            try:
                self.parser.feed_data(data)
                break
            except httptools.HttpParserUpgrade as stop:
                data = self._start_again() + data[stop.args[0] :] if self._should_upgrade() else b""
            except httptools.HttpParserError:
                self._refuse(refusal(400, "The request is not valid HTTP."))
                return
        if self.cycle and not self.cycle.response_complete:
            self._unset_keepalive_if_required()
            self._head_size = 0
            return
        if not self._head_size:  # Only the first bytes start the clock, so a trickle runs out.
            self._expect_head()
        self._head_size += size
        if self._head_size > 2 * _MAX_URL:
            self._refuse(refusal(431, "The headers are too large."))

    def _refuse(self, problem: ProblemError) -> None:
        """Answer what can't be passed to the application. A long URL explains any failure."""
        if len(self.url) > _MAX_URL:
            message = "The URL is over 64 KiB. Put the values in columns of the file."
            problem = ProblemError(Fault("uri_too_long", None, message), status=414)
        body = orjson.dumps(problem_document(problem))
        headers = (
            f"content-type: {PROBLEM_TYPE}\r\ncontent-length: {len(body)}\r\nconnection: close"
        )
        self.transport.write(
            b"%b%b\r\n\r\n%b" % (STATUS_LINE[problem.status], headers.encode(), body)
        )
        self.transport.close()

    def _start_again(self) -> bytes:
        """Take a new parser, and return the request's head without the offer."""
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # as uvicorn does
        return b"\r\n".join([*lines, b"", b""])


class Server(uvicorn.Server):
    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if sig == signal.SIGINT:  # Ctrl-C has no load balancer to wait for.
            self.config.timeout_lame_duck = 0
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Let the requests that were cut off send their 503."""
        await super().shutdown(sockets)
        if self.server_state.tasks and not self.force_exit:
            await asyncio.wait(self.server_state.tasks, timeout=1)


class _WorkerServer(Server):
    """The first Ctrl-C comes from the terminal and again from the supervisor, but counts once."""

    _interrupts = 0

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if sig == signal.SIGINT:
            self._interrupts += 1
            if self._interrupts == 2:
                return
        super().handle_exit(sig, frame)


class _Worker(multiprocess.Process):
    def target(self, sockets: Any = None) -> None:
        self._server = _WorkerServer(self.config)
        super().target(sockets)


class Workers(Multiprocess):
    _interrupted = False

    def run(self) -> None:
        multiprocess.Process = _Worker  # type: ignore[misc]  # uvicorn has no hook for the class.
        super().run()

    def handle_int(self) -> None:
        """A container passes Ctrl-C to this process alone."""
        for worker in self.processes:
            if worker.pid and worker.exitcode is None:
                os.kill(worker.pid, signal.SIGINT)
        self._interrupted = True
        super().handle_int()

    def terminate_all(self) -> None:
        # A worker that handled this SIGTERM first would take the Ctrl-C for an order to quit.
        if not self._interrupted:
            super().terminate_all()
        # While this process holds the port, callers would queue for workers that no longer accept.
        for listener in self.sockets:
            listener.close()
