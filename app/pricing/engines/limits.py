"""The range in which the numerical engines keep their accuracy. The closed form has none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.arrays import Array, Mask
from app.pricing.engines.needs import needs
from app.pricing.engines.table import OptionTable

# docs/american.md publishes these limits, and the property tests cover the range within them.
_LEAST_SIGMA = 1e-4
MOST_SIGMA = 10.0
LEAST_TIME = 1e-8  # years. With the least σ, σ√T is then the least that `choice` gives an engine.
_MOST_TIME = 50.0
_MOST_DRIFT = 2000  # standard deviations from spot to forward. The work grows with them.
_MOST_CARRY = 15  # (|r| + |q|)·T. The PDE's grid must grow finer with it.
_MOST_NEGATIVE = 3  # -r·T or -q·T. Discounting then magnifies an error e³ = 20 times.
_MOST_PRICE = 1e20  # Speed divides by S³, and the engines have no fallback to long double.
_MOST_RATIO = 1e6  # of strike to spot, or its inverse. The PDE's grids end about there.


class Breach(NamedTuple):
    """The options that are outside one limit."""

    field: str
    rule: str
    options: Mask


def least_sigma(table: OptionTable) -> Array:
    _, _, _, t, _, r, q = table.contracts
    return np.asarray(np.maximum(abs(r - q) * np.sqrt(t) / _MOST_DRIFT, _LEAST_SIGMA))


def breaches(table: OptionTable) -> Iterator[Breach]:
    """Yield each limit that is broken, with the options that break no earlier one."""
    _, x, s, t, sigma, r, q = table.contracts
    carry = f"(|rate| + |yield|) × years must be at most {_MOST_CARRY}"
    negative = f"a negative rate × years must be at least -{_MOST_NEGATIVE}"
    usual_sigma = _between("sigma", "a volatility", sigma, _LEAST_SIGMA, MOST_SIGMA)
    in_percent = f"{_LEAST_SIGMA:.2%} and {MOST_SIGMA:,.0%}"
    with np.errstate(all="ignore"):
        too_much_carry = (abs(r) + abs(q)) * t > _MOST_CARRY
        limits = [
            _between("t", "the years to expiry", t, LEAST_TIME, _MOST_TIME),
            _between("s", "the price of the underlying", s, 1 / _MOST_PRICE, _MOST_PRICE),
            _between("x", "the strike over the spot", x / s, 1 / _MOST_RATIO, _MOST_RATIO),
            Breach("r", carry, too_much_carry & (abs(r) >= abs(q))),
            Breach("q", carry, too_much_carry),
            Breach("r", negative, r * t < -_MOST_NEGATIVE),
            Breach("q", negative, q * t < -_MOST_NEGATIVE),
            usual_sigma._replace(rule=f"{usual_sigma.rule}, that is {in_percent}"),
            Breach(
                "sigma",
                f"a volatility must be at least |rate - yield| × √years / {_MOST_DRIFT}",
                sigma < least_sigma(table),
            ),
        ]
    unreported = needs(table).any
    for field, rule, outside in limits:
        if (options := unreported & outside).any():
            yield Breach(field, rule, options)
            unreported = unreported & ~options


def _between(field: str, what: str, values: Array, low: float, high: float) -> Breach:
    return Breach(
        field, f"{what} must lie between {low:g} and {high:g}", (values < low) | (values > high)
    )
