"""The request for a portfolio: positions, and the scenarios to revalue them in."""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from app.pricing.contracts import Array, Real
from app.pricing.engines.limits import breaches
from app.pricing.engines.table import Table
from app.pricing.scenarios import Shocks, scenario_seconds
from app.problems import ProblemError, too_large
from app.schemas.constraints import Constraint
from app.schemas.dates import DAYS_PER_YEAR
from app.schemas.engine_limits import range_rule
from app.schemas.inputs import INPUTS, documented
from app.schemas.lists import EACH, BatchRequest, list_example
from app.schemas.numbers import Numbers
from app.settings import Settings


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

    @property
    def cube_size(self) -> int:
        return math.prod(np.size(axis) for _, axis in self.scenarios) if self.scenarios else 0

    @property
    def evaluations(self) -> int:
        return self.options * (1 + self.cube_size)

    @property
    def memory(self) -> int:
        return super().memory + 17 * self.cube_size  # Two doubles, and a flag for finiteness.

    def check_size(self, settings: Settings) -> None:
        super().check_size(settings)
        if (count := self.options * self.cube_size) > settings.max_revaluations:
            what = f"Positions × scenarios make {count:,} revaluations"
            raise too_large(what, settings.max_revaluations, "max_revaluations", "scenarios")

    def seconds(self, most: float) -> float:
        total = super().seconds(most)
        if total <= most and (shocks := self.shocks()):
            self._check_shocks(shocks)
            total += scenario_seconds(self.contracts(), self.options, shocks, self.features)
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

    def weights(self) -> Array:
        return np.broadcast_to(self.quantity * self.multiplier, self.options)

    def shocks(self) -> Shocks | None:
        if self.scenarios is None:
            return None
        spot, vol, days = (np.atleast_1d(axis) for _, axis in self.scenarios)
        return Shocks(spot, vol, days / DAYS_PER_YEAR[self.day_count])
