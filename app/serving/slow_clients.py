"""Keeps a request from waiting for ever on the other end."""

import asyncio
import time
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any, TypeVar

from starlette.types import Message, Receive, Scope, Send

from app.cancellation import AbandonedError
from app.problems import refusal

T = TypeVar("T")

_SLOWEST_RATE = 128 * 1024  # bytes a second
_SWEEP = 0.1  # seconds
_LINGER = 0.3  # seconds
_TIMED_OUT = "The client is too slow."


class Deadlines(dict[asyncio.Task[Any], float]):
    """The tasks that are waiting on a client, each with the time at which it is to be cancelled.

    Nearly every wait is over at once, so none has a timer of its own. One sweep serves them all.
    """

    next_sweep = 0.0

    def sweep_soon(self, now: float) -> None:
        self.next_sweep = now + _SWEEP
        asyncio.get_running_loop().call_later(_SWEEP, self._sweep, self.next_sweep)

    def _sweep(self, due: float) -> None:
        now = time.monotonic()
        for task in [task for task, deadline in self.items() if deadline <= now]:
            del self[task]
            task.cancel(_TIMED_OUT)
        if due == self.next_sweep:  # Else a later one is on its way.
            self.next_sweep = 0.0
            if self:
                self.sweep_soon(now)


class TimedClient:
    """Waiting on a client spends its time and moving bytes earns it back, so trickles run out."""

    def __init__(
        self, scope: Scope, receive: Receive, send: Send, timeout: float, deadlines: Deadlines
    ) -> None:
        self._receive, self._send, self._deadlines = receive, send, deadlines
        self._timeout = self._left = timeout
        # Whether some of the body may be yet to come.
        self._uploading = scope["method"] == "POST"
        self._streaming = False

    async def receive(self) -> Message:
        if not self._uploading:
            return await self._receive()
        try:
            message = await self._wait(self._receive())
        except TimeoutError:
            raise refusal(408, "The request's body stopped arriving, or came too slowly.") from None
        self._uploading = message.get("more_body", False)
        self._earn(message)
        return message

    def send(self, message: Message) -> Awaitable[None]:
        if self._uploading:
            return self._send_and_close(message)
        if self._streaming:
            return self._send_in_time(message)
        self._streaming = message.get("more_body", False)
        return self._send(message)

    async def _send_in_time(self, message: Message) -> None:
        """The server holds a message back until those before it have left."""
        try:
            await self._wait(self._send(message))
        except TimeoutError:
            raise AbandonedError from None
        self._earn(message)

    async def _send_and_close(self, message: Message) -> None:
        """Refuse a request that is still arriving.

        Closing on unread bytes resets the connection, and the client may miss the reply. So the
        reply's end waits a moment, while they are drained.
        """
        if message["type"] == "http.response.start":
            await self._send(
                {**message, "headers": [*message["headers"], (b"connection", b"close")]}
            )
            return
        await self._send({**message, "more_body": True})
        if not message.get("more_body"):
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGER):
                    while (await self._receive()).get("more_body"):
                        await asyncio.sleep(0)
            await self._send({"type": "http.response.body"})

    async def _wait(self, step: Awaitable[T]) -> T:
        """Do as `asyncio.timeout` does, but with no timer."""
        task, started = asyncio.current_task(), time.monotonic()
        assert task
        self._deadlines[task] = started + self._left
        if started > self._deadlines.next_sweep:
            self._deadlines.sweep_soon(started)
        try:
            return await step
        except asyncio.CancelledError as error:
            if error.args == (_TIMED_OUT,) and not task.uncancel():
                raise TimeoutError from None
            raise
        finally:
            self._deadlines.pop(task, None)
            self._left -= time.monotonic() - started

    def _earn(self, message: Message) -> None:
        self._left = min(self._left + len(message.get("body", b"")) / _SLOWEST_RATE, self._timeout)
