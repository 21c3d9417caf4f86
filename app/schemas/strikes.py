"""`strike_at` and `strike_step`, which stand in for a list's strikes."""

from typing import Annotated, Any, Self

from pydantic import ValidationInfo, field_validator, model_validator

from app.arrays import Real
from app.pricing.outputs import QUOTED_DELTAS
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS, RuleError
from app.schemas.inputs import PricingRequest, documented, documented_optional
from app.schemas.numbers import Form, OptionalNumbers
from app.schemas.validation import RequestModel


class StrikeAt(RequestModel):
    """One of these: a value for all contracts, or a list. A put's may have either sign."""

    delta: Annotated[Real, OptionalNumbers("strike_at.delta")] = documented_optional(
        "strike_at.delta"
    )
    forward_delta: Annotated[Real, OptionalNumbers("strike_at.forward_delta")] = (
        documented_optional("strike_at.forward_delta")
    )
    adjusted_delta: Annotated[Real, OptionalNumbers("strike_at.adjusted_delta")] = (
        documented_optional("strike_at.adjusted_delta")
    )

    @model_validator(mode="after")
    def _has_one_member(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise RuleError("invalid_value", CONSTRAINTS["strike_at"].rule)
        return self

    @property
    def name(self) -> str:
        return next(name for name in QUOTED_DELTAS if getattr(self, name) is not None)

    @property
    def deltas(self) -> Real:
        return getattr(self, self.name)


class StrikesRequest(PricingRequest):
    """It declares its fields before `x`, which is then left out."""

    strike_at: StrikeAt | None = documented("strike_at", default=None)
    strike_step: Annotated[Real, OptionalNumbers("strike_step", Form.ONE)] = documented_optional(
        "strike_step"
    )

    @field_validator("strike_at", mode="before")
    @classmethod
    def _is_an_object(cls, value: Any) -> Any:
        if not isinstance(value, dict | StrikeAt | None):
            raise ValueError('expected an object, like {"delta": 0.25}')
        return value

    @field_validator("strike_step")
    @classmethod
    def _needs_strike_at(cls, step: float | None, info: ValidationInfo) -> float | None:
        if step and info.data.get("strike_at", True) is None:
            rule = CONSTRAINTS["strike_step"]._replace(rule="it needs strike_at, in place of x")
            raise ProblemError(rule.conflict("strike_step", step))
        return step
