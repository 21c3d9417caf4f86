"""`since`, as a request gives it: an earlier market for the same book."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from app.arrays import Real
from app.problems import Entry, ProblemError
from app.schemas.constraints import CONSTRAINTS, NO_YIELD_ON_FUTURES, Constraint
from app.schemas.context import context_of
from app.schemas.dates import DayCounter, Moment, parse_moment
from app.schemas.inputs import IMPLIED, documented_optional
from app.schemas.lists import EACH
from app.schemas.numbers import Form, OptionalNumbers
from app.schemas.options import from_text
from app.schemas.surface import EXAMPLE, SavedSurface
from app.schemas.validation import RequestModel, validate
from app.schemas.volatility import check_implies_yield


class Since(RequestModel):
    """An earlier market for the same book. What it leaves out is as today."""

    days: Annotated[Real, OptionalNumbers("days", Form.ONE)] = documented_optional("days")
    as_of: Annotated[Moment | None, from_text(parse_moment)] = Field(
        None,
        description="Its date or time, in place of `days`. It needs the request's `as_of`.",
        examples=["2027-01-12"],
    )
    s: Annotated[Real, OptionalNumbers("s")] = documented_optional("s", EACH)
    sigma: Annotated[Real, OptionalNumbers("sigma")] = documented_optional("sigma", EACH)
    surface: SavedSurface = Field(
        None, description="The surface of that day, in place of `sigma`.", examples=[EXAMPLE]
    )
    r: Annotated[Real, OptionalNumbers("r")] = documented_optional("r", EACH)
    q: Annotated[Real, OptionalNumbers("q", word=IMPLIED)] = documented_optional("q", EACH)

    @model_validator(mode="after")
    def _says_each_once(self) -> Self:
        if self.days is not None and self.as_of:
            rule = Constraint(None, "send days or as_of, but not both")
            raise ProblemError(rule.conflict("days", self.days))
        if self.sigma is not None and self.surface:
            rule = CONSTRAINTS["sigma"]._replace(rule="send sigma or a surface, but not both")
            raise ProblemError(rule.conflict("sigma", self.sigma))
        return self


def in_since(entry: Entry) -> Entry:
    """Place a fault or a warning in `since`. Its suggestions were for the request's own fields."""
    field, message = entry.field or "", entry.message
    message = f"since.{message}" if message.startswith(field) else f"In since: {message}"
    return replace(entry, field=f"since.{field}", message=message, suggestions=())


@contextmanager
def faults_in_since() -> Iterator[None]:
    try:
        yield
    except ProblemError as problem:
        raise ProblemError(*map(in_since, problem.faults), status=problem.status) from None


def _read(value: Any, info: ValidationInfo) -> Since | None:
    if value is None:
        return None
    if not isinstance(value, dict | Since):
        raise ValueError('expected an object, like {"s": 102, "days": 3}')
    outer, lifted = context_of(info), info.data.get("allow_negative_rates", False)
    context = replace(outer, warnings=[], allow_negative_rates=lifted)
    with faults_in_since():
        since = value if isinstance(value, Since) else validate(Since, value, context)
        _check_against(since, info.data)
    outer.warnings += map(in_since, context.warnings)
    return since


def _check_against(since: Since, today: dict[str, Any]) -> None:
    """A field of today's that is at fault is not there, and has been told of."""
    if since.q is not None and today.get("model") == "black76":
        raise ProblemError(NO_YIELD_ON_FUTURES.conflict("q", since.q))
    if since.q is IMPLIED and "surface" in today:
        check_implies_yield(since.surface or today["surface"], IMPLIED)
    if since.as_of and "as_of" in today:
        rule, text = CONSTRAINTS["days"], since.as_of.isoformat()
        if today["as_of"] is None:
            why = "that needs the request's own as_of. Or else send days"
            raise ProblemError(rule.fault("as_of", text, why=why, code="needs_as_of"))
        if type(since.as_of) is not type(today["as_of"]):
            why = "it and the request's as_of must both be dates, or both be times"
            raise ProblemError(rule.fault("as_of", text, why=why, code="conflict"))
        if not rule.admits(
            365 * DayCounter(since.as_of, None, "ACT/365F").years_to(today["as_of"])
        ):
            why = f"it must be from 0 to {rule.high:,.0f} days before the request's as_of"
            raise ProblemError(rule.fault("as_of", text, why=why, code="out_of_range"))


EarlierMarket = Annotated[Since | None, PlainValidator(_read, json_schema_input_type=Since | None)]
