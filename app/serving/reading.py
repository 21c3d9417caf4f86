"""Reads a request's body.

A body is not declared as a parameter. FastAPI would then read all of it before any key or limit is
checked, parse it on the event loop, and make a Python object of every number.
"""

from collections.abc import Callable, Mapping
from typing import TypeVar

from pydantic import BaseModel
from starlette.requests import ClientDisconnect

from app.body import WINDOW, Body
from app.memory import check_fits
from app.problems import Fault, ProblemError, refusal, too_large
from app.schemas.inputs import PricingRequest
from app.schemas.spelling import unknown
from app.serving.jobs import SCRATCH, Job, Plan
from app.settings import Settings

RequestT = TypeVar("RequestT", bound=PricingRequest)

_JSON_MEMORY = 3  # bytes for each of the body's, at the peak


async def read_request(
    job: Job,
    model: type[RequestT],
    plan: Callable[[RequestT, Settings], Plan],
    memory_to_plan: Callable[[RequestT], int] = lambda _: 0,
) -> Plan:
    """Read the body as JSON, whatever its Content-Type says, and plan the answer."""
    body = await read_body(job, _JSON_MEMORY)
    if job.query:  # Ignoring ?units=market would be a silent misread.
        _refuse_strays(model, job.query)

    if len(body) <= WINDOW:  # That takes about a millisecond.
        request, job.warnings = model.from_json(body, job.settings)
        return plan(request, job.settings)
    to_read = len(body) * _JSON_MEMORY + SCRATCH
    job.reservation.resize(to_read)
    request, job.warnings = await job.in_thread(model.from_json, body, job.settings)
    del body
    check_fits(to_plan := memory_to_plan(request), job.settings)
    job.reservation.resize(to_read + to_plan)
    return await job.in_thread(plan, request, job.settings)


async def read_body(job: Job, memory_per_byte: int) -> Body:
    """Refuse early by the declared length, but hold only the bytes that have really come."""
    headers = dict(job.request.scope["headers"])
    if headers.get(b"content-encoding", b"identity").lower() != b"identity":
        raise refusal(400, "The body is compressed. Send it plain, with no Content-Encoding.")
    declared, limit = int(headers.get(b"content-length", 0)), job.settings.max_body_bytes
    if WINDOW < declared <= limit:
        job.reservation.check(declared * memory_per_byte)
    body = await _receive(job, limit) if declared <= limit else b""
    if (length := max(declared, len(body))) > limit:
        raise too_large(f"The body has at least {length:,} bytes", limit, "max_body_bytes")
    if declared and not body and b"upgrade" in headers:
        advice = "Use HTTP/1.1, or run the command greeks-api, or uvicorn with --http h11."
        raise refusal(400, f"The server dropped the body on seeing Upgrade. {advice}")
    return body


async def _receive(job: Job, limit: int) -> Body:
    """Do as `request.stream()` does. That generator costs a small request 3%."""
    request, body = job.request, bytearray()
    if getattr(request, "_stream_consumed", False):  # by a host application's dependency
        return await request.body()
    request._stream_consumed = True
    while (message := await request.receive())["type"] == "http.request":
        body += message.get("body", b"")
        if len(body) > limit or not message.get("more_body"):
            return body
        job.reservation.resize(len(body))
    raise ClientDisconnect


def _refuse_strays(model: type[BaseModel], query: Mapping[str, str]) -> None:
    faults = (
        Fault("unknown_name", name, f"{name} belongs in the JSON body, not in the query.")
        if name in model.model_fields
        else unknown(name, ["format"], value)
        for name, value in query.items()
    )
    raise ProblemError(*faults)
