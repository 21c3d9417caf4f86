"""Logs on standard error, as text or as a JSON object per line. No header or query is logged."""

import logging
import sys
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import orjson

from app.serving.record import Record

_log = logging.getLogger("greeks")


@lru_cache(maxsize=1)
def _to_the_second(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


_printable = lru_cache(maxsize=64)(quote)


def _line(log_format: str, level: str, message: str, fields: dict[str, Any]) -> str:
    second, millisecond = divmod(time.time_ns() // 1_000_000, 1000)
    now = f"{_to_the_second(second)}.{millisecond:03}Z"
    if log_format == "json":
        return orjson.dumps({"time": now, "level": level, "message": message, **fields}).decode()
    return f"{now} {level} {message}"


class _Formatter(logging.Formatter):
    def __init__(self, log_format: str) -> None:
        super().__init__()
        self.log_format = log_format

    def format(self, record: logging.LogRecord) -> str:
        fields = record.args if isinstance(record.args, dict) else {}
        return _line(self.log_format, record.levelname, super().format(record), fields)


def configure_logs(log_format: str) -> None:
    """Send this service's messages, and the server's own, through one formatter."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(log_format))
    for logger in (_log, logging.getLogger("uvicorn")):
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
    logging.getLogger("uvicorn.access").disabled = True  # Ours has the request's id.


def log_requests(log_format: str, records: list[Record]) -> None:
    """Write the lines directly: `logging` would cost a small request more than its pricing."""

    def line(record: Record) -> str:
        client, method, status, ms = (
            record.client,
            record.method,
            record.status,
            record.seconds * 1e3,
        )
        path = _printable(record.path[:200])
        fields = {"request_id": record.id, "client": client, "method": method, "path": path}
        fields |= {"status": status, "ifail": record.ifail, "options": record.options}
        message = f"{client} {method} {path} {status} {ms:.2f} ms id={record.id}"
        return _line(log_format, "INFO", message, fields | {"ms": int(ms * 100) / 100}) + "\n"

    with suppress(OSError):  # A full disk or a closed pipe is no reason to stop pricing.
        sys.stderr.write("".join(map(line, records)))


def say(log_format: str, message: str) -> None:
    """Write a line whether or not logging has been set up, as it hasn't while the app is made."""
    print(_line(log_format, "INFO", message, {}), file=sys.stderr, flush=True)


def log_failure(record: Record) -> None:
    _log.exception("Unexpected failure id=%(request_id)s", {"request_id": record.id})
