"""A request's body, read a window at a time so that no single step holds up other requests."""

import codecs
from collections.abc import Iterator

from app.cancellation import checkpoint

WINDOW = 64 * 1024  # bytes. Parsing so many takes about a millisecond.

Body = bytes | bytearray


def windows(data: Body) -> Iterator[bytes]:
    for start in range(0, len(data), WINDOW):
        checkpoint()
        yield bytes(data[start : start + WINDOW])


def decoded(data: Body, encoding: str) -> Iterator[str]:
    return codecs.iterdecode(windows(data), encoding, "replace")


def occurrences(data: Body, marks: bytes) -> int:
    """Count the bytes that are among the marks."""
    return sum(len(window) - len(window.translate(None, marks)) for window in windows(data))
