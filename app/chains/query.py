"""The query of POST /chain."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from app.files.query import (
    FileQuery,
    check_yield_is_allowed,
    optional_parameter,
    overriding_parameter,
)
from app.schemas.inputs import IMPLIED
from app.schemas.numbers import Form, Numbers


class ChainQuery(FileQuery):
    """Every parameter is optional, and overrides the file."""

    s: Annotated[float | None, Numbers("s", Form.ONE)] = overriding_parameter("s", 102.4)
    q: Annotated[float | Literal["implied"] | None, Numbers("q", Form.ONE)] = overriding_parameter(
        "q",
        IMPLIED,
        "Or `implied`: per expiry, what gives calls and puts near the money one volatility.",
    )
    exercise: Literal["european", "american"] | None = optional_parameter(
        "For every option. Without it a column such as `exercise_style` decides, and else it is "
        "`european`.",
        "american",
    )
    details: bool = Field(
        False,
        description="Adds each option's `bid`, `ask`, `mid`, `last`, `expiry`, `exercise` and "
        "`root` to the reply.",
        examples=[True],
    )
    sizes: bool = Field(
        False,
        description="Adds each option's `volume`, `open_interest` and `multiplier` to the reply.",
        examples=[True],
    )

    @field_validator("q", mode="wrap")
    @classmethod
    def _yield_or_implied(cls, value: str, read: Any, info: ValidationInfo) -> Any:
        check_yield_is_allowed(value, info)
        if value.lower() == IMPLIED:
            return IMPLIED
        if value.isalpha():
            raise ValueError(f"expected a number, or {IMPLIED}")
        return read(value)
