"""What is learnt about a request on its way, for the log and the metrics."""

from dataclasses import dataclass

from starlette.types import Scope

SCOPE_KEY = "greeks.record"


@dataclass(slots=True)
class Record:
    request_id: str
    route: str | None = None  # set by a pricing route
    status: int = 0  # until the reply starts
    ifail: int | None = None
    options: int = 0


def record_of(scope: Scope) -> Record:
    record: Record = scope[SCOPE_KEY]
    return record
