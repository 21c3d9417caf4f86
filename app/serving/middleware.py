"""The one middleware. It gives a request an id and a timed client, and reports how it ended."""

import asyncio
import random
import re
import time
from collections.abc import Awaitable

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.cancellation import AbandonedError
from app.problems import IFAIL_UNEXPECTED, ProblemError, unexpected
from app.serving.admission import unavailable
from app.serving.exception_handlers import CLIENT_LEFT, handle_problem
from app.serving.logs import log_failure, log_requests
from app.serving.metrics import Metrics
from app.serving.record import SCOPE_KEY, Record
from app.serving.slow_clients import Deadlines, TimedClient
from app.settings import Settings

REQUEST_ID_HEADER = "X-Request-ID"
_HEADER = REQUEST_ID_HEADER.lower().encode()
_FIT_ID = re.compile(rb"[\w.:;=+/-]{1,128}")
# Seconds that a record waits for others. One at a time, they cost a small request a tenth.
_BATCH = 0.02


class RequestMiddleware:
    def __init__(self, app: ASGIApp, metrics: Metrics, settings: Settings) -> None:
        self.app, self.metrics, self.settings = app, metrics, settings
        self._waiting: list[Record] = []
        self._deadlines = Deadlines()

    def __call__(self, scope: Scope, receive: Receive, send: Send) -> Awaitable[None]:
        if scope["type"] != "http":
            return self._live(scope, receive, send)
        if scope["method"] != "POST":  # It may be a scrape.
            self._flush()
        return self._serve(scope, receive, send)

    async def _live(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.app(scope, receive, send)
        self._flush()  # The end of the lifespan is the last chance.

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        request_id = _request_id(scope)
        record = scope[SCOPE_KEY] = Record(scope, request_id.decode())
        client = TimedClient(scope, receive, send, self.settings.client_timeout, self._deadlines)
        status, finished = 0, False

        def send_with_id(message: Message) -> Awaitable[None]:
            nonlocal status, finished
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, request_id)]
            else:
                finished = not message.get("more_body")
            return client.send(message)

        try:
            await self.app(scope, client.receive, send_with_id)
        except AbandonedError:
            self._report(scope, record, CLIENT_LEFT)
        except asyncio.CancelledError:
            if "app_root_path" in scope:  # We are mounted, and the host may have its own reason.
                raise
            self._report(scope, record, 503)
            self._flush()  # The server is stopping, and may not wait.
            if not status:
                problem = unavailable("The service stopped before the answer was ready.")
                await _refuse(problem, scope, client.receive, send_with_id)
        except Exception:
            log_failure(record)
            if not status:  # Once the reply has begun, the server cuts it off, which shows.
                message = f"Something unexpected went wrong. The log has it under {record.id}."
                await _refuse(unexpected(message), scope, client.receive, send_with_id)
            record.ifail = IFAIL_UNEXPECTED
            self._report(scope, record, 500)
        else:
            self._report(scope, record, status if finished else CLIENT_LEFT)

    def _report(self, scope: Scope, record: Record, status: int) -> None:
        record.status = status
        record.route = getattr(scope.get("route"), "path", None) or "other"
        record.seconds = time.perf_counter() - record.started
        if not self._waiting:
            asyncio.get_running_loop().call_later(_BATCH, self._flush)
        self._waiting.append(record)

    def _flush(self) -> None:
        records, self._waiting = self._waiting, []
        self.metrics.count(records)
        if self.settings.access_log and records:
            log_requests(self.settings.log_format, records)


async def _refuse(problem: ProblemError, scope: Scope, receive: Receive, send: Send) -> None:
    response = await handle_problem(Request(scope), problem)
    await response(scope, receive, send)


def _request_id(scope: Scope) -> bytes:
    """Keep the id that a proxy or the client gave, if it is fit for a log, or else make one."""
    for name, value in scope["headers"]:
        if name == _HEADER and _FIT_ID.fullmatch(value):
            return bytes(value)
    return b"%032x" % random.getrandbits(128)
