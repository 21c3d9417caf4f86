"""The requests for a list of contracts: a batch, quotes to invert, and a portfolio."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from app.pricing.contracts import Contracts, Real
from app.pricing.greeks import greeks_seconds
from app.pricing.implied import implied_seconds, typical_sigma
from app.problems import Fault
from app.schemas.cells import Styles
from app.schemas.inputs import (
    Prices,
    PricingRequest,
    Rates,
    Strikes,
    Times,
    Types,
    Yields,
    documented,
    documented_exercise,
    documented_yield,
)
from app.schemas.numbers import Numbers

_SEARCH_WORK = 4  # A search, with the outputs at its result, is so many times those alone.
EACH = "One value for all contracts, or a list with one per contract."
_CONTRACTS: Any = {
    "calput": ["C", "P"],
    "x": [105, 95],
    "s": 100,
    "t": [0.5, 0.25],
    "r": 0.04,
    "q": 0.01,
}


def list_example(**fields: Any) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [_CONTRACTS | fields]})


class ListRequest(PricingRequest):
    """Contracts, all but their volatility."""

    arrays_held = 14

    calput: Types = documented("calput", EACH)
    x: Strikes = documented("x", EACH)
    s: Annotated[Real, Numbers("s")] = documented("s", EACH)
    t: Times = documented("t", EACH)
    r: Rates = documented("r", EACH)
    q: Yields = documented_yield(EACH)
    exercise: Annotated[Real, Numbers("exercise", kind=Styles)] = documented_exercise(EACH)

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

    def contracts(self) -> Contracts:
        """`t` has a value for each contract, so that every result does."""
        t = self.t if np.ndim(self.t) else np.full(self.options, self.t)
        sigma = vars(self).get("sigma", np.nan)
        return Contracts(self.calput, self.x, self.s, t, sigma, self.r, self.q)


class BatchRequest(ListRequest):
    """Any list of options."""

    model_config = list_example(sigma=[0.2, 0.24])

    sigma: Annotated[Real, Numbers("sigma")] = documented("sigma", EACH)


class ImpliedVolRequest(ListRequest):
    """A list of options, with quotes in place of volatilities."""

    model_config = list_example(p=[4.1, 2.35])
    outputs_optional = True

    p: Prices = documented("p", EACH)
    premium_in: Literal["currency", "underlying"] = Field(
        "currency",
        description="With `underlying`, `p` is in units of the underlying, as for options quoted "
        "in coin, and is multiplied by `s`. Outputs stay in the strike's currency.",
        examples=["currency"],
    )

    @np.errstate(all="ignore")
    def quotes(self) -> Real:
        """Return the quotes in currency."""
        return np.multiply(self.p, self.s) if self.premium_in == "underlying" else self.p

    @property
    def evaluations(self) -> int:
        return self.options * (_SEARCH_WORK if self.numerical else 1)

    def seconds(self, most: float) -> float:
        contracts, quotes = self.contracts(), np.broadcast_to(self.p, self.options)
        found = contracts._replace(sigma=typical_sigma(quotes))
        search = implied_seconds(contracts, quotes, self.features, most)
        return search + greeks_seconds(found, self.outputs, self.features, most)
