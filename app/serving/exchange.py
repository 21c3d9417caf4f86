"""A pricing request's way through the service: admit, read, answer, write.

This is a plain ASGI application. FastAPI's own handling would parse the whole body on the event
loop and make a Python object of every number, on the way in and on the way out.
"""

import asyncio
import gc
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import asdict
from typing import Any, Generic, TypeVar
from urllib.parse import parse_qsl

from starlette.types import Receive, Scope, Send

from app.formats.negotiation import FORMATS, negotiate
from app.formats.result import Result
from app.problems import Fault, ProblemError, refusal, too_large
from app.schemas.constraints import echo
from app.schemas.json_body import Body
from app.serving.admission import Budget, Share
from app.serving.client import Client, Headers
from app.serving.endpoint import Endpoint, OrderT, Upload
from app.serving.keys import Keys
from app.serving.problem_replies import PROBLEM_TYPE, problem_body
from app.serving.record import record_of
from app.settings import MIB, Settings

T = TypeVar("T")

WARNINGS_HEADER = "X-Greeks-Warnings"
_INLINE_WORK = 4_000  # evaluations, about a millisecond
_SCRATCH = 16 * MIB  # A large request's blocks and chunks. It also keeps their queue short.
_SCRATCH_PER_OPTION = 200  # A small request's terms and reply.
# Enough that a long job holds up no other, yet few to share the GIL with the event loop.
_BACKGROUND_THREADS = 4


class Service:
    """What the pricing routes of one worker share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.keys = Keys(settings.api_keys)
        self.budget = Budget(settings.max_in_flight_bytes, 2 * settings.max_work_seconds)
        self._background = ThreadPoolExecutor(_BACKGROUND_THREADS, thread_name_prefix="request")
        self._long_jobs = ThreadPoolExecutor(2, thread_name_prefix="long")

    async def in_background(
        self, client: Client, task: Callable[..., T], *arguments: Any, long: bool = False
    ) -> T:
        """Run a task off the event loop, for as long as the client stays."""
        try:
            with client.watched():
                pool = self._long_jobs if long else self._background
                job = pool.submit(copy_context().run, task, *arguments)
                return await asyncio.wrap_future(job)
        except Exception:
            # An exception and its frames hold each other, and the request's body with them. The
            # collector counts objects, not bytes, and would let hundreds of MiB pile up.
            asyncio.get_running_loop().call_soon(gc.collect)
            raise


class Exchange(Generic[OrderT]):
    """Serves one endpoint. Small requests never leave the event loop."""

    def __init__(self, endpoint: Endpoint[OrderT], service: Service) -> None:
        self.endpoint, self.service, self.settings = endpoint, service, service.settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        client = Client(scope, receive, send, self.settings.client_timeout)
        share, record = Share(self.service.budget), record_of(scope)
        record.route = self.endpoint.path
        try:
            self.service.keys.check(client.headers.get(b"authorization", b""))
            query = _query(scope)
            accept = client.headers.get(b"accept", b"").decode("latin-1")
            chosen = negotiate(self.endpoint.formats, query.pop("format", None), accept)
            order = await self._order(client, share, query)
            result = await self._result(client, share, order)
            record.options = order.options
            await client.answer(_headers(chosen, result), FORMATS[chosen].write(result))
            return
        except ProblemError as problem:
            status, body = problem.status, problem_body(problem)
            record.ifail = problem.faults[0].ifail
            headers = {"content-type": PROBLEM_TYPE, **problem.headers}
        finally:
            share.resize(0)
            share.book(0)
        # Out here the exception is gone, and with it the frames that held the request's body.
        await client.refuse(status, [(k.encode(), v.encode()) for k, v in headers.items()], body)

    async def _order(self, client: Client, share: Share, query: dict[str, str]) -> OrderT:
        reader = self.endpoint.reader
        body = await self._body(client, share)
        upload = Upload(body, client.headers.get(b"content-type", b"").decode("latin-1"), query)
        if len(body) <= reader.inline_bytes:
            return reader.read(upload, self.settings)
        share.resize(reader.memory(body) + _SCRATCH)
        return await self.service.in_background(client, reader.read, upload, self.settings)

    async def _body(self, client: Client, share: Share) -> Body:
        """Refuse early by the declared length, but hold only the bytes that have really come."""
        if client.headers.get(b"content-encoding", b"identity").lower() != b"identity":
            raise refusal(400, "The body is compressed. Send it plain, with no Content-Encoding.")
        declared = int(client.headers.get(b"content-length", 0))
        self._check_length(declared)
        share.check(declared * self.endpoint.reader.memory_per_byte)
        body = bytearray()
        while client.sending:
            body += await client.read()
            self._check_length(len(body))
            share.resize(len(body))
        return body

    def _check_length(self, length: int) -> None:
        if length > (limit := self.settings.max_body_bytes):
            raise too_large(f"The body has at least {length:,} bytes", limit, "max_body_bytes")

    async def _result(self, client: Client, share: Share, order: OrderT) -> Result:
        answer = self.endpoint.answer
        appraise = getattr(order, "numerical", False) and getattr(order, "appraise", None)
        if order.work <= _INLINE_WORK:
            share.resize(order.memory + order.work * _SCRATCH_PER_OPTION)
            if appraise:
                appraise(self.settings)
            return answer(order, 1)
        share.resize(order.memory + _SCRATCH)
        seconds = 0.0
        if appraise:
            seconds = await self.service.in_background(client, appraise, self.settings)
        if long := seconds > 0.25:
            share.book(seconds)
        # Several large requests keep the cores busy as it is, and more threads only queue.
        threads = self.settings.threads if share.alone else 1
        return await self.service.in_background(client, answer, order, threads, long=long)


def _query(scope: Scope) -> dict[str, str]:
    query: dict[str, str] = {}
    if not scope["query_string"]:
        return query
    for name, value in parse_qsl(scope["query_string"].decode(errors="replace"), True):
        if query.setdefault(name, value) != value:
            field = echo(name)[0]
            raise ProblemError(Fault(field, f"{field} is in the query twice, with two values."))
    return query


def _headers(chosen: str, result: Result) -> Headers:
    media_type, _, parameters = FORMATS[chosen]
    headers = [(b"content-type", (media_type + parameters).encode()), (b"vary", b"Accept")]
    if chosen != "json":
        warnings = json.dumps([asdict(notice) for notice in result.warnings])  # in ASCII
        headers.append((WARNINGS_HEADER.encode(), warnings.encode()))
    return headers
