"""What the response classes share: sending a result whole, or a slice at a time."""

import asyncio
import json
from collections.abc import Iterator
from itertools import chain

from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from app.formats.result import Part, Result
from app.problems import as_sent

WARNINGS_HEADER = "X-Greeks-Warnings"
_WHOLE = 1024 * 1024  # A reply up to this size is one write, so a crash can't cut it short.
_CHUNK = 64 * 1024  # Shorter parts are joined, so that a comma costs no system call.


class ResultResponse(Response):
    """Writes as it sends. A long reply takes turns with other requests, and stops if unwanted."""

    media_type: str
    media_parameters = ""
    ahead = _WHOLE  # bytes that are written before any is sent. A shorter reply has a length.

    def __init__(self, result: Result, status_code: int = 200) -> None:
        self.result = result
        self.status_code, self.background = status_code, None
        content_type = (self.media_type + self.media_parameters).encode()
        self.raw_headers = [(b"content-type", content_type), (b"vary", b"Accept")]

    def parts(self) -> Iterator[Part]:
        raise NotImplementedError

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        parts = self.parts()
        first, size = _take(parts, self.ahead)
        if size < _WHOLE:
            await send(self._start(size))
            # A short reply can't be held up. The empty end of a longer one waits until it has left.
            await send(_body(_joined(first), more=size > _CHUNK))
            if size > _CHUNK:
                await send(_body(b"", more=False))
        else:
            length = size if size < self.ahead else None
            if length is None and scope["http_version"] == "1.0":  # It knows no chunks.
                length = await self._count()
            await send(self._start(length))
            await _stream(chain(first, parts), receive, send)
        if self.background is not None:
            await self.background()

    async def _count(self) -> int:
        length = 0
        for part in self.parts():
            length += len(part)
            await asyncio.sleep(0)
        return length

    def _start(self, length: int | None) -> Message:
        known = [] if length is None else [(b"content-length", b"%d" % length)]
        headers = self.raw_headers + known
        return {"type": "http.response.start", "status": self.status_code, "headers": headers}


class TableResponse(ResultResponse):
    """A table has no place for warnings, so they travel in a header."""

    def __init__(self, result: Result, status_code: int = 200) -> None:
        super().__init__(result, status_code)
        warnings = [as_sent(notice) for notice in result.warnings]
        self.headers[WARNINGS_HEADER] = json.dumps(warnings)  # in ASCII


def _body(chunk: Part, *, more: bool) -> Message:
    """Make a new message each time, since middleware may write into it."""
    return {"type": "http.response.body", "body": chunk, "more_body": more}


async def _stream(parts: Iterator[Part], receive: Receive, send: Send) -> None:
    gone = asyncio.ensure_future(receive())  # The only message left is the disconnect.
    try:
        while chunk := _take(parts, _CHUNK)[0]:
            if gone.done():
                return
            await send(_body(_joined(chunk), more=True))
            await asyncio.sleep(0)
        await send(_body(b"", more=False))
    finally:
        gone.cancel()


def _take(parts: Iterator[Part], enough: int) -> tuple[list[Part], int]:
    """Take parts until there are enough bytes, or none is left. Return them, and their size."""
    taken, size = [], 0
    for part in filter(None, parts):
        taken.append(part)
        if (size := size + len(part)) >= enough:
            break
    return taken, size


def _joined(parts: list[Part]) -> Part:
    return parts[0] if len(parts) == 1 else b"".join(parts)
