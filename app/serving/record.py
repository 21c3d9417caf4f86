"""What is learnt about a request on its way, for the log and the metrics."""

from dataclasses import dataclass

from starlette.types import Scope

SCOPE_KEY = "greeks.record"


@dataclass(slots=True)
class Record:
    request_id: str = ""
    status: int = 0  # until the reply starts
    finished: bool = False
    ifail: int | None = None
    options: int = 0


def record_of(scope: Scope) -> Record:
    """In another application, where our middleware doesn't run, nobody reads it."""
    record: Record = scope.get(SCOPE_KEY) or Record()
    return record
