"""The most memory that one request may hold. An answer is estimated, and reading a file is counted.

A file's size doesn't tell. A cell that repeats is held once, and one that doesn't takes ten times
its length; a faulty one also gets a message, and one emoji makes a text four times as large.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import AnyStr

from app.problems import too_large
from app.settings import MIB, Settings

_MIN_LIMIT = 640 * MIB  # With the idle process, this leaves room to spare in 1 GiB.
_SLOT = 16  # bytes for the pointer to an object, and for rounding its size up


@dataclass
class _Quota:
    limit: int = _MIN_LIMIT
    charged: int = 0


_quota: ContextVar[_Quota | None] = ContextVar("quota", default=None)


def _limit(settings: Settings) -> int:
    return max(_MIN_LIMIT, settings.max_in_flight_bytes)


def check_fits(size: int, settings: Settings) -> None:
    """Refuse a request whose answer would hold too many bytes, even with no other in flight."""
    if size > (limit := _limit(settings)):
        what = f"The answer would take about {size:,} bytes of memory"
        raise too_large(what, limit, "max_in_flight_bytes")


@contextmanager
def metered(settings: Settings, body_size: int) -> Iterator[None]:
    """A reader is stopped by a MemoryError, which no step can take for a question."""
    limit = _limit(settings)
    token = _quota.set(_Quota(limit, body_size))
    try:
        yield
    except MemoryError:
        what = "Reading the file takes too many bytes of memory"
        raise too_large(what, limit, "max_in_flight_bytes") from None
    finally:
        _quota.reset(token)


def charge(size: int) -> None:
    if quota := _quota.get():
        quota.charged += size
        if quota.charged > quota.limit:
            raise MemoryError


def charged(text: AnyStr) -> AnyStr:
    charge(text.__sizeof__() + _SLOT)
    return text


def remaining() -> int:
    quota = _quota.get() or _Quota()
    return quota.limit - quota.charged
