"""What a module in `routes` declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from pydantic import BaseModel

from app.formats.negotiation import FORMATS
from app.formats.result import Result
from app.problems import Fault, ProblemError
from app.schemas.inputs import PricingRequest
from app.schemas.json_body import WINDOW, Body, read_json
from app.schemas.validation import unknown
from app.settings import Settings


class Upload(NamedTuple):
    """A request as it arrived. `query` has every parameter but `format`."""

    body: Body
    content_type: str
    query: Mapping[str, str]


class Order(Protocol):
    """A request once it is read, with the measures that admission and scheduling go by."""

    @property
    def options(self) -> int: ...
    @property
    def work(self) -> int: ...
    @property
    def memory(self) -> int: ...


OrderT = TypeVar("OrderT", bound=Order)
RequestT = TypeVar("RequestT", bound=PricingRequest)


@dataclass(frozen=True)
class Reader(Generic[OrderT]):
    """How a route's uploads become orders, what that costs, and how OpenAPI describes them."""

    read: Callable[[Upload, Settings], OrderT]
    inline_bytes: int  # A body up to this size is read in about a millisecond.
    memory_per_byte: int  # at the peak, the body included
    memory_per_line: int = 0
    body_model: type[BaseModel] | None = None
    openapi: Mapping[str, Any] = field(default_factory=dict)  # `requestBody` and `parameters`

    def memory(self, body: Body) -> int:
        """Estimate the most that reading a body will take."""
        lines = self.memory_per_line and _lines(body)
        return len(body) * self.memory_per_byte + lines * self.memory_per_line


def _lines(body: Body) -> int:
    return max(body.count(b"\n"), body.count(b"\r"))


@dataclass(frozen=True)
class Endpoint(Generic[OrderT]):
    """A POST route. `answer` is given the order and a thread count; its docstring is published."""

    path: str
    reader: Reader[OrderT]
    answer: Callable[[OrderT, int], Result]
    reply: type[BaseModel]
    formats: tuple[str, ...] = tuple(FORMATS)


def json_reader(model: type[RequestT]) -> Reader[RequestT]:
    """Read the body as JSON, whatever its Content-Type says."""

    def read(upload: Upload, settings: Settings) -> RequestT:
        if upload.query:  # Ignoring ?units=market would be a silent misread.
            raise ProblemError(*(_stray(model, *each) for each in upload.query.items()))
        return model.read(read_json(upload.body), settings)

    return Reader(read, inline_bytes=WINDOW, memory_per_byte=3, body_model=model)


def _stray(model: type[BaseModel], name: str, value: str) -> Fault:
    if name in model.model_fields:
        return Fault(name, f"{name} belongs in the JSON body, not in the query.")
    return unknown(name, ["format"], value)
