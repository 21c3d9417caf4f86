"""The request for a portfolio: positions, what they cost, and the scenarios to revalue them in."""

import math
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from app.pricing.contracts import Array, Real
from app.pricing.engines.limits import breaches
from app.pricing.engines.table import Table
from app.pricing.greeks import greeks_seconds
from app.pricing.payoff.summary import payoff_revaluations, payoff_seconds
from app.pricing.payoff.trade import Trade
from app.pricing.scenarios import Shocks, scenario_seconds
from app.problems import ProblemError, too_large
from app.schemas.cells import Quotes
from app.schemas.constraints import Constraint
from app.schemas.dates import DAYS_PER_YEAR
from app.schemas.engine_limits import range_rule
from app.schemas.inputs import INPUTS, documented
from app.schemas.lists import EACH, BatchRequest, list_example
from app.schemas.numbers import Form, Numbers
from app.settings import Settings

# In evaluations of the closed form: what the solvers spend between prices, on a curved payoff.
_SOLVER_WORK = 500_000
_PAYOFF_ARRAYS = 40  # The legs as a table, and the spots at their strikes.


def _cost(name: str, forms: str = "") -> Any:
    usual = "For `payoff`; left out or null, it is today's value."
    return documented(name, f"{usual} {forms}".strip(), default_factory=lambda: math.nan)


def _axis(name: str) -> Any:
    return documented(f"scenarios.{name}", "[0] if left out.", default_factory=lambda: 0.0)


class Scenarios(BaseModel):
    """The axes of the profit and loss cube."""

    model_config = ConfigDict(extra="forbid")

    spot: Annotated[Real, Numbers("scenarios.spot")] = _axis("spot")
    vol: Annotated[Real, Numbers("scenarios.vol")] = _axis("vol")
    days: Annotated[Real, Numbers("scenarios.days")] = _axis("days")


_SCENARIOS: Any = {axis: INPUTS[f"scenarios.{axis}"][1] for axis in Scenarios.model_fields}


class PortfolioRequest(BatchRequest):
    """Positions in options on one underlying."""

    model_config = list_example(
        sigma=[0.2, 0.24], quantity=[10, -5], multiplier=100, scenarios=_SCENARIOS
    )
    outputs_optional = True

    quantity: Annotated[Real, Numbers("quantity")] = documented("quantity", EACH)
    multiplier: Annotated[Real, Numbers("multiplier")] = documented("multiplier", EACH, default=1)
    shares: Annotated[float, Numbers("shares", Form.ONE)] = documented("shares", default=0)
    cost: Annotated[Real, Numbers("cost", kind=Quotes)] = _cost("cost", EACH)
    share_cost: Annotated[float, Numbers("share_cost", Form.ONE, Quotes)] = _cost("share_cost")
    payoff: bool = Field(
        False,
        description="Asks for `payoff`: breakevens, extremes and odds at the first expiry.",
        examples=[True],
    )
    scenarios: Scenarios | None = Field(
        None, description="Asks for `pnl`, by full revaluation.", examples=[_SCENARIOS]
    )

    @field_validator("s")
    @classmethod
    def _one_underlying(cls, s: Real, info: ValidationInfo) -> Real:
        """Futures have a price for each month, but deltas on different assets don't add up."""
        others = np.flatnonzero(s != np.ravel(s)[0])
        if others.size and info.data.get("model") == "bsm":
            i = int(others[0])
            why = f"a portfolio is on one underlying, so expected {s[0]} as for the first contract"
            raise ProblemError(Constraint(None, why).fault("s", float(s[i]), (i,)))
        return s

    @field_validator("shares", "payoff")
    @classmethod
    def _needs_one_price(cls, value: float, info: ValidationInfo) -> float:
        if value and np.ptp(info.data.get("s", 0)):
            raise ValueError(
                "this needs one price of the underlying, but s differs between the contracts. "
                "Send the options on each future apart"
            )
        return value

    @property
    def spot(self) -> float:
        """The price of the underlying. There is only one if shares or a payoff need it."""
        return float(np.ravel(self.s)[0])

    @cached_property
    def trade(self) -> Trade:
        return Trade.of(self.contracts(), self.features, self.weights(), self.shares)

    @cached_property
    def payoff_size(self) -> int:
        """The revaluations that the payoff takes."""
        return payoff_revaluations(self.trade) if self.payoff else 0

    @property
    def cube_size(self) -> int:
        return math.prod(np.size(axis) for _, axis in self.scenarios) if self.scenarios else 0

    @property
    def evaluations(self) -> int:
        return self.options * (1 + self.cube_size + self.payoff) + self.payoff_size

    @property
    def work(self) -> int:
        return super().work + _SOLVER_WORK * bool(self.payoff_size)

    @property
    def memory(self) -> int:
        cube = 17 * self.cube_size  # Two doubles, and a flag for finiteness.
        return super().memory + cube + 8 * _PAYOFF_ARRAYS * self.options * self.payoff

    def check_size(self, settings: Settings) -> None:
        super().check_size(settings)
        if (count := self.options * self.cube_size) > settings.max_revaluations:
            what = f"Positions × scenarios make {count:,} revaluations"
            raise too_large(what, settings.max_revaluations, "max_revaluations", "scenarios")
        if (count := count + self.payoff_size) > settings.max_revaluations:
            what = f"With a payoff over several expiries, there are {count:,} revaluations"
            raise too_large(what, settings.max_revaluations, "max_revaluations", "payoff")

    def seconds(self, most: float) -> float:
        total = super().seconds(most)
        if total <= most and (shocks := self.shocks()):
            self._check_shocks(shocks)
            total += scenario_seconds(self.contracts(), self.options, shocks, self.features)
        if total <= most and self.payoff:
            total += greeks_seconds(self.contracts(), ["p"], self.features, most)
            total += payoff_seconds(self.trade)
        return total

    @np.errstate(all="ignore")
    def _check_shocks(self, shocks: Shocks) -> None:
        """Prices alone stay accurate as volatility, time or the spot run down, but not up."""
        book = self.contracts()
        for axis, shocked in (
            ("vol", book._replace(sigma=book.sigma + max(shocks.vol.max(), 0))),
            ("spot", book._replace(s=book.s * (1 + max(shocks.spot.max(), 0)))),
        ):
            for breach in breaches(Table.of(shocked, self.features)):
                values = getattr(shocks, axis)
                index = (int(values.argmax()),)
                fault = range_rule(breach).fault(f"scenarios.{axis}", float(values.max()), index)
                raise ProblemError(fault)

    @np.errstate(all="ignore")
    def weights(self) -> Array:
        return np.broadcast_to(self.quantity * self.multiplier, self.options)

    def shocks(self) -> Shocks | None:
        if self.scenarios is None:
            return None
        spot, vol, days = (np.atleast_1d(axis) for _, axis in self.scenarios)
        return Shocks(spot, vol, days / DAYS_PER_YEAR[self.day_count])
