"""The table of outputs. Schemas, reply formats and the workbench all take theirs from it."""

from collections import namedtuple
from typing import TYPE_CHECKING, Any, NamedTuple


class Output(NamedTuple):
    """What a price or a Greek means, and its units."""

    meaning: str
    formula: str
    unit: str  # in raw units
    market_unit: str
    market_divisor: int


def _output(meaning: str, formula: str, of: str, *per: str) -> Output:
    """Derive an output's units from what it measures and what it is a rate of change in."""
    unit, market_unit, divisor = of, of, 1
    for variable in per:
        raw_step, market_step, steps = _STEPS[variable]
        unit += f" per {raw_step}"
        market_unit += f" per {market_step}"
        divisor *= steps
    return Output(meaning, formula, unit, market_unit, divisor)


# A variable's raw step, its market step, and how many of the second make the first.
_STEPS = {
    "spot": ("unit of spot", "unit of spot", 1),
    "vol": ("1.00 of volatility", "volatility point", 100),
    "rate": ("1.00 of rate", "rate point", 100),
    "time": ("year", "calendar day", 365),
}

OUTPUTS = {
    "p": _output("Price of the option", "P", "currency"),
    "delta": _output("Change in price with spot", "∂P/∂S", "currency", "spot"),
    "gamma": _output("Change in delta with spot", "∂²P/∂S²", "delta", "spot"),
    "vega": _output("Change in price with volatility", "∂P/∂σ", "currency", "vol"),
    "theta": _output("Change in price as time passes", "−∂P/∂T", "currency", "time"),
    "rho": _output("Change in price with the risk-free rate", "∂P/∂r", "currency", "rate"),
    "crho": _output("Change in price with the carry b = r − q", "∂P/∂b", "currency", "rate"),
    "vanna": _output("Change in delta with volatility", "∂²P/∂S∂σ", "delta", "vol"),
    "charm": _output("Change in delta as time passes", "−∂²P/∂S∂T", "delta", "time"),
    "speed": _output("Change in gamma with spot", "∂³P/∂S³", "gamma", "spot"),
    "colour": _output("Change in gamma as time passes", "−∂³P/∂S²∂T", "gamma", "time"),
    "zomma": _output("Change in gamma with volatility", "∂³P/∂S²∂σ", "gamma", "vol"),
    "vomma": _output("Change in vega with volatility", "∂²P/∂σ²", "currency", "vol", "vol"),
}

# Beside the 13, and sent only when it is named.
PREMIUM = "early_exercise_premium"
EVERY_OUTPUT = OUTPUTS | {PREMIUM: _output("Worth of early exercise", "P − European P", "currency")}

# What an engine returns: a value for each of the 13.
if TYPE_CHECKING:
    Outputs = Any
else:
    Outputs = namedtuple("Outputs", OUTPUTS)
