"""The inputs of s30abf as documented fields, and the base of every JSON request."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Final, Self

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from app.arrays import Real
from app.body import Body
from app.pricing.contracts import PLAIN, Features
from app.pricing.outputs import QUOTED_DELTAS
from app.problems import MAX_FAULTS, Notice, ProblemError, too_large
from app.schemas.constraints import CONSTRAINTS, NO_YIELD_ON_FUTURES, STYLES, echo
from app.schemas.context import ValidationContext
from app.schemas.dividends import NO_DIVIDENDS, Dividends
from app.schemas.json_body import read_json
from app.schemas.numbers import Numbers
from app.schemas.options import Options
from app.schemas.surface import EXAMPLE as SURFACE_EXAMPLE
from app.schemas.validation import validate
from app.schemas.value_readers import ExpiryReader, OptionTypeReader, QuoteReader
from app.settings import Settings

# Each input's meaning with its unit, and an example.
INPUTS: dict[str, tuple[str, Any]] = {
    "calput": ("Option type: `C` or `P`, also `call` or `put`, in any letter case.", "P"),
    "x": ("Strike, in the currency of `s`.", [60]),
    "s": ("Price of the underlying, in currency; with `black76`, the futures price.", 55),
    "t": ("Time to expiry, in years; with `as_of`, also an ISO 8601 date or time.", [0.7]),
    "sigma": ("Volatility per year, as a decimal: 15% is 0.15.", 0.3),
    "r": ("Risk-free rate per year, continuously compounded, as a decimal.", 0.1),
    "q": ("Continuous yield per year, as a decimal.", 0),
    "p": ("Quoted option price, in the currency of `s`; null for no quote.", [6.0245]),
    "bid": ("Bid for the option, in the currency of `s`.", [5.9]),
    "ask": ("Ask for the option, in the currency of `s`.", [6.1]),
    "surface": (
        "Supplies `sigma`, which must then be left out. The reply gains `sigma`.",
        SURFACE_EXAMPLE,
    ),
    "strike_at": (
        "Finds each strike from its delta. `x` must then be left out, and the reply gains it.",
        {"delta": [0.25, 0.16]},
    ),
    **{
        f"strike_at.{name}": (f"The `{name}` to have, as a decimal.", 0.25)
        for name in QUOTED_DELTAS
    },
    "strike_step": ("With `strike_at`: takes the multiple of this that is closest in delta.", 5),
    "m": ("Number of strikes. Optional; it must equal the length of `x`.", 1),
    "n": ("Number of expiries. Optional; it must equal the length of `t`.", 1),
    "ldp": ("Leading dimension, a count, for ported callers. It changes nothing in the reply.", 1),
    "exercise": ("When the option may be exercised: at expiry alone, or at any time.", "american"),
    "dividends": (
        "Cash dividends, on top of `q`. Those after now and not after expiry count, in any order. "
        "Not with `black76`.",
        [{"t": 0.2, "amount": 0.5}],
    ),
    "quantity": ("Number of contracts held; negative for a short position.", [10]),
    "multiplier": ("Units of the underlying per contract.", 100),
    "shares": ("Units of the underlying held beside the options. They count in `totals`.", 100),
    "cost": ("Price paid or received for one unit, in currency, before the multiplier.", [3.5]),
    "share_cost": ("Price paid or received for one of the `shares`, in currency.", 98.5),
    "dynamics.ssr": (
        "The volatility at the money moves by this × the skew × the forward's log return. 0 is "
        "sticky moneyness, 1 is near sticky strike, and 2 near local volatility.",
        1.5,
    ),
    "dynamics.closed_weight": ("The variance of a closed hour, as a share of an open one's.", 0.06),
    "days": ("Calendar days from then to today, turned into years by `day_count`.", 3),
    "scenarios.spot": (
        "Relative shocks to `s`, as decimals: -0.1 is a fall of 10%.",
        [-0.1, 0, 0.1],
    ),
    "scenarios.vol": (
        "Absolute shocks to `sigma`: 0.05 is five volatility points.",
        [-0.05, 0, 0.05],
    ),
    "scenarios.days": ("Calendar days that pass, turned into years by `day_count`.", [0, 7]),
}
LEFT_OUT: Any = object()
IMPLIED: Final = "implied"  # in place of a yield
_EUROPEAN = STYLES["european"]


def documented(name: str, forms: str = "", **details: Any) -> Any:
    """Declare a field, with its meaning, its forms, its constraint and its ifail code."""
    (meaning, example), (ifail, rule, *_) = INPUTS[name], CONSTRAINTS[name]
    constraint = f"ifail {ifail}: {rule}." if ifail else f"{rule.capitalize()}."
    description = " ".join(filter(None, (meaning, forms, constraint)))
    return Field(description=description, examples=[example], **details)


def documented_optional(name: str, forms: str = "") -> Any:
    """Declare a field that is None if left out. Its schema, which has no null, gets no default."""
    return documented(name, forms, default_factory=lambda: None)


def documented_yield(forms: str) -> Any:
    """Declare `q`, which is required by one model and refused by the other."""
    forms = f"Required, except with `black76`. {forms}"
    return documented("q", forms, default_factory=lambda: LEFT_OUT, validate_default=True)


def documented_exercise(forms: str = "") -> Any:
    return documented(
        "exercise", forms, default=_EUROPEAN, json_schema_extra={"default": "european"}
    )


# One value, or a list.
Types = Annotated[Real, Numbers("calput", kind=OptionTypeReader)]
Strikes = Annotated[Real, Numbers("x")]
Times = Annotated[Real, Numbers("t", kind=ExpiryReader)]
Rates = Annotated[Real, Numbers("r")]
Yields = Annotated[Real, Numbers("q")]
YieldsOrImplied = Annotated[Real, Numbers("q", word=IMPLIED)]
Prices = Annotated[Real, Numbers("p", kind=QuoteReader)]


def _said_twice(keys: list[str]) -> Iterator[Notice]:
    for key in list(dict.fromkeys(echo(key)[0] for key in keys))[:MAX_FAULTS]:
        message = f"{key} is in the body more than once. The last value was used."
        yield Notice("repeated_key", key, message)


class PricingRequest(Options):
    """A JSON request. Its inputs are floats or arrays; with `black76`, `q` is set to `r`."""

    # Whether the reply has something to say with an empty list of outputs.
    outputs_optional: ClassVar[bool] = False

    if TYPE_CHECKING:
        exercise: Real  # A subclass declares its forms.

    dividends: Dividends = documented("dividends", default_factory=lambda: NO_DIVIDENDS)

    @classmethod
    def from_json(cls, body: Body, settings: Settings) -> tuple[Self, list[Notice]]:
        """Return the request and its warnings, or raise all its faults together."""
        document, repeated = read_json(body)
        context = ValidationContext(settings.max_options)
        request = validate(cls, document, context)
        if request.count > settings.max_options:
            what = f"The request has {request.count:,} options"
            raise too_large(what, settings.max_options, "max_options")
        if repeated:
            context.warnings += _said_twice(repeated)
        return request, context.warnings

    @property
    def count(self) -> int:
        """The number of options."""
        raise NotImplementedError

    def features(self) -> Features:
        american, schedule = self.exercise, self.dividends
        if schedule.amounts.size or (american is not _EUROPEAN and np.any(american)):
            return Features(american, *schedule)
        return PLAIN

    @classmethod
    def implied_yield(cls, value: str, read: Any, info: ValidationInfo) -> Real:
        """Read the word for `q`. Where there is nothing to imply it, it is no number."""
        return read(value)

    @field_validator("outputs")
    @classmethod
    def _some_output(cls, outputs: tuple[str, ...]) -> tuple[str, ...]:
        if not (outputs or cls.outputs_optional):
            raise ValueError("expected at least one name. Leave it out for all of them")
        return outputs

    @field_validator("q", mode="wrap", check_fields=False)
    @classmethod
    def _yield_by_model(cls, value: Any, read: Any, info: ValidationInfo) -> Real:
        model = info.data.get("model")
        if model == "black76":
            if value is not LEFT_OUT and value is not None:
                raise ProblemError(NO_YIELD_ON_FUTURES.conflict("q", value))
            return info.data.get("r")
        if type(value) is str and value.strip().lower() == IMPLIED:
            return cls.implied_yield(value, read, info)
        if value is not LEFT_OUT:
            return read(value)
        if model == "bsm":
            rule = "send the continuous yield, or 0 for none; cash dividends come on top of it"
            raise ProblemError(CONSTRAINTS["q"]._replace(rule=rule).missing("q", {"q": 0}))
        return None  # The model is at fault, so there is no telling whether q is needed.
