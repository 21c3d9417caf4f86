"""What the response classes share: sending a result whole, or a slice at a time."""

import asyncio
import json
from collections.abc import Iterator
from dataclasses import asdict
from itertools import chain

from starlette.responses import Response
from starlette.types import Message, Receive, Scope, Send

from app.formats.result import Part, Result

WARNINGS_HEADER = "X-Greeks-Warnings"
_WHOLE = 1024 * 1024  # A reply up to this size is one write, so a crash can't cut it short.
_CHUNK = 64 * 1024  # Shorter parts are joined, so that a comma costs no system call.


class ResultResponse(Response):
    """Writes as it sends. A long reply takes turns with other requests, and stops if unwanted."""

    media_type: str

    def __init__(self, result: Result, status_code: int = 200) -> None:
        self.result = result
        self.status_code, self.background = status_code, None
        self.init_headers({"Vary": "Accept", **self.more_headers()})

    def more_headers(self) -> dict[str, str]:
        return {}

    def parts(self) -> Iterator[Part]:
        raise NotImplementedError

    def length(self) -> int | None:
        """Return the size in bytes, if that is quick to tell."""
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        parts = self.parts()
        chunk, more = _gather(parts, _WHOLE)
        if more:
            await self._stream(chain([chunk], parts), scope, receive, send)
        else:
            await send(self._start(len(chunk)))
            # A short reply can't be held up. The empty end of a longer one waits until it has left.
            await send(_body(chunk, more=len(chunk) > _CHUNK))
            if len(chunk) > _CHUNK:
                await send(_body(b"", more=False))
        if self.background is not None:
            await self.background()

    async def _stream(
        self, parts: Iterator[Part], scope: Scope, receive: Receive, send: Send
    ) -> None:
        gone = asyncio.ensure_future(receive())  # The only message left is the disconnect.
        try:
            length = self.length()
            if length is None and scope["http_version"] == "1.0":  # It knows no chunks.
                length = 0
                for part in self.parts():
                    length += len(part)
                    await asyncio.sleep(0)
            await send(self._start(length))
            while chunk := _gather(parts, _CHUNK)[0]:
                if gone.done():
                    return
                await send(_body(chunk, more=True))
                await asyncio.sleep(0)
            await send(_body(b"", more=False))
        finally:
            gone.cancel()

    def _start(self, length: int | None) -> Message:
        known = [] if length is None else [(b"content-length", b"%d" % length)]
        headers = self.raw_headers + known
        return {"type": "http.response.start", "status": self.status_code, "headers": headers}


class TableResponse(ResultResponse):
    """A table has no place for warnings, so they travel in a header."""

    def more_headers(self) -> dict[str, str]:
        warnings = [asdict(notice) for notice in self.result.warnings]
        return {WARNINGS_HEADER: json.dumps(warnings)}  # in ASCII


def _body(chunk: Part, *, more: bool) -> Message:
    """Make a new message each time, since middleware may write into it."""
    return {"type": "http.response.body", "body": chunk, "more_body": more}


def _gather(parts: Iterator[Part], size: int) -> tuple[Part, bool]:
    """Join parts until they reach a size. Tell whether they did, and so there may be more."""
    held = []
    for part in filter(None, parts):
        held.append(part)
        size -= len(part)
        if size <= 0:
            break
    return held[0] if len(held) == 1 else b"".join(held), size <= 0
