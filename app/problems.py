"""The one error type, and the warnings that go with a good reply."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

MAX_FAULTS = 100
IFAIL_TOO_LARGE = -999
IFAIL_UNEXPECTED = -99


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request. `ifail` is None where s30abf has no code for it."""

    field: str | None
    message: str
    ifail: int | None = None
    index: tuple[int, ...] = ()
    value: Any = None


@dataclass(frozen=True)
class Notice:
    """A warning: the numbers were computed as asked, but may not be what was meant."""

    code: str
    field: str
    message: str


class ProblemError(ValueError):
    """A refusal. As a ValueError it is collected by Pydantic, beside the other fields' faults."""

    def __init__(
        self, *faults: Fault, status: int = 422, headers: Mapping[str, str] | None = None
    ) -> None:
        self.faults = _shortlist(faults)
        self.status = status
        self.headers = dict(headers or {})
        super().__init__(self.faults[0].message)


def refusal(status: int, message: str, headers: Mapping[str, str] | None = None) -> ProblemError:
    """Return a refusal that is about no field in particular."""
    return ProblemError(Fault(None, message), status=status, headers=headers)


def too_large(what: str, limit: int, setting: str, field: str | None = None) -> ProblemError:
    """Return the refusal for a request that is over one of the limits."""
    message = f"{what}, and the limit is {limit:,} (GREEKS_{setting.upper()}). Split the request."
    return ProblemError(Fault(field, message, IFAIL_TOO_LARGE), status=413)


def _shortlist(faults: Iterable[Fault]) -> list[Fault]:
    """Sort by ifail and cut to MAX_FAULTS. Each field's first fault is the last to be cut."""
    ordered = sorted(faults, key=lambda fault: (fault.ifail is None, fault.ifail or 0))
    firsts = {fault.field: i for i, fault in reversed(list(enumerate(ordered)))}
    by_need = sorted(range(len(ordered)), key=lambda i: firsts[ordered[i].field] != i)
    return [ordered[i] for i in sorted(by_need[:MAX_FAULTS])]
