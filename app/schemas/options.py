"""The options that every pricing route takes."""

from collections.abc import Callable
from datetime import time
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from app.pricing.outputs import EVERY_OUTPUT, OUTPUTS, SMILE_DELTA
from app.problems import MAX_FAULTS, Fault, ProblemError
from app.schemas.constraints import Constraint
from app.schemas.dates import DAYS_PER_YEAR, Moment, parse_moment, parse_time_of_day
from app.schemas.json_body import LISTS, pieces
from app.schemas.spelling import did_you_mean
from app.schemas.validation import RequestModel

ALL_OUTPUTS = tuple(OUTPUTS)
Units = Literal["raw", "market"]


def _read_outputs(value: Any) -> tuple[str, ...]:
    """Return the chosen names once each, in the table's order."""
    if value is None:
        return ALL_OUTPUTS
    if not isinstance(value, LISTS):
        raise ValueError('expected a list of names, like ["p", "delta"]')
    chosen, faults = set[str](), list[Fault]()
    for i, name in enumerate(chain.from_iterable(pieces(value))):
        if isinstance(name, str) and (plain := name.strip().lower()) in EVERY_OUTPUT:
            chosen.add(plain)
        elif len(faults) < MAX_FAULTS:
            why = "there is no such output. " + did_you_mean(str(name), EVERY_OUTPUT)
            faults.append(Constraint(None, why).fault("outputs", name, (i,), code="unknown_name"))
    if faults:
        raise ProblemError(*faults)
    return tuple(name for name in EVERY_OUTPUT if name in chosen)


OutputNames = Annotated[
    tuple[str, ...],
    PlainValidator(_read_outputs),
    WithJsonSchema({"type": "array", "items": {"type": "string", "enum": [*EVERY_OUTPUT]}}),
]


def documented_outputs(default: tuple[str, ...], in_words: str) -> Any:
    return Field(
        default_factory=lambda: default,
        description=f"The outputs to compute and send. By default {in_words}",
        examples=[["p", "delta", "gamma"]],
    )


def from_text(parse: Callable[[str], Any]) -> PlainValidator:
    """Annotate an optional field that is sent as text."""
    return PlainValidator(
        lambda value: None if value is None else parse(value), json_schema_input_type=str | None
    )


class Options(RequestModel):
    """How to read the inputs, and what to send back. The defaults behave as s30abf does."""

    outputs: OutputNames = documented_outputs(ALL_OUTPUTS, "the price and the 12 Greeks.")
    units: Units = Field(
        "raw",
        description="`raw` is per 1.00 of volatility or rate, and per year. `market` is per "
        "volatility point, rate point and calendar day.",
        examples=["market"],
    )
    model: Literal["bsm", "black76"] = Field(
        "bsm",
        description="With `black76`, `s` is the futures price, `q` must be left out, and rho "
        "is −T·P.",
        examples=["bsm"],
    )
    allow_negative_rates: bool = Field(
        False, description="Lets `r` and `q` be negative (lifts ifail 8 and 9).", examples=[False]
    )
    as_of: Annotated[Moment | None, from_text(parse_moment)] = Field(
        None,
        description="The valuation date, or time with its offset, in ISO 8601. Lets `t` hold "
        "dates or times. The service never reads the clock.",
        examples=["2027-01-15T10:30:00-05:00"],
    )
    expiry_time: Annotated[time | None, from_text(parse_time_of_day)] = Field(
        None,
        description="The time of day and IANA zone at which a bare expiry date ends. Required "
        "when `as_of` has a time and `t` has none.",
        examples=["16:00 America/New_York"],
    )
    day_count: Literal["ACT/365F", "ACT/360"] = Field(
        "ACT/365F",
        description="Days in a year. Date to date counts whole days; time to time counts "
        "elapsed seconds.",
        examples=["ACT/365F"],
    )

    @model_validator(mode="after")
    def _has_a_smile_delta(self) -> Self:
        if SMILE_DELTA in self.outputs and not self.smile_moves:
            rule = "it needs both surface and dynamics, on /greeks, /greeks/batch or /portfolio"
            raise ProblemError(
                Constraint(None, rule).fault("outputs", SMILE_DELTA, code="conflict")
            )
        return self

    @property
    def smile_moves(self) -> bool:
        return False

    def years_to_next_day(self) -> float:
        """Return the time that `decay` is over."""
        return 1 / DAYS_PER_YEAR[self.day_count]
