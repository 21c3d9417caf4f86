"""One request's connection: bytes in and out, without waiting for ever on the other end."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from starlette.types import Message, Receive, Scope, Send

from app.pricing.cancellation import AbandonedError, abandoned
from app.problems import refusal

T = TypeVar("T")
Headers = list[tuple[bytes, bytes]]

_WHOLE = 1024 * 1024  # A reply up to this size is one write, so a crash can't cut it short.
_BUFFERED = 64 * 1024  # What the server holds for a connection before it makes the sender wait.
_SLOWEST_RATE = 128 * 1024  # bytes a second
_LINGER = 0.5  # seconds


class Client:
    """Waiting on a client spends patience and moving bytes earns it back, so trickles run out."""

    def __init__(self, scope: Scope, receive: Receive, send: Send, timeout: float) -> None:
        self.headers: dict[bytes, bytes] = dict(scope["headers"])
        self._receive, self._send = receive, send
        self._timeout = self._patience = timeout
        self._gone: threading.Event | None = None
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
    def watched(self) -> Iterator[None]:
        """Have the work started within this block give up at a checkpoint if the client leaves."""
        gone = self._gone = threading.Event()
        # After the body, the only message left is the disconnect.
        watcher = asyncio.ensure_future(self._receive())
        watcher.add_done_callback(lambda _: gone.set())
        token = abandoned.set(gone)
        try:
            yield
        finally:
            abandoned.reset(token)
            watcher.cancel()
            self._gone = None

    async def answer(self, headers: Headers, parts: Iterator[bytes]) -> None:
        """Send a good reply: whole if it is short, or else in chunks, taking turns with others."""
        chunk, more = _gather(parts, _WHOLE)
        if not more:
            return await self.reply(200, headers, chunk)
        with self.watched():
            await self._put({"type": "http.response.start", "status": 200, "headers": headers})
            while chunk:
                await self._put({"type": "http.response.body", "body": chunk, "more_body": True})
                await asyncio.sleep(0)
                chunk, _ = _gather(parts, _BUFFERED)
            await self._put({"type": "http.response.body"})
        return None

    async def reply(self, status: int, headers: Headers, body: bytes) -> None:
        """Send a reply whole. If the request is still arriving, close the connection after it."""
        headers.append((b"content-length", b"%d" % len(body)))
        if self.sending:
            headers.append((b"connection", b"close"))
        linger = self.sending or len(body) > _BUFFERED
        send = self._put if linger else self._send
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": body, "more_body": linger})
        if self.sending:
            # Closing on unread bytes resets the connection, and the client may miss the reply.
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGER):
                    while (await self._receive()).get("more_body"):
                        await asyncio.sleep(0)
        if linger:  # This waits until the body has left, and so the request holds its share.
            await send({"type": "http.response.body"})

    async def _put(self, message: Message) -> None:
        if self._gone and self._gone.is_set():
            raise AbandonedError
        try:
            await self._wait(self._send(message))
        except TimeoutError:
            raise AbandonedError from None
        self._earn(len(message.get("body", b"")))

    async def _wait(self, step: Awaitable[T]) -> T:
        started = time.monotonic()
        async with asyncio.timeout(self._patience):
            outcome = await step
        self._patience -= time.monotonic() - started
        return outcome

    def _earn(self, moved: int) -> None:
        self._patience = min(self._patience + moved / _SLOWEST_RATE, self._timeout)


def _gather(parts: Iterator[bytes], size: int) -> tuple[bytes, bool]:
    """Join parts until they reach a size. Tell whether they did, and so there may be more."""
    held = []
    for part in parts:
        held.append(part)
        size -= len(part)
        if size <= 0:
            break
    return b"".join(held), size <= 0
