"""Logs on standard error, as text or as a JSON object per line. No header or query is logged."""

import logging
import sys
import threading
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any
from urllib.parse import quote

import orjson

from app.serving.record import Record

_log = logging.getLogger("greeks")
_writing = threading.RLock()


@lru_cache(maxsize=1)
def _to_the_second(second: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(second))


@lru_cache(maxsize=256)
def _printable(text: str) -> str:
    """A path is the client's to choose, and so is an address that a proxy forwards."""
    return quote(text, safe="/:")


def _line(log_format: str, when: float, level: str, message: str, fields: dict[str, Any]) -> str:
    stamp = f"{_to_the_second(int(when))}.{int(when % 1 * 1000):03}Z"
    if log_format == "json":
        return orjson.dumps({"time": stamp, "level": level, "message": message, **fields}).decode()
    return f"{stamp} {level} {message}"


def _write(lines: str) -> None:
    """Workers take turns, since a pipe keeps a write whole only up to 4 KiB."""
    with _writing, suppress(OSError):  # A full disk or a closed pipe is no reason to stop pricing.
        _lock_stderr(True)
        try:
            sys.stderr.write(lines + "\n")
            sys.stderr.flush()
        finally:
            _lock_stderr(False)


def _lock_stderr(locked: bool) -> None:
    with suppress(ImportError, OSError):  # Not every system can, nor for every kind of file.
        import fcntl

        fcntl.lockf(sys.stderr, fcntl.LOCK_EX if locked else fcntl.LOCK_UN)


class _Handler(logging.Handler):
    def __init__(self, log_format: str, level: int) -> None:
        super().__init__(level)
        self.log_format = log_format

    def emit(self, record: logging.LogRecord) -> None:
        fields = record.args if record.name == _log.name and isinstance(record.args, dict) else {}
        message = self.format(record)
        _write(_line(self.log_format, record.created, record.levelname, message, fields))


def configure_logs(log_format: str) -> None:
    """Give one form to this service's messages, the server's, and any library's warnings."""
    logging.lastResort = _Handler(log_format, logging.WARNING)
    logging.captureWarnings(True)
    for logger in map(logging.getLogger, (_log.name, "uvicorn", "py.warnings")):
        logger.handlers, logger.propagate = [_Handler(log_format, logging.INFO)], False
        logger.setLevel(logging.INFO)
    logging.getLogger("uvicorn.access").disabled = True  # Ours has the request's id.
    logging.getLogger("python_multipart").setLevel(logging.CRITICAL)  # It would quote the body.


def log_requests(log_format: str, records: list[Record]) -> None:
    """Write the lines directly: `logging` would cost a small request more than its pricing."""
    epoch, lines = time.time() - time.perf_counter(), []
    for record in records:
        client, path = _printable(record.client[:100]), _printable(record.path[:200])
        ms = record.seconds * 1e3
        message = f"{client} {record.method} {path} {record.status} {ms:.2f} ms id={record.id}"
        fields: dict[str, Any] = {}
        if log_format == "json":
            fields = {"request_id": record.id, "client": client, "method": record.method}
            fields |= {"path": path, "status": record.status, "ifail": record.ifail}
            fields |= {"options": record.options, "ms": int(ms * 100) / 100}
        ended = epoch + record.started + record.seconds
        lines.append(_line(log_format, ended, "INFO", message, fields))
    _write("\n".join(lines))


def say(log_format: str, message: str) -> None:
    """Write a line whether or not logging has been set up, as it hasn't while the app is made."""
    _write(_line(log_format, time.time(), "INFO", message, {}))


def log_failure(record: Record) -> None:
    _log.exception("Unexpected failure id=%(request_id)s", {"request_id": record.id})
