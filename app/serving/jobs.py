"""Where a request's work runs: on the event loop if it is small, and else on a thread."""

import asyncio
import gc
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from typing import Any, NamedTuple, Self, TypeVar

from fastapi import Request, Response
from starlette.datastructures import QueryParams
from starlette.types import Receive, Scope, Send

from app.cancellation import AbandonedError, OutOfTimeError, Watch
from app.formats.negotiation import FORMATS, negotiate
from app.formats.result import Result
from app.memory import check_fits
from app.problems import Notice, too_large
from app.serving.admission import Budget, Reservation
from app.serving.exception_handlers import ProblemRoute
from app.serving.query import query_of
from app.serving.record import record_of
from app.settings import MIB, Settings

T = TypeVar("T")

SCRATCH = 16 * MIB  # A large request's blocks and chunks. It also keeps their queue short.
_SCRATCH_PER_OPTION = 200  # A small request's terms and reply.
_INLINE_WORK = 4_000  # evaluations, about a millisecond
_SMALL_REPLY = 500  # evaluations
_LONG = 0.25  # seconds, by the estimate
_OVERDUE = 2  # seconds, by the clock
_SCOPE_KEY = "greeks.job"
_NO_QUERY = QueryParams()


class Cost(NamedTuple):
    """What admission and scheduling go by."""

    options: int
    work: int  # at a glance, in evaluations of the closed form
    memory: int  # bytes that are held until the reply has gone
    # For numerical work: a closer look, which may refuse the request. It estimates the seconds on
    # one core, and is given the limit, past which it need not go on counting.
    seconds: Callable[[float], float] | None = None


class Plan(NamedTuple):
    """A request once it is read. `answer` is given a number of threads."""

    cost: Cost
    answer: Callable[[int], Result]


class Admission:
    """The memory and the threads that an application's jobs share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.budget = Budget(settings.max_in_flight_bytes, 2 * settings.max_work_seconds)
        # Few threads, since they share the GIL with the event loop. Long jobs queue apart.
        self.short_jobs = ThreadPoolExecutor(4, thread_name_prefix="request")
        self.long_jobs = ThreadPoolExecutor(2, thread_name_prefix="long")


class AdmittedRoute(ProblemRoute):
    """Has the admission that a request's job draws on, and ends that job."""

    admission: Admission

    @classmethod
    def by(cls, admission: Admission) -> type[Self]:
        return type(cls.__name__, (cls,), {"admission": admission})

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().handle(scope, receive, send)
        finally:
            _end_job(scope)

    def begun(self, request: Request) -> None:
        """FastAPI would parse even an empty query, which costs a small request 3%."""
        if not request.scope["query_string"]:
            request._query_params = _NO_QUERY

    def refused(self, request: Request) -> None:
        _end_job(request.scope)


def _end_job(scope: Scope) -> None:
    if job := scope.pop(_SCOPE_KEY, None):
        job.reservation.release()


class Job:
    """One request's right to memory and threads, which lasts until its reply has left.

    A path operation makes this itself. As a dependency it would cost a small request a tenth more.
    """

    def __init__(self, request: Request, formats: tuple[str, ...] = tuple(FORMATS)) -> None:
        admission: Admission = request.scope["route"].admission
        self._admission, self.request = admission, request
        self.settings, self.reservation = admission.settings, Reservation(admission.budget)
        self.warnings: list[Notice] = []  # from reading the request
        self.query = query_of(request) if request.scope["query_string"] else {}
        accept = [value for name, value in request.scope["headers"] if name == b"accept"]
        self._response_class = negotiate(formats, self.query.pop("format", None), *accept)
        request.scope[_SCOPE_KEY] = self

    async def respond(self, plan: Plan) -> Response:
        (cost, answer), reservation = plan, self.reservation
        check_fits(cost.memory, self.settings)
        if cost.work <= _INLINE_WORK:
            reservation.resize(cost.memory + cost.work * _SCRATCH_PER_OPTION)
            if cost.seconds:
                self._appraise(cost.seconds)
            _keep_freed_memory(2 * MIB)
            result = answer(1)
        else:
            reservation.resize(cost.memory + SCRATCH)
            _keep_freed_memory(31 * MIB)
            if cost.seconds:
                result = await self._in_time(cost.seconds, answer)
            else:
                result = await self.in_thread(answer, self._threads())
            result.threads = self.settings.threads
        result.small = cost.work <= _SMALL_REPLY
        result.warnings = self.warnings + result.warnings
        record_of(self.request.scope).options = cost.options
        return self._response_class(result)

    async def _in_time(
        self, estimate: Callable[[float], float], answer: Callable[[int], Result]
    ) -> Result:
        """The estimate chooses the queue, but the clock has the last word."""
        most = self.settings.max_work_seconds
        seconds = await self.in_thread(self._appraise, estimate)
        if seconds <= _LONG:
            with suppress(OutOfTimeError):
                return await self.in_thread(answer, self._threads(), seconds=min(_OVERDUE, most))
            seconds = most  # It starts again among the long jobs, and may take any time.
        self.reservation.queue(seconds)
        try:
            return await self.in_thread(answer, self._threads(), seconds=most, long=True)
        except OutOfTimeError:
            what = f"The work was stopped after {most:,} seconds"
            raise too_large(what, most, "max_work_seconds") from None

    def _threads(self) -> int:
        """Several large requests keep the cores busy as it is, and more threads only queue."""
        return self.settings.threads if self.reservation.alone else 1

    def _appraise(self, estimate: Callable[[float], float]) -> float:
        most = self.settings.max_work_seconds
        if (seconds := estimate(most)) > most:
            what = f"Early exercise and dividends would take {math.ceil(seconds):,} seconds or more"
            raise too_large(what, most, "max_work_seconds")
        return seconds

    async def in_thread(
        self, task: Callable[..., T], *arguments: Any, seconds: float = math.inf, long: bool = False
    ) -> T:
        """Run a task off the event loop, until its client leaves or it has had its seconds."""
        watch = Watch(seconds)
        leaving = asyncio.ensure_future(self.request.receive())  # The body has all been read.
        leaving.add_done_callback(lambda _: watch.abandon())
        pool = self._admission.long_jobs if long else self._admission.short_jobs
        try:
            future = pool.submit(copy_context().run, watch.run, task, *arguments)
            leaving.add_done_callback(lambda _: future.cancel())  # if it is still in the queue
            return await asyncio.wrap_future(future)
        except asyncio.CancelledError:
            if watch.abandoned:
                raise AbandonedError from None
            raise
        except Exception:
            # An exception and its frames hold each other, and the request's body with them. The
            # collector counts objects, not bytes, and would let hundreds of MiB pile up.
            asyncio.get_running_loop().call_later(0.05, gc.collect)
            raise
        finally:
            leaving.cancel()


@cache
def _keep_freed_memory(size: int) -> None:
    """Have glibc reuse blocks up to this size, rather than give them back and fault them in anew.

    Its threshold follows the largest block yet freed, up to 32 MiB: see M_MMAP_THRESHOLD in
    mallopt(3). This one is never touched, so with another allocator it does nothing.
    """
    bytes(size)
