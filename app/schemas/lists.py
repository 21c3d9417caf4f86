"""The requests for a list of contracts: a batch, quotes to invert, and a portfolio."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from app.pricing.contracts import Array, Contracts, Real
from app.pricing.scenarios import Shocks
from app.problems import Fault, ProblemError, too_large
from app.schemas.constraints import Constraint
from app.schemas.dates import DAYS_PER_YEAR
from app.schemas.inputs import (
    INPUTS,
    Prices,
    PricingRequest,
    Rates,
    Strikes,
    Times,
    Types,
    Yields,
    documented,
    documented_yield,
)
from app.schemas.numbers import Numbers
from app.settings import Settings

_EACH = "One value for all contracts, or a list with one per contract."
_CONTRACTS: Any = {
    "calput": ["C", "P"],
    "x": [105, 95],
    "s": 100,
    "t": [0.5, 0.25],
    "r": 0.04,
    "q": 0.01,
}


def _example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [_CONTRACTS | fields]})


class ListRequest(PricingRequest):
    """Contracts, all but their volatility."""

    arrays_held = 14

    calput: Types = documented("calput", _EACH)
    x: Strikes = documented("x", _EACH)
    s: Annotated[Real, Numbers("s")] = documented("s", _EACH)
    t: Times = documented("t", _EACH)
    r: Rates = documented("r", _EACH)
    q: Yields = documented_yield(_EACH)

    @classmethod
    def shape_faults(cls, shapes: dict[str, tuple[int, ...]]) -> Iterator[Fault]:
        lengths = {name: shapes[name][0] for name in cls.model_fields if shapes.get(name)}
        # The odd ones out are at fault. In a tie, the strikes count the contracts.
        counts = list(lengths.values())
        model = max(
            lengths, key=lambda name: (counts.count(lengths[name]), name == "x"), default=""
        )
        for name, length in lengths.items():
            if length != lengths[model]:
                found = f"{name} is a list of {length}, but {model} of {lengths[model]}"
                expected = f"expected {lengths[model]}, one per contract, or one value for all"
                yield Fault(name, f"{found}: {expected}.")

    @classmethod
    def count(cls, shapes: dict[str, tuple[int, ...]]) -> int:
        return max(math.prod(shapes.get(name, ())) for name in cls.model_fields)

    def contracts(self, sigma: Real) -> Contracts:
        """`t` has a value for each contract, so that every result does."""
        t = self.t if np.ndim(self.t) else np.full(self.options, self.t)
        return Contracts(self.calput, self.x, self.s, t, sigma, self.r, self.q)


class BatchRequest(ListRequest):
    """Any list of options."""

    model_config = _example(sigma=[0.2, 0.24])

    sigma: Annotated[Real, Numbers("sigma")] = documented("sigma", _EACH)


class ImpliedVolRequest(ListRequest):
    """A list of options, with quotes in place of volatilities."""

    model_config = _example(p=[4.1, 2.35])
    outputs_optional = True

    p: Prices = documented("p", _EACH)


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

    model_config = _example(
        sigma=[0.2, 0.24], quantity=[10, -5], multiplier=100, scenarios=_SCENARIOS
    )
    outputs_optional = True

    quantity: Annotated[Real, Numbers("quantity")] = documented("quantity", _EACH)
    multiplier: Annotated[Real, Numbers("multiplier")] = documented("multiplier", _EACH, default=1)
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
    def work(self) -> int:
        return self.options * (1 + self.cube_size)

    @property
    def memory(self) -> int:
        return super().memory + 9 * self.cube_size  # A double, and a flag for whether it is finite.

    def check_size(self, settings: Settings) -> None:
        super().check_size(settings)
        if (count := self.options * self.cube_size) > settings.max_revaluations:
            what = f"Positions × scenarios make {count:,} revaluations"
            raise too_large(what, settings.max_revaluations, "max_revaluations", "scenarios")

    def weights(self) -> Array:
        return np.broadcast_to(self.quantity * self.multiplier, self.options)

    def shocks(self) -> Shocks | None:
        if self.scenarios is None:
            return None
        spot, vol, days = (np.atleast_1d(axis) for _, axis in self.scenarios)
        return Shocks(spot, vol, days / DAYS_PER_YEAR[self.day_count])
