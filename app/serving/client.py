"""One request's connection: bytes in and out, without waiting for ever on the other end."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from starlette.types import Message, Receive, Scope, Send

from app.formats.result import Part
from app.pricing.cancellation import AbandonedError, abandoned
from app.problems import refusal

T = TypeVar("T")
Headers = list[tuple[bytes, bytes]]

_WHOLE = 1024 * 1024  # A reply up to this size is one write, so a crash can't cut it short.
_CHUNK = 64 * 1024  # Shorter parts are joined, so that a comma costs no system call.
_SLOWEST_RATE = 128 * 1024  # bytes a second
_LINGER = 0.3  # seconds
_END: Message = {"type": "http.response.body", "body": b""}


class Client:
    """Waiting on a client spends patience and moving bytes earns it back, so trickles run out."""

    def __init__(self, scope: Scope, receive: Receive, send: Send, timeout: float) -> None:
        self.headers: dict[bytes, bytes] = dict(scope["headers"])
        self._receive, self._send = receive, send
        self._timeout = self._patience = timeout
        self.sending = True  # Whether some of the body may be yet to come.

    async def read(self) -> bytes:
        """Return the next part of the body."""
        try:
            message = await self._wait(self._receive())
        except TimeoutError:
            raise refusal(408, "The request's body stopped arriving, or came too slowly.") from None
        if message["type"] == "http.disconnect":
            raise AbandonedError
        part: bytes = message.get("body", b"")
        self.sending = message.get("more_body", False)
        self._earn(len(part))
        return part

    @contextmanager
    def watched(self) -> Iterator[threading.Event]:
        """Have the work started within this block give up at a checkpoint if the client leaves."""
        gone = threading.Event()
        # After the body, the only message left is the disconnect.
        watcher = asyncio.ensure_future(self._receive())
        watcher.add_done_callback(lambda _: gone.set())
        token = abandoned.set(gone)
        try:
            yield gone
        finally:
            abandoned.reset(token)
            watcher.cancel()

    async def answer(self, headers: Headers, parts: Iterator[Part]) -> None:
        """Send a good reply: whole if it is short, or else in chunks, taking turns with others."""
        chunk, more = _gather(parts, _WHOLE)
        if not more:
            await self._put(_start(200, headers, len(chunk)), _body(chunk), _END)
            return
        with self.watched() as gone:
            await self._put(_start(200, headers))
            while chunk:
                await self._put(_body(chunk))
                self._earn(len(chunk))
                await asyncio.sleep(0)
                if gone.is_set():
                    raise AbandonedError
                chunk, _ = _gather(parts, _CHUNK)
            await self._put(_END)

    async def refuse(self, status: int, headers: Headers, body: bytes) -> None:
        """Send an error. If the request may still be arriving, close the connection after it."""
        if self.sending:
            headers.append((b"connection", b"close"))
        await self._put(_start(status, headers, len(body)), _body(body))
        # Closing on unread bytes resets the connection, and the client may miss the reply.
        with suppress(TimeoutError):
            async with asyncio.timeout(_LINGER):
                while self.sending and (await self._receive()).get("more_body"):
                    await asyncio.sleep(0)
        await self._put(_END)

    async def _put(self, *messages: Message) -> None:
        """Send messages. The server holds each back until the ones before it have left."""

        async def send_all() -> None:
            for message in messages:
                await self._send(message)

        try:
            await self._wait(send_all())
        except TimeoutError:
            raise AbandonedError from None

    async def _wait(self, step: Awaitable[T]) -> T:
        started = time.monotonic()
        async with asyncio.timeout(self._patience):
            outcome = await step
        self._patience -= time.monotonic() - started
        return outcome

    def _earn(self, moved: int) -> None:
        self._patience = min(self._patience + moved / _SLOWEST_RATE, self._timeout)


def _start(status: int, headers: Headers, length: int | None = None) -> Message:
    if length is not None:
        headers.append((b"content-length", b"%d" % length))
    return {"type": "http.response.start", "status": status, "headers": headers}


def _body(chunk: Part) -> Message:
    return {"type": "http.response.body", "body": chunk, "more_body": True}


def _gather(parts: Iterator[Part], size: int) -> tuple[Part, bool]:
    """Join parts until they reach a size. Tell whether they did, and so there may be more."""
    held = []
    for part in filter(None, parts):
        held.append(part)
        size -= len(part)
        if size <= 0:
            break
    return held[0] if len(held) == 1 else b"".join(held), size <= 0
