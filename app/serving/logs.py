"""Logs on standard error, as text or as a JSON object per line. No header or query is logged."""

import logging
from datetime import UTC, datetime
from urllib.parse import quote

import orjson
from starlette.types import Scope

from app.serving.record import Record

_log = logging.getLogger("greeks")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname,
            "message": record.getMessage(),
            **(record.args if isinstance(record.args, dict) else {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return orjson.dumps(line, default=str).decode()


def configure_logs(log_format: str) -> None:
    """Send this service's lines, and the server's own, through one formatter."""
    handler = logging.StreamHandler()
    text = logging.Formatter("%(asctime)s %(levelname)s %(message)s")
    handler.setFormatter(_JsonFormatter() if log_format == "json" else text)
    for logger in (_log, logging.getLogger("uvicorn")):
        logger.handlers, logger.propagate = [handler], False
        logger.setLevel(logging.INFO)
    logging.getLogger("uvicorn.access").disabled = True  # Ours has the request's id.


def log_request(scope: Scope, record: Record, seconds: float) -> None:
    fields = {
        "request_id": record.request_id,
        "client": (scope.get("client") or "-")[0],
        "method": scope["method"],
        "path": quote(scope["path"][:200]),
        "status": record.status,
        "ifail": record.ifail,
        "options": record.options,
        "ms": round(seconds * 1000, 2),
    }
    _log.info("%(client)s %(method)s %(path)s %(status)d %(ms).2f ms id=%(request_id)s", fields)


def log_failure(record: Record) -> None:
    _log.exception("Unexpected failure id=%(request_id)s", {"request_id": record.request_id})


def announce(host: str, port: int) -> None:
    """Say which addresses to open."""
    host = "localhost" if host in ("0.0.0.0", "::") else host
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    _log.info("Workbench at %s/ and Swagger UI at %s/docs", url, url)
