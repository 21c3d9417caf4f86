"""The request for a portfolio: positions, what they cost, and the scenarios to revalue them in."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from app.arrays import Real
from app.problems import ProblemError
from app.routes.portfolio.since import EarlierMarket, Since
from app.schemas.constraints import Constraint, RuleError
from app.schemas.inputs import INPUTS, documented
from app.schemas.lists import EACH, ValuedRequest, list_example
from app.schemas.numbers import Form, Numbers
from app.schemas.validation import RequestModel
from app.schemas.value_readers import QuoteReader


def _cost(name: str, forms: str = "") -> Any:
    usual = "For `payoff`; left out or null, it is today's value."
    return documented(name, f"{usual} {forms}".strip(), default_factory=lambda: math.nan)


def _axis(name: str) -> Any:
    return documented(f"scenarios.{name}", "[0] if left out.", default_factory=lambda: 0.0)


class Scenarios(RequestModel):
    """The axes of the profit and loss cube."""

    spot: Annotated[Real, Numbers("scenarios.spot")] = _axis("spot")
    vol: Annotated[Real, Numbers("scenarios.vol")] = _axis("vol")
    days: Annotated[Real, Numbers("scenarios.days")] = _axis("days")


_SCENARIOS: Any = {axis: INPUTS[f"scenarios.{axis}"][1] for axis in Scenarios.model_fields}


def _check_one_price(field: str, s: Real) -> None:
    if (others := np.flatnonzero(s != np.ravel(s)[0])).size:
        i = int(others[0])
        why = f"a portfolio is on one underlying, so expected {s[0]} as for the first contract"
        raise ProblemError(Constraint(None, why).fault(field, float(s[i]), (i,), code="conflict"))


class PortfolioRequest(ValuedRequest):
    """Positions in options on one underlying."""

    model_config = list_example(
        sigma=[0.2, 0.24], quantity=[10, -5], multiplier=100, scenarios=_SCENARIOS
    )
    outputs_optional = True
    objects_per_contract: ClassVar = {**ValuedRequest.objects_per_contract, "since": Since}

    quantity: Annotated[Real, Numbers("quantity")] = documented("quantity", EACH)
    multiplier: Annotated[Real, Numbers("multiplier")] = documented("multiplier", EACH, default=1)
    shares: Annotated[float, Numbers("shares", Form.ONE)] = documented("shares", default=0)
    cost: Annotated[Real, Numbers("cost", kind=QuoteReader)] = _cost("cost", EACH)
    share_cost: Annotated[float, Numbers("share_cost", Form.ONE, QuoteReader)] = _cost("share_cost")
    payoff: bool = Field(
        False,
        description="Asks for `payoff`: breakevens, extremes and odds at the first expiry.",
        examples=[True],
    )
    scenarios: Scenarios | None = Field(
        None, description="Asks for `pnl`, by full revaluation.", examples=[_SCENARIOS]
    )
    since: EarlierMarket = Field(
        None,
        description="Asks for `explain`: the profit since then, and where it came from.",
        examples=[{"s": 102, "days": 3}],
    )

    @field_validator("s")
    @classmethod
    def _one_underlying(cls, s: Real, info: ValidationInfo) -> Real:
        """Futures have a price for each month, but deltas on different assets don't add up."""
        if info.data.get("model") == "bsm":
            _check_one_price("s", s)
        return s

    @field_validator("since")
    @classmethod
    def _one_underlying_then(cls, since: Since | None, info: ValidationInfo) -> Since | None:
        if since and (info.data.get("model") == "bsm" or info.data.get("shares")):
            _check_one_price("since.s", since.s)
        return since

    @field_validator("shares", "payoff")
    @classmethod
    def _needs_one_price(cls, value: float, info: ValidationInfo) -> float:
        if value and np.ptp(info.data.get("s", 0)):
            raise RuleError(
                "conflict",
                "this needs one price of the underlying, but s differs between the contracts. "
                "Send the options on each future apart",
            )
        return value

    @property
    def spot(self) -> float:
        """The price of the underlying. There is only one if shares or a payoff need it."""
        return float(np.ravel(self.s)[0])
