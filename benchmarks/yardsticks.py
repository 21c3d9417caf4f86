"""Two services to measure against: the plain one that a tutorial would give, and the floor."""

from functools import cache
from typing import Literal

import numpy as np
from fastapi import FastAPI
from pydantic import BaseModel, NonNegativeFloat, PositiveFloat, create_model
from starlette.types import Receive, Scope, Send

from app.pricing.contracts import CALL, PUT, Contracts
from app.pricing.outputs import OUTPUTS
from benchmarks.textbook import textbook

plain = FastAPI()


class Request(BaseModel):
    calput: Literal["C", "P"]
    x: list[PositiveFloat]
    s: PositiveFloat
    t: list[PositiveFloat]
    sigma: PositiveFloat
    r: NonNegativeFloat
    q: NonNegativeFloat


Reply = create_model("Reply", **dict.fromkeys(OUTPUTS, list[list[float]]))


@plain.post("/greeks", response_model=Reply)
def greeks(request: Request) -> dict[str, list[list[float]]]:
    sign = CALL if request.calput == "C" else PUT
    x, t = np.array(request.x)[:, np.newaxis], np.array(request.t)
    outputs = textbook(Contracts(sign, x, request.s, t, request.sigma, request.r, request.q))
    return {name: values.tolist() for name, values in outputs.items()}


@plain.get("/healthz")
def health() -> None:
    return None


@cache
def _ready_made(size: int) -> list[bytes]:
    step = 2**18
    return [b"0" * min(step, size - start) for start in range(0, size, step)]


async def floor(scope: Scope, receive: Receive, send: Send) -> None:
    """Read the request, and send as many ready-made bytes as the query says."""
    if scope["type"] != "http":
        return
    while (await receive()).get("more_body"):
        pass
    size = int(scope["query_string"] or 1)
    headers = [(b"content-length", b"%d" % size)]
    await send({"type": "http.response.start", "status": 200, "headers": headers})
    *chunks, last = _ready_made(size)
    for chunk in chunks:
        await send({"type": "http.response.body", "body": chunk, "more_body": True})
    await send({"type": "http.response.body", "body": last})
