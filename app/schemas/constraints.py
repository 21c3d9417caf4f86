"""What each input may be, the ifail code for breaking that, and what looks like a slip."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Real
from app.pricing.contracts import CALL, PUT
from app.pricing.outputs import QUOTED_DELTAS
from app.problems import Fault, Notice, Suggestion

SAFE = sys.float_info.min  # NAG's z, the smallest normal double
LARGEST = sys.float_info.max
ABOVE_ZERO = math.ulp(0.0)
MOST_DIVIDENDS = 200
_LONGEST_ECHO = 60


class RuleError(ValueError):
    """A value that can be read, but breaks a rule. Any other ValueError is an `invalid_value`."""

    def __init__(self, code: str, why: str, *suggestions: Suggestion) -> None:
        super().__init__(why)
        self.code, self.suggestions = code, suggestions


def reworded(error: ValueError, why: str) -> ValueError:
    """Return an error in other words, with the code and the suggestions that it has."""
    if isinstance(error, RuleError):
        return RuleError(error.code, why, *error.suggestions)
    return ValueError(why)


class Constraint(NamedTuple):
    """A closed range, and the rule that states it in words."""

    ifail: int | None
    rule: str
    low: float = -LARGEST
    high: float = LARGEST
    suggestions: Sequence[Suggestion] = ()  # for a value that is out of range

    def admits(self, values: Real) -> Real:
        """Tell which values are in range. NaN and the infinities never are."""
        return (self.low <= values) & (values <= self.high)

    def check(self, value: float) -> float:
        if not self.admits(value):
            raise RuleError("out_of_range", self.rule, *self.suggestions)
        return value

    def fault(
        self,
        field: str,
        value: Any,
        index: tuple[int, ...] = (),
        why: str = "",
        *,
        code: str = "invalid_value",
        suggestions: Sequence[Suggestion] = (),
    ) -> Fault:
        """Describe a value that breaks the rule, or is wrong for the reason given."""
        place = field + "".join(f"[{i}]" for i in index)
        value, text = echo(value)
        why = why or self.rule
        stop = "" if why.endswith((".", "?")) else "."  # "Did you mean" is a sentence already.
        message = f"{place} = {text}: {why}{stop}"
        reason = why[:1].upper() + why[1:] + stop
        return Fault(code, field, message, self.ifail, index, value, suggestions, reason=reason)

    def fault_from(
        self, error: ValueError, field: str, value: Any, index: tuple[int, ...] = ()
    ) -> Fault:
        """Describe a value that a reader has refused."""
        fault = self.fault(field, value, index, str(error))
        if isinstance(error, RuleError):
            return replace(fault, code=error.code, suggestions=error.suggestions)
        return fault

    def conflict(self, field: str, value: Any) -> Fault:
        """Describe a field that must be left out because of another. A null leaves it out."""
        return self.fault(field, value, code="conflict", suggestions=[{field: None}])

    def missing(self, field: str, *suggestions: Suggestion) -> Fault:
        message = f"{field} is missing: {self.rule}."
        reason = "A value is needed."
        return Fault("missing", field, message, self.ifail, suggestions=suggestions, reason=reason)


def echo(value: Any) -> tuple[Any, str]:
    """Return a value as a reply may quote it, short and fit for JSON, and as text for a message."""
    if type(value) is int:
        value = float(value) if abs(value) <= LARGEST else str(value)
    if isinstance(value, str) and len(value) > _LONGEST_ECHO:
        value = value[:_LONGEST_ECHO] + "…"
    if not isinstance(value, str | int | float | None):
        return None, "{…}" if isinstance(value, dict) else "[]" if value == [] else "[…]"
    text = json.dumps(value, ensure_ascii=False)
    return text if isinstance(value, float) and not math.isfinite(value) else value, text


_SAFE_RANGE = f"must lie between {SAFE:.1e} and {1 / SAFE:.1e}"
_NOT_NEGATIVE = "must be 0 or more, unless allow_negative_rates is true"
_ALLOW_NEGATIVE = ({"allow_negative_rates": True},)
_SOME_STRIKES = Constraint(4, "a delta must be a number that some strike has")

# A code is the argument's position in s30abf.
CONSTRAINTS = {
    "calput": Constraint(1, "the option type must be C, P, call or put", PUT, CALL),
    "m": Constraint(2, "the number of strikes must be at least 1", 1),
    "n": Constraint(3, "the number of expiries must be at least 1", 1),
    "x": Constraint(4, f"a strike {_SAFE_RANGE}", SAFE, 1 / SAFE),
    "s": Constraint(5, f"the price of the underlying {_SAFE_RANGE}", SAFE, 1 / SAFE),
    "t": Constraint(6, f"a time to expiry must be at least {SAFE:.1e} years", SAFE),
    "sigma": Constraint(7, "a volatility must be above 0", ABOVE_ZERO),
    "r": Constraint(8, f"the risk-free rate {_NOT_NEGATIVE}", 0, LARGEST, _ALLOW_NEGATIVE),
    "q": Constraint(9, f"the yield {_NOT_NEGATIVE}", 0, LARGEST, _ALLOW_NEGATIVE),
    "p": Constraint(10, "a quote must be 0 or more, or null for none", 0),
    "bid": Constraint(10, "a bid must be 0 or more; 0 and null are none", 0),
    "ask": Constraint(10, "an ask must be 0 or more; 0 and null are none", 0),
    "surface": Constraint(7, "a surface is an object with version, s, t, forward, x and sigma"),
    "strike_at": Constraint(4, f"it must have just one of {', '.join(QUOTED_DELTAS)}"),
    **{f"strike_at.{name}": _SOME_STRIKES for name in QUOTED_DELTAS},
    "strike_step": Constraint(4, "a step must lie between 1e-12 and 1e12", 1e-12, 1e12),
    "ldp": Constraint(11, "the leading dimension must be at least m, the number of strikes", 1),
    "exercise": Constraint(None, "exercise must be european or american", 0, 1),
    "dividends": Constraint(None, "an amount must be 0 or more", 0),
    "quantity": Constraint(None, "a quantity must be a number, negative for a short position"),
    "multiplier": Constraint(None, "a multiplier must be above 0", ABOVE_ZERO),
    "shares": Constraint(None, "shares must be a number, negative for a short position"),
    "cost": Constraint(None, "a cost must be 0 or more; a sale has a negative quantity", 0),
    "share_cost": Constraint(None, "a cost must be 0 or more; a sale has negative shares", 0),
    "dynamics.ssr": Constraint(None, "the skew stickiness ratio must lie between 0 and 10", 0, 10),
    "dynamics.closed_weight": Constraint(None, "a closed hour's weight must lie in 0 to 1", 0, 1),
    "days": Constraint(None, "the days that have passed must lie between 0 and 36,500", 0, 36_500),
    "scenarios.spot": Constraint(
        None, "a spot shock must be above -1; a fall of 10% is -0.1", math.nextafter(-1, 0)
    ),
    "scenarios.vol": Constraint(None, "a volatility shock must be a number; 5 points are 0.05"),
    "scenarios.days": Constraint(None, "the days that pass must be 0 or more", 0),
}
NO_YIELD_ON_FUTURES = Constraint(None, "leave q out with black76, since a future has no yield")
RATES = ("r", "q")
SIGNS = {"c": CALL, "call": CALL, "p": PUT, "put": PUT}
STYLES = {"european": 0.0, "american": 1.0}


def style_named(american: float) -> str:
    return list(STYLES)[int(american)]


def constraint_on(field: str, *, allow_negative_rates: bool) -> Constraint:
    """Return the constraint that holds for a field in one request."""
    constraint = CONSTRAINTS[field]
    if allow_negative_rates and field in RATES:
        return Constraint(constraint.ifail, "a rate must be a number")
    return constraint


class _Slip(NamedTuple):
    """A value that is legal, but more often one in other units."""

    code: str
    above: float  # the size from which it is warned of
    divisor: int  # from those units to ours
    advice: str


_IN_YEARS = _Slip("looks_like_days", 20, 365, "Time is in years: 30 days is 30/365.")
_RATE = _Slip("looks_like_percent", 0.5, 100, "Rates are decimals: 4% is 0.04.")
_SPOT_SHOCK = _Slip("looks_like_percent", 1, 100, "Shocks are decimals: a rise of 10% is 0.1.")
_VOL_SHOCK = _Slip("looks_like_percent", 0.99, 100, "Shocks are decimals: 5 points are 0.05.")
_SUSPICIOUS = {
    "sigma": _Slip("looks_like_percent", 5, 100, "Volatility is a decimal: 15% is 0.15."),
    "r": _RATE,
    "q": _RATE,
    "scenarios.spot": _SPOT_SHOCK,
    "shocks": _SPOT_SHOCK,
    "scenarios.vol": _VOL_SHOCK,
    "vol_shocks": _VOL_SHOCK,
    "strike_at.adjusted_delta": _Slip("looks_like_percent", 2, 100, "25 delta is 0.25."),
    "t": _IN_YEARS,
    "dividends": _IN_YEARS,
}


def usual_range(field: str) -> tuple[float, float]:
    """Return the range in which a value is both legal and unsuspicious, whatever the options."""
    constraint = CONSTRAINTS[field]
    limit = _SUSPICIOUS[field].above if field in _SUSPICIOUS else LARGEST
    return max(constraint.low, -limit), min(constraint.high, limit)


def suspicions(field: str, values: Real, within: str = "") -> list[Notice]:
    """Warn, once, if any of a field's values looks as though it were in other units."""
    if field not in _SUSPICIOUS:
        return []
    slip, field = _SUSPICIOUS[field], within + field
    odd = abs(values) > slip.above
    if not np.count_nonzero(odd):
        return []
    first = np.extract(odd, values)[0]
    # Only a lone value can be offered mended: a list may be long, and a member needs its object.
    is_lone = np.ndim(values) == 0 and "." not in field
    mended = [{field: float(f"{first / slip.divisor:.15g}")}] if is_lone else []
    message = f"{field} = {first:g} is large. {slip.advice}"
    return [Notice(slip.code, field, message, mended, echo(float(first))[0])]
