"""What replies share, as the OpenAPI document describes it. They are written from arrays."""

from typing import Any, Literal

from pydantic import BaseModel, create_model

from app.pricing.contracts import PUT, Contracts
from app.pricing.implied import Status
from app.pricing.kernel import black_scholes
from app.pricing.outputs import CHANCE, EVERY_OUTPUT, OUTPUTS
from app.schemas.options import Units
from app.serving.replies import conditions_field, reason_field, reply_field, suggestions_field

STATUSES = tuple(status.name.lower() for status in Status)
Number = float | None  # Null where there is no result, or it is too large for a double.

_NAG_PUT = black_scholes(Contracts(PUT, 60, 55, 0.7, 0.3, 0.1, 0), False)  # for the examples


def output_fields(depth: int, *, summed: bool = False) -> dict[str, Any]:
    """Declare every output, nested in so many lists. Each is absent unless it was asked for."""
    fields = {}
    for name, output in EVERY_OUTPUT.items():
        if summed and name == CHANCE:
            continue
        kind: Any = Number
        example: Any = round(float(getattr(_NAG_PUT, name, 0)), 4)
        for _ in range(depth):
            kind, example = list[kind], [example]
        description = f"{output.meaning}, {output.formula}. Unit: {output.unit}."
        if output.market_divisor != 1:
            description += f" In market units: {output.market_unit}."
        # Front ends find the table of the 13 here, once.
        extra = {"x-output": output._asdict()} if depth == 2 and name in OUTPUTS else None
        field = reply_field(description, example, default_factory=list, json_schema_extra=extra)
        fields[name] = (kind, field)
    return fields


class ReplyWarning(BaseModel):
    """The numbers were computed as asked, but may not be what was meant."""

    code: str = reply_field(
        "The kind, such as `looks_like_percent`, `looks_like_days`, `overflow` or "
        "`volatility_floored`.",
        "looks_like_percent",
    )
    field: str = reply_field("The input or output that set it off.", "sigma")
    message: str = reply_field("What to check.", "sigma = 30 is large.")
    suggestions: list[dict[str, Any]] = suggestions_field()
    conditions: list[str] = conditions_field()
    reason: str = reason_field()
    value: Any = reply_field("What set it off. Only some kinds have it.", 30, default=None)


class Head(BaseModel):
    ifail: Literal[0] = reply_field("0, for success.", 0)
    units: Units = reply_field("The units of the Greeks.", "raw")
    warnings: list[ReplyWarning] = reply_field("One for each kind and field.", [])


class Reply(Head):
    t: list[float] = reply_field("Times to expiry, in years.", [0.7])


def surface_sigma(example: list[Any]) -> Any:
    """Declare the `sigma` that a reply gains."""
    meaning = "Each option's volatility, as a decimal. Only with a `surface`."
    return reply_field(meaning, example, default_factory=list)


def found_strikes() -> Any:
    """Declare the `x` that a reply gains."""
    meaning = "The strikes that were found, in currency. Only with `strike_at`."
    return reply_field(meaning, [105.2], default_factory=list)


def with_outputs(
    name: str, base: type[BaseModel], depth: int, summary: str, *, summed: bool = False
) -> type[BaseModel]:
    return create_model(name, __base__=base, __doc__=summary, **output_fields(depth, summed=summed))


class _GridReplyBase(Reply):
    calput: Literal["C", "P"] = reply_field("The option type.", "P")
    x: list[float] = reply_field("The strikes, in currency.", [60.0])
    sigma: list[list[float]] = surface_sigma([[0.3]])


GridReply = with_outputs(
    "GridReply", _GridReplyBase, 2, "`p[i][j]` is strike `x[i]` at expiry `t[j]`."
)


class _BatchReplyBase(Reply):
    x: list[float] = found_strikes()
    sigma: list[float] = surface_sigma([0.3])


BatchReply = with_outputs(
    "BatchReply", _BatchReplyBase, 1, "Each output has one value per contract."
)


class _ImpliedVolReplyBase(Reply):
    sigma: list[Number] = reply_field("Implied volatility, as a decimal; null unless `ok`.", [0.3])
    status: list[Literal[STATUSES]] = reply_field(  # type: ignore[valid-type]
        "`ok`, or why the quote has no volatility.", ["ok"]
    )
    lower_bound: list[Number] = reply_field("The price at zero volatility, in currency.", [0.9436])
    upper_bound: list[Number] = reply_field(
        "The price at infinite volatility, in currency.", [55.9436]
    )


ImpliedVolReply = with_outputs(
    "ImpliedVolReply",
    _ImpliedVolReplyBase,
    1,
    "Each quote's volatility, and the outputs at that volatility.",
)
