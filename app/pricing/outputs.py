"""The table of outputs. Schemas, reply formats and the workbench all take theirs from it."""

import math
from collections import namedtuple
from collections.abc import Iterable, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from app.arrays import Array, Real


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


class NamedOutput(NamedTuple):
    """An output beside the 13, sent only when it is named. `named_outputs` has its formula."""

    output: Output
    needs: tuple[str, ...] = ()  # of the 13
    # The further prices that it takes: of the option itself, and of the same as a European one.
    own_prices: int = 0
    european_prices: int = 0


def _delta(meaning: str, formula: str, *needs: str) -> NamedOutput:
    return NamedOutput(_output(meaning, formula, "currency", "spot"), needs)


PREMIUM, SMILE_DELTA, CHANCE = "early_exercise_premium", "smile_delta", "chance_in_the_money"
ADJUSTED_DELTA = "adjusted_delta"
QUOTED_DELTAS = ("delta", "forward_delta", ADJUSTED_DELTA)  # by which markets name a strike
NAMED_OUTPUTS = {
    PREMIUM: NamedOutput(
        _output("Worth of early exercise", "P − European P", "currency"), ("p",), european_prices=1
    ),
    "forward_delta": _delta("Delta in forward contracts", "delta·e^(qT)", "delta"),
    ADJUSTED_DELTA: _delta("Delta less a premium in the underlying", "delta − P/S", "delta", "p"),
    SMILE_DELTA: _delta("Delta as the smile moves", "delta + vega·dσ/dS", "delta", "vega"),
    "decay": NamedOutput(
        _output("Change in price by the next day", "next day's P − P", "currency"),
        ("p",),
        own_prices=1,
    ),
    CHANCE: NamedOutput(
        _output("Chance of ending in the money", "e^(rT)·|dP/dX|", "risk-neutral probability"),
        european_prices=6,
    ),
}
EVERY_OUTPUT = OUTPUTS | {name: named.output for name, named in NAMED_OUTPUTS.items()}


def underlying_outputs(names: Iterable[str]) -> list[str]:
    """Return those of the 13 that it takes to compute some outputs."""
    needs = (NAMED_OUTPUTS[name].needs if name in NAMED_OUTPUTS else (name,) for name in names)
    return list(dict.fromkeys(chain.from_iterable(needs)))


def of_one_share(name: str, s: Real) -> Real:
    """Return an output for one unit of the underlying, which has a delta of 1 of every kind."""
    return {"p": s, CHANCE: math.nan}.get(name, float(name.endswith("delta")))


def of_positions(per_unit: Mapping[str, Array], weights: Array) -> dict[str, Array]:
    """Multiply each output that adds up by the units held. Adding 0 leaves no −0."""
    return {name: each * weights + 0.0 for name, each in per_unit.items() if name != CHANCE}


# What an engine returns: a value for each of the 13.
if TYPE_CHECKING:
    Outputs = Any
else:
    Outputs = namedtuple("Outputs", OUTPUTS)
