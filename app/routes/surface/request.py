"""The request for a surface: a list of options with their quotes."""

from typing import Annotated, Any

import numpy as np
from pydantic import ConfigDict, ValidationInfo, field_validator

from app.arrays import Array, Real
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.problems import ProblemError
from app.schemas.constraints import CONSTRAINTS
from app.schemas.inputs import IMPLIED, LEFT_OUT, YieldsOrImplied, documented, documented_yield
from app.schemas.lists import EACH, QuotedRequest
from app.schemas.numbers import Numbers
from app.schemas.options import OutputNames, documented_outputs
from app.schemas.value_readers import QuoteReader

_EXAMPLE: Any = {
    "calput": ["P", "P", "P", "C", "C"],
    "x": [80, 90, 100, 110, 120],
    "s": 100,
    "t": 0.5,
    "r": 0.04,
    "q": 0.01,
    "bid": [0.9, 2.35, 5.55, 2.9, 0.8],
    "ask": [1.0, 2.45, 5.7, 3.0, 0.9],
}


def _quote(name: str, more: str, **details: Any) -> Any:
    return documented(name, f"{more} {EACH}", default_factory=lambda: LEFT_OUT, **details)


class SurfaceRequest(QuotedRequest):
    """Options on one underlying at one time, with `bid` and `ask`, or else with `p`."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    outputs: OutputNames = documented_outputs(("p",), "`p` alone.")
    q: YieldsOrImplied = documented_yield(
        f"{EACH} Or `{IMPLIED}`: per expiry, what gives calls and puts near the money one "
        "volatility."
    )
    bid: Annotated[Real, Numbers("bid", kind=QuoteReader)] = _quote("bid", "With `ask`.")
    ask: Annotated[Real, Numbers("ask", kind=QuoteReader)] = _quote("ask", "With `bid`.")
    p: Annotated[Real, Numbers("p", kind=QuoteReader)] = _quote(
        "p", "In place of `bid` and `ask`.", validate_default=True
    )

    @classmethod
    def implied_yield(cls, value: str, read: Any, info: ValidationInfo) -> Real:
        return IMPLIED

    @field_validator("p", mode="wrap")
    @classmethod
    def _one_kind_of_quote(cls, value: Any, read: Any, info: ValidationInfo) -> Real:
        """A side that is at fault is not in `info.data`, but it was sent."""
        absent = [side for side in ("bid", "ask") if info.data.get(side) is LEFT_OUT]
        either = CONSTRAINTS["p"]._replace(rule="send bid and ask, or else p")
        if value is LEFT_OUT or value is None:
            if absent:
                raise ProblemError(*map(either.missing, absent))
            return LEFT_OUT
        if len(absent) < 2:
            raise ProblemError(
                either.fault("p", value, why=f"{either.rule}, but not both", code="conflict")
            )
        return read(value)

    @property
    def quotes_field(self) -> str:
        return "bid" if self.p is LEFT_OUT else "p"

    def sides(self) -> tuple[Array, Array]:
        """Return each option's bid and ask, in currency. One price is both."""
        sent = (self.bid, self.ask) if self.p is LEFT_OUT else (self.p, self.p)
        bid, ask = (np.broadcast_to(self.in_currency(each), self.count) for each in sent)
        return bid, ask

    def options(self) -> OptionSet:
        """Each input has a value for every option. A yield that is yet to be implied is 0."""
        contracts = self.contracts(np.nan)._replace(q=0.0 if self.q is IMPLIED else self.q)
        return OptionSet(Contracts(*np.broadcast_arrays(*contracts)), self.features(), self.model)
