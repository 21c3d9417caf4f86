"""Strikes by delta, beside the 13 outputs at one volatility and beside QuantLib."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import QuantLib as ql  # noqa: N813

from app.arrays import Array
from app.dynamics.rules import StickyStrike
from app.pricing.contracts import Contracts
from app.pricing.option_set import OptionSet
from app.pricing.outputs import OUTPUTS
from app.pricing.strikes import strikes_for
from app.settings import usable_cores
from benchmarks.measure import medians, seconds, table
from benchmarks.surface import chain, surface_of
from tests.surfaces import markets

ROUNDS, COUNT = 31, 100_000


def in_quantlib(contracts: Contracts, sizes: Array) -> list[float]:
    def strike(sign: float, t: float, size: float) -> float:
        _, _, s, _, sigma, r, q = contracts
        terms = s, math.exp(-r * t), math.exp(-q * t), sigma * math.sqrt(t)
        calculator = ql.BlackDeltaCalculator(int(sign), ql.DeltaVolQuote.Spot, *terms)
        return calculator.strikeFromDelta(sign * size)

    return list(map(strike, contracts.sign.tolist(), contracts.t.tolist(), sizes.tolist()))


def main() -> None:
    uniform, threads = np.random.default_rng(0).uniform, usable_cores()
    sign, t = np.sign(uniform(-1, 1, COUNT)), uniform(0.02, 2, COUNT)
    sizes = uniform(0.02, 0.9, COUNT)
    flat = OptionSet(Contracts(sign, markets.S, markets.S, t, 0.2, markets.R, markets.Q))
    smiling = replace(flat, rule=StickyStrike(surface_of(chain(20, 50)))).struck_at(markets.S)
    x = strikes_for(flat, "delta", sizes, threads).x
    tasks = {
        "The 13 outputs, at one volatility": partial(flat.having(x=x).greeks, [*OUTPUTS], threads),
        "Strikes, at one volatility": partial(strikes_for, flat, "delta", sizes, threads),
        "Strikes, on a surface": partial(strikes_for, smiling, "delta", sizes, threads),
    }
    found = medians({name: partial(seconds, task) for name, task in tasks.items()}, ROUNDS)
    theirs = partial(in_quantlib, flat.contracts, sizes)
    np.testing.assert_allclose(x, theirs(), rtol=1e-8)
    found["Strikes by QuantLib, at one volatility"] = seconds(theirs)
    outputs = next(iter(found.values()))
    rows = ([name, f"{each * 1e3:.1f}", f"{each / outputs:.1f}"] for name, each in found.items())
    table(f"{COUNT:,} European options by delta.", ["Work", "ms", "Over the 13 outputs"], rows)
