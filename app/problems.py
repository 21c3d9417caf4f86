"""The one error type, and the warnings that go with a good reply."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any, TypeAlias, TypeVar

MAX_FAULTS = 100
IFAIL_TOO_LARGE = -999
IFAIL_UNEXPECTED = -99

# Parameters that mend a request when they are laid over its own.
Suggestion: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with a request. docs/api.md lists the codes, which never change."""

    code: str
    field: str | None
    message: str
    ifail: int | None = None  # None where s30abf has no code for it
    index: tuple[int, ...] = ()
    value: Any = None
    suggestions: Sequence[Suggestion] = ()  # alternatives
    conditions: Sequence[str] = ()  # when to take each of those
    reason: str = ""  # the message for a form: without the field, its value or what to send


@dataclass(frozen=True)
class Notice:
    """A warning: the numbers were computed as asked, but may not be what was meant."""

    code: str
    field: str
    message: str
    suggestions: Sequence[Suggestion] = ()  # alternatives
    value: Any = None  # what set it off, where a front end may want to show that
    conditions: Sequence[str] = ()  # as a fault's
    reason: str = ""


Entry = TypeVar("Entry", Fault, Notice)


def as_sent(entry: Fault | Notice) -> dict[str, Any]:
    """Return the members that a reply has. Those for a front end are left out if empty."""
    optional = ("suggestions", "conditions", "reason")
    members = {name: each for name, each in vars(entry).items() if each or name not in optional}
    if isinstance(entry, Notice) and entry.value is None:
        del members["value"]
    return members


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
    """Return a refusal that is about no field in particular. Its code is its status's name."""
    fault = Fault(HTTPStatus(status).name.lower(), None, message)
    return ProblemError(fault, status=status, headers=headers)


def too_large(what: str, limit: int, setting: str, field: str | None = None) -> ProblemError:
    """Return the refusal for a request that is over one of the limits."""
    message = f"{what}, and the limit is {limit:,} (GREEKS_{setting.upper()}). Split the request."
    return ProblemError(Fault("too_large", field, message, IFAIL_TOO_LARGE), status=413)


def unexpected(message: str) -> ProblemError:
    return ProblemError(Fault("internal_server_error", None, message, IFAIL_UNEXPECTED), status=500)


def _shortlist(faults: Iterable[Fault]) -> list[Fault]:
    """Sort by ifail and cut to MAX_FAULTS. Each field's first fault is the last to be cut."""
    ordered = sorted(faults, key=lambda fault: (fault.ifail is None, fault.ifail or 0))
    firsts = {fault.field: i for i, fault in reversed(list(enumerate(ordered)))}
    by_need = sorted(range(len(ordered)), key=lambda i: firsts[ordered[i].field] != i)
    return [ordered[i] for i in sorted(by_need[:MAX_FAULTS])]
