"""How the OpenAPI document describes a reply's fields, and the reply that is an error."""

from typing import Any

from pydantic import BaseModel, Field

_MESSAGE = "sigma = 0: a volatility must be above 0."


def reply_field(description: str, example: Any, **details: Any) -> Any:
    """Declare a field of a reply."""
    return Field(description=description, examples=[example], **details)


def suggestions_field() -> Any:
    meaning = (
        "Alternatives, each with parameters to lay over the request's own. Only where there is "
        "something to send."
    )
    return reply_field(meaning, [{"allow_negative_rates": True}], default_factory=list)


def example_of(model: type[BaseModel]) -> dict[str, Any]:
    return {name: (field.examples or [])[0] for name, field in model.model_fields.items()}


def conditions_field() -> Any:
    meaning = "When to take each suggestion, in words. Only where some have a condition."
    return reply_field(meaning, ["if they are in percent"], default_factory=list)


def reason_field() -> Any:
    meaning = (
        "The message for a form, which shows the field, its value and the suggestions itself. "
        "Where it is absent, show `message`."
    )
    return reply_field(meaning, "A volatility must be above 0.", default="")


class ProblemFault(BaseModel):
    """One thing wrong with a request."""

    code: str = reply_field(
        "The kind, as a word that never changes, such as `missing`, `out_of_range` or "
        "`wrong_shape`. A later version may add kinds.",
        "out_of_range",
    )
    ifail: int | None = reply_field("The code of s30abf, or null where it has none.", 7)
    field: str | None = reply_field("The field or parameter at fault, if any.", "sigma")
    index: list[int] = reply_field("The place within the field, counted from 0.", [])
    value: Any = reply_field("The value at fault, cut short if it is long.", 0)
    message: str = reply_field("The cause, and what was expected.", _MESSAGE)
    suggestions: list[dict[str, Any]] = suggestions_field()
    conditions: list[str] = conditions_field()
    reason: str = reason_field()


class Problem(BaseModel):
    """Every error, as RFC 9457 has it."""

    type: str = reply_field("Always `about:blank`.", "about:blank")
    title: str = reply_field("The name of the status.", "Unprocessable Content")
    status: int = reply_field("The HTTP status.", 422)
    ifail: int | None = reply_field(
        "The lowest code in `errors`; −999 for 413, and −99 for 500.", 7
    )
    detail: str = reply_field("The first fault's message.", _MESSAGE)
    errors: list[ProblemFault] = Field(
        description="The faults in ifail order: 100 at most, with every faulty field among them."
    )
