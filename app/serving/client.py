"""One request's connection: bytes in and out, without waiting for ever on the other end."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import TypeVar

from starlette.types import Message, Receive, Scope, Send

from app.pricing.cancellation import AbandonedError, abandoned
from app.problems import refusal

T = TypeVar("T")
Headers = list[tuple[bytes, bytes]]

CHUNK = 64 * 1024  # What the server buffers for a connection before it makes the sender wait.
SLOWEST_RATE = 128 * 1024  # bytes a second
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

    async def stream(self, headers: Headers, parts: Iterable[bytes]) -> None:
        """Send a good reply, letting other requests have the loop between its chunks."""
        chunks = _gather(parts)
        first = next(chunks, b"")
        if len(first) < CHUNK:  # Only the last is ever short.
            return await self.reply(200, headers, first)
        with self.watched():
            await self._put({"type": "http.response.start", "status": 200, "headers": headers})
            for chunk in chain([first], chunks):
                await self._put({"type": "http.response.body", "body": chunk, "more_body": True})
                await asyncio.sleep(0)
            await self._put({"type": "http.response.body"})
        return None

    async def reply(self, status: int, headers: Headers, body: bytes) -> None:
        """Send a short reply. If the request is still arriving, close the connection after it."""
        headers = [*headers, (b"content-length", b"%d" % len(body))]
        if self.sending:
            headers.append((b"connection", b"close"))
        await self._put({"type": "http.response.start", "status": status, "headers": headers})
        await self._put({"type": "http.response.body", "body": body, "more_body": self.sending})
        if self.sending:
            # Closing on unread bytes resets the connection, and the client may miss the reply.
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGER):
                    while (await self._receive()).get("more_body"):
                        await asyncio.sleep(0)
            await self._put({"type": "http.response.body"})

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
        self._patience = min(self._patience + moved / SLOWEST_RATE, self._timeout)


def _gather(parts: Iterable[bytes]) -> Iterator[bytes]:
    """Join short parts to the next, so that brackets and commas cost no system call each."""
    held: list[bytes] = []
    size = 0
    for part in parts:
        held.append(part)
        size += len(part)
        if size >= CHUNK:
            yield b"".join(held)
            held, size = [], 0
    if size:
        yield b"".join(held)
