"""What each input may be, the ifail code for breaking that, and what looks like a slip."""

import json
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from app.arrays import Real
from app.pricing.contracts import CALL, PUT
from app.problems import Fault, Notice

SAFE = sys.float_info.min  # NAG's z, the smallest normal double
LARGEST = sys.float_info.max
ABOVE_ZERO = math.ulp(0.0)
MOST_DIVIDENDS = 200
_LONGEST_ECHO = 60


class Constraint(NamedTuple):
    """A closed range, and the rule that states it in words."""

    ifail: int | None
    rule: str
    low: float = -LARGEST
    high: float = LARGEST

    def admits(self, values: Real) -> Real:
        """Tell which values are in range. NaN and the infinities never are."""
        return (self.low <= values) & (values <= self.high)

    def fault(self, field: str, value: Any, index: tuple[int, ...] = (), why: str = "") -> Fault:
        """Describe a value that breaks the rule, or is wrong for the reason given."""
        place = field + "".join(f"[{i}]" for i in index)
        value, text = echo(value)
        why = why or self.rule
        stop = "" if why.endswith((".", "?")) else "."  # A suggestion is a sentence already.
        return Fault(field, f"{place} = {text}: {why}{stop}", self.ifail, index, value)

    def missing(self, field: str) -> Fault:
        return Fault(field, f"{field} is missing: {self.rule}.", self.ifail)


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

# A code is the argument's position in s30abf.
CONSTRAINTS = {
    "calput": Constraint(1, "the option type must be C, P, call or put", PUT, CALL),
    "m": Constraint(2, "the number of strikes must be at least 1", 1),
    "n": Constraint(3, "the number of expiries must be at least 1", 1),
    "x": Constraint(4, f"a strike {_SAFE_RANGE}", SAFE, 1 / SAFE),
    "s": Constraint(5, f"the price of the underlying {_SAFE_RANGE}", SAFE, 1 / SAFE),
    "t": Constraint(6, f"a time to expiry must be at least {SAFE:.1e} years", SAFE),
    "sigma": Constraint(7, "a volatility must be above 0", ABOVE_ZERO),
    "r": Constraint(8, f"the risk-free rate {_NOT_NEGATIVE}", 0),
    "q": Constraint(9, f"the yield {_NOT_NEGATIVE}", 0),
    "p": Constraint(10, "a quote must be 0 or more, or null for none", 0),
    "bid": Constraint(10, "a bid must be 0 or more; 0 and null are none", 0),
    "ask": Constraint(10, "an ask must be 0 or more; 0 and null are none", 0),
    "surface": Constraint(7, "a surface is an object with version, s, t, forward, x and sigma"),
    "ldp": Constraint(11, "the leading dimension must be at least m, the number of strikes", 1),
    "exercise": Constraint(None, "exercise must be european or american", 0, 1),
    "dividends": Constraint(None, "an amount must be 0 or more", 0),
    "quantity": Constraint(None, "a quantity must be a number, negative for a short position"),
    "multiplier": Constraint(None, "a multiplier must be above 0", ABOVE_ZERO),
    "shares": Constraint(None, "shares must be a number, negative for a short position"),
    "cost": Constraint(None, "a cost must be 0 or more; a sale has a negative quantity", 0),
    "share_cost": Constraint(None, "a cost must be 0 or more; a sale has negative shares", 0),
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


def constraint_on(field: str, *, allow_negative_rates: bool) -> Constraint:
    """Return the constraint that holds for a field in one request."""
    constraint = CONSTRAINTS[field]
    if allow_negative_rates and field in RATES:
        return Constraint(constraint.ifail, "a rate must be a number")
    return constraint


_IN_YEARS = ("looks_like_days", 20, "Time is in years: 30 days is 30/365.")
# Legal, but more often a slip in units: the warning's code, the size above which, and the advice.
_SUSPICIOUS = {
    "sigma": ("looks_like_percent", 5, "Volatility is a decimal: 15% is 0.15."),
    **dict.fromkeys(RATES, ("looks_like_percent", 0.5, "Rates are decimals: 4% is 0.04.")),
    **dict.fromkeys(
        ("scenarios.spot", "shocks"),
        ("looks_like_percent", 1, "Shocks are decimals: a rise of 10% is 0.1."),
    ),
    "scenarios.vol": ("looks_like_percent", 0.99, "Shocks are decimals: 5 points are 0.05."),
    "t": _IN_YEARS,
    "dividends": _IN_YEARS,
}


def usual_range(field: str) -> tuple[float, float]:
    """Return the range in which a value is both legal and unsuspicious, whatever the options."""
    _, _, low, high = CONSTRAINTS[field]
    limit = _SUSPICIOUS[field][1] if field in _SUSPICIOUS else LARGEST
    return max(low, -limit), min(high, limit)


def suspicions(field: str, values: Real, within: str = "") -> list[Notice]:
    """Warn, once, if any of a field's values looks as though it were in other units."""
    if field not in _SUSPICIOUS:
        return []
    code, limit, advice = _SUSPICIOUS[field]
    odd = abs(values) > limit
    if not np.count_nonzero(odd):
        return []
    field = within + field
    return [Notice(code, field, f"{field} = {np.extract(odd, values)[0]:g} is large. {advice}")]
