"""The base of every request that has a list of contracts."""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from app.arrays import Real
from app.pricing.contracts import Contracts
from app.problems import Fault
from app.schemas.inputs import (
    Prices,
    PricingRequest,
    Rates,
    Strikes,
    Times,
    Types,
    Yields,
    YieldsOrImplied,
    documented,
    documented_exercise,
    documented_yield,
)
from app.schemas.json_body import LISTS, length_of
from app.schemas.numbers import Form, Numbers
from app.schemas.strikes import StrikeAt, StrikesRequest
from app.schemas.value_readers import ExerciseReader
from app.schemas.volatility import OR_IMPLIED, Supplied, VolatilityRequest, documented_supplied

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


@cache
def _list_fields(model: type[BaseModel]) -> list[str]:
    return [
        name
        for name, field in model.model_fields.items()
        if any(isinstance(each, Numbers) and Form.LIST in each.forms for each in field.metadata)
    ]


class ListRequest(PricingRequest):
    """Contracts, all but their volatility."""

    # The fields that are objects whose lists also have a value for each contract.
    objects_per_contract: ClassVar[Mapping[str, type[BaseModel]]] = {}

    calput: Types = documented("calput", EACH)
    x: Strikes = documented("x", EACH)
    s: Annotated[Real, Numbers("s")] = documented("s", EACH)
    t: Times = documented("t", EACH)
    r: Rates = documented("r", EACH)
    q: Yields = documented_yield(EACH)
    exercise: Annotated[Real, Numbers("exercise", kind=ExerciseReader)] = documented_exercise(EACH)

    @classmethod
    def lists_in(cls, sent: Mapping[str, Any]) -> dict[str, Any]:
        """Return what may have a value for each contract, from a document or a model's fields."""
        found = {name: sent.get(name) for name in _list_fields(cls)}
        for outer, model in cls.objects_per_contract.items():
            if isinstance(inner := sent.get(outer), model | dict):
                found |= {f"{outer}.{name}": dict(inner).get(name) for name in _list_fields(model)}
        return found

    @classmethod
    def shape_faults(cls, sent: Mapping[str, Any]) -> Iterator[Fault]:
        lists = {name: each for name, each in cls.lists_in(sent).items() if isinstance(each, LISTS)}
        lengths = {name: length for name, each in lists.items() if (length := length_of(each))}
        # The odd ones out are at fault. In a tie, the strikes count the contracts.
        counts = list(lengths.values())
        model = max(
            lengths, key=lambda name: (counts.count(lengths[name]), name == "x"), default=""
        )
        for name, length in lengths.items():
            if length != lengths[model]:
                found = f"{name} is a list of {length}, but {model} of {lengths[model]}"
                expected = f"expected {lengths[model]}, one per contract, or one value for all"
                yield Fault("wrong_shape", name, f"{found}: {expected}.")

    @cached_property
    def count(self) -> int:
        inputs = self.lists_in(vars(self)).values()
        return max((each.size for each in inputs if isinstance(each, np.ndarray)), default=1)

    def contracts(self, sigma: Real) -> Contracts:
        """`t` has a value for each contract, so that every result does."""
        t = self.t if np.ndim(self.t) else np.full(self.count, self.t)
        return Contracts(self.calput, self.x, self.s, t, sigma, self.r, self.q)


class ValuedRequest(ListRequest, StrikesRequest, VolatilityRequest):
    """Contracts with their volatilities or a surface, and with their strikes or deltas."""

    objects_per_contract: ClassVar[Mapping[str, type[BaseModel]]] = {"strike_at": StrikeAt}

    x: Annotated[Real, Supplied("x", "strike_at")] = documented_supplied("x", "strike_at", EACH)
    q: YieldsOrImplied = documented_yield(f"{EACH} {OR_IMPLIED}")
    sigma: Annotated[Real, Supplied("sigma", "surface")] = documented_supplied(
        "sigma", "surface", EACH
    )

    def contracts(self, sigma: Real) -> Contracts:
        """Strikes that have yet to be found are at the spot."""
        contracts = super().contracts(sigma)
        return contracts._replace(x=self.s) if self.strike_at else contracts


class QuotedRequest(ListRequest):
    """Contracts with quotes in place of volatilities."""

    outputs_optional = True

    premium_in: Literal["currency", "underlying"] = Field(
        "currency",
        description="With `underlying`, a quote is in units of the underlying, as for options "
        "quoted in coin, and is multiplied by `s`. Outputs stay in the strike's currency.",
        examples=["currency"],
    )

    @np.errstate(all="ignore")
    def in_currency(self, quotes: Real) -> Real:
        return np.multiply(quotes, self.s) if self.premium_in == "underlying" else quotes


class BatchRequest(ValuedRequest):
    """Any list of options."""

    model_config = list_example(sigma=[0.2, 0.24])


class ImpliedVolRequest(QuotedRequest):
    """A list of options, with quotes in place of volatilities."""

    model_config = list_example(p=[4.1, 2.35])

    p: Prices = documented("p", EACH)
